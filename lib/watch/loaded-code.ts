// Knows the project's files that Node has loaded and will not load again, so that an edit of them needs a restart.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { withImports } from '../config/imports.js';
import { forgetScripts } from '../config/script-file.js';
import { realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';

const isJson = (file: string): boolean => file.endsWith('.json');

export class LoadedCode {
  /** Node keeps no list of the ES modules that it has loaded, so these are found from the text of the gulpfile. */
  readonly gulpfileScripts: ReadonlySet<string>;

  constructor() {
    const files = findGulpfiles().flatMap((file) => withImports(file));
    this.gulpfileScripts = new Set(files.filter((file) => !isJson(file)));
  }

  /**
   * Call when a file has changed. Gives nothing if Node has not loaded it. Otherwise the result tells, after the round,
   * whether the old version is still in use. A task may have loaded it again, after `delete require.cache[file]`.
   */
  watchForReload(file: string): (() => boolean) | undefined {
    const loaded = require.cache[file];
    if (!loaded) return this.gulpfileScripts.has(file) ? () => true : undefined;

    // The module that has required a JSON file at its top keeps the old data.
    const holder = isJson(file) ? (loaded.parent?.filename ?? file) : file;
    const before = require.cache[holder];
    return () => require.cache[holder] === before;
  }
}

/** Makes the next `require()` of each JSON file among these read it again. */
export function forgetRequiredData(files: Iterable<string>): void {
  forgetScripts([...files].filter((file) => isJson(file) && require.cache[realPath(file)]));
}

/** The gulp command runs in the gulpfile's folder. gulpfile.js may be a folder with an index.js. */
function findGulpfiles(): string[] {
  const names = attempt(() => readdirSync(process.cwd())) ?? [];
  const candidates = names.filter((name) => /^gulpfile\./i.test(name)).map((name) => path.resolve(name));
  const chosen = gulpfileOption();
  // gulp keeps the folder in which it was started in INIT_CWD.
  const files = chosen ? [path.resolve(process.env.INIT_CWD ?? '.', chosen)] : candidates;
  return files.flatMap((file) => attempt(() => createRequire(file).resolve(file)) ?? []);
}

function gulpfileOption(): string | undefined {
  const args = process.argv.flatMap((arg) => arg.split(/(?<=^--gulpfile)=/));
  const index = args.findIndex((arg) => arg === '--gulpfile' || arg === '-f');
  return index < 0 ? undefined : args[index + 1];
}
