// Finds a config file, and picks the loader for its format.
import { statSync } from 'node:fs';
import path from 'node:path';
import { failure } from '../report/errors.js';
import { displayPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { loadDataFile } from './data-file.js';
import { loadScriptFile } from './script-file.js';

const SCRIPTS = ['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts'];
const DATA = ['.json', '.yaml', '.yml'];

/** The absolute path of a config file. As with require(), the extension may be left out. */
export function findConfigFile(name: string): string {
  const file = path.resolve(name);
  const found = ['', ...SCRIPTS, ...DATA].map((extension) => file + extension).find(isFile);
  if (found) return found;
  throw failure(
    `There is no config file at ${file}. A relative path starts from the folder that gulp runs in, which is usually that of the gulpfile.`,
  );
}

/** What a config file exports. */
export async function loadConfigFile(file: string): Promise<unknown> {
  const extension = path.extname(file).toLowerCase();
  if (SCRIPTS.includes(extension)) return loadScriptFile(file, extension);
  if (DATA.includes(extension)) return loadDataFile(file, extension);
  throw failure(
    `The config file ${displayPath(file)} must end in one of ${[...SCRIPTS, ...DATA].join(', ')}.`,
  );
}

function isFile(file: string): boolean {
  return attempt(() => statSync(file).isFile()) ?? false;
}
