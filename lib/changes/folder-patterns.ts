// Describes sets of files by their folder, as a glob does. Such a set also covers files that do not exist yet.
import path from 'node:path';
import { isEditorFile } from './editor-files.js';

export type Matcher = (file: string) => boolean;

/** The files of a folder that pass a test, such as all that `src/*.scss` or a `require.context` stands for. */
export interface FolderPattern {
  /** Equal for two patterns that cover the same files. */
  readonly key: string;
  readonly folder: string;
  /** Whether it covers subfolders too. */
  readonly isDeep: boolean;
  readonly accepts: Matcher;
  /** Set for a folder of which a build needs only some kinds of file, as a type checker does. */
  readonly only?: RegExp;
}

const BELOW_SKIPPED_FOLDER = /[\\/](?:\.[^\\/]*|node_modules)[\\/]/;

/** node_modules and hidden folders such as .git are huge, so a deep pattern does not go into them. */
export function isSkippedFolder(folder: string): boolean {
  const name = path.basename(folder);
  return name === 'node_modules' || name.startsWith('.');
}

export function wholeFolder(folder: string, isDeep = true): FolderPattern {
  return { key: `${folder}\0${isDeep}`, folder, isDeep, accepts: (file) => !isEditorFile(file) };
}

/** For a folder that a build depends on as a whole, as with `require.context`. */
export function contextFolder(folder: string, only: RegExp | undefined): FolderPattern {
  const accepts: Matcher = (file) => only?.test(file) ?? true;
  return { key: `${folder}\0${String(only)}`, folder, isDeep: true, accepts, only };
}

export function covers(pattern: FolderPattern, file: string): boolean {
  return isInReach(pattern, file) && pattern.accepts(file);
}

function isInReach({ folder, isDeep }: FolderPattern, file: string): boolean {
  if (!isDeep) return path.dirname(file) === folder;
  if (!file.startsWith(folder + path.sep)) return false;

  const restOfPath = file.slice(folder.length);
  return !BELOW_SKIPPED_FOLDER.test(restOfPath);
}
