// Knows the project's files that Node has loaded and will not load again, so that an edit of them needs a restart.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { withImports } from '../config/imports.js';
import { forgetScripts } from '../config/script-file.js';
import { realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';

export class LoadedCode {
  /** Node keeps no list of the ES modules that it has loaded, so these are found from the text of the gulpfile. */
  readonly gulpfileScripts: ReadonlySet<string>;

  constructor() {
    const files = findGulpfiles().flatMap((file) => withImports(file));
    this.gulpfileScripts = new Set(files.filter((file) => !isJson(file)));
  }

  has(file: string): boolean {
    return file in require.cache || this.gulpfileScripts.has(file);
  }

  /**
   * Call when a loaded file has changed. The result tells, after the round, whether the old version is still in use.
   * A task may have loaded it again, after `delete require.cache[file]`.
   */
  watchForReload(file: string): () => boolean {
    const loaded = require.cache[file];
    // An ES module is never loaded again.
    if (!loaded) return () => true;

    // We make Node forget a JSON file, but the module that has required it at its top keeps the old data.
    const holder = isJson(file) ? (loaded.parent?.filename ?? file) : file;
    const before = require.cache[holder];
    return () => require.cache[holder] === before;
  }
}

/** Makes the next `require()` of each JSON file among these read it again. */
export function forgetRequiredData(files: readonly string[]): void {
  const required = files.filter((file) => isJson(file) && require.cache[realPath(file)]);
  forgetScripts(required);
}

function isJson(file: string): boolean {
  return file.endsWith('.json');
}

function findGulpfiles(): string[] {
  // gulpfile.js may be a folder with an index.js.
  const resolve = (file: string): string | undefined => attempt(() => createRequire(file).resolve(file));
  return gulpfileCandidates().flatMap((file) => resolve(file) ?? []);
}

function gulpfileCandidates(): string[] {
  const chosen = gulpfileOption();
  // gulp keeps the folder in which it was started in INIT_CWD.
  if (chosen) return [path.resolve(process.env.INIT_CWD ?? '.', chosen)];

  // The gulp command runs in the gulpfile's folder.
  const names = attempt(() => readdirSync(process.cwd())) ?? [];
  return names.filter((name) => /^gulpfile\./i.test(name)).map((name) => path.resolve(name));
}

/** Reads `--gulpfile name`, `--gulpfile=name` and `-f name`. */
function gulpfileOption(): string | undefined {
  const args = process.argv.flatMap((arg) => arg.split(/(?<=^--gulpfile)=/));
  const index = args.findIndex((arg) => arg === '--gulpfile' || arg === '-f');
  return index < 0 ? undefined : args[index + 1];
}
