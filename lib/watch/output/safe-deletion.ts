// The checks and the disk calls of `deleteOldOutput`. In every doubt a file stays.
import { existsSync, lstatSync, rmdirSync, statSync, unlinkSync } from 'node:fs';
import path from 'node:path';
import { digestOf } from '../../changes/digest.js';
import { describeValue } from '../../report/causes.js';
import { failure } from '../../report/errors.js';
import { logWarning } from '../../report/log.js';
import { ancestorsOf, displayPath, isInside, realPath } from '../../support/paths.js';
import { attempt } from '../../support/values.js';
import type { Output } from '../run/gulp-writes.js';

/** Takes one folder of the option, and gives its absolute path. */
export function checkFolder(name: string): string {
  const folder = path.resolve(name);
  const refusal = (problem: string): Error =>
    failure(
      `The option "deleteOldOutput" names ${describeValue(name)}, which ${problem}. ` +
        "Name a folder that holds only output, such as 'public'.",
    );
  if (name.includes('*') || name.startsWith('!')) throw refusal('is a glob');
  if (isInside(realPath(folder), realPath(process.cwd()))) throw refusal('holds your whole project');
  if (attempt(() => statSync(folder).isFile())) throw refusal('is a file');

  return folder;
}

/** A file that cannot be looked at, as on a drive that does not answer, is not missing. */
export function isSurelyMissing(file: string): boolean {
  try {
    return lstatSync(file, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}

/** False for an output that someone has retouched, or replaced with a link. */
export function isAsWritten({ path: file, digest }: Output): boolean {
  const isPlainFile = attempt(() => lstatSync(file).isFile());
  if (!isPlainFile || digest === undefined) return false;

  return digest === digestOf(file);
}

export function isSameFile(file: string, other: string): boolean {
  const inodeOf = (each: string): bigint | undefined => attempt(() => statSync(each, { bigint: true }).ino);
  return inodeOf(file) === inodeOf(other);
}

export function tryToDelete(file: string): boolean {
  try {
    unlinkSync(file);
    return true;
  } catch (error) {
    const { message } = error as Error;
    logWarning(`${displayPath(file)} is old output, but it could not be deleted: ${message}`);
    return false;
  }
}

/** Goes up from a deleted file, and never deletes the folder that the option names. Gives the folders that have gone. */
export function deleteEmptyFolders(file: string, namedFolder: string): string[] {
  const deleted = [];
  for (const folder of ancestorsOf(file)) {
    const real = realPath(folder);
    const isBelowNamedFolder = real !== namedFolder && isInside(namedFolder, real);
    if (!isBelowNamedFolder) break;

    // rmdir refuses a folder that is not empty.
    attempt(() => rmdirSync(folder));
    if (existsSync(folder)) break;

    deleted.push(folder);
  }
  return deleted;
}
