import { readdirSync } from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import type { Configuration } from 'webpack';
import { pathsBelow } from './compiler-inputs.js';
import { isInside, toSlashes } from '../support/paths.js';
import { attempt } from '../support/values.js';

export type Matcher = (file: string) => boolean;

/** A folder in which files that come and go start a run. */
export interface Folder {
  /** Equal for two that say the same. */
  key: string;
  path: string;
  isDeep: boolean;
  accepts: Matcher;
  /** Whether an edit of such a file starts a run too. */
  followsEdits?: boolean;
}

/** Hidden files, and the backups and temporary files of editors. */
const EDITOR_FILE = /^[.#]|~$|\.tmp$|___jb_\w+___$/;

export const isEditorFile = (file: string): boolean => EDITOR_FILE.test(path.basename(file));

/** Where the glob that found a file could find another: beside it, or of its kind anywhere below its base. */
export function foldersAround(file: string, base: string): Folder[] {
  const [parent, extension] = [path.dirname(file), path.extname(file)];
  const beside = { key: parent, path: parent, isDeep: false, accepts: (each: string) => !isEditorFile(each) };
  // The whole project may be huge, and holds the output of other tasks.
  if (!isInside(base, file) || isInside(base, process.cwd())) return [beside];
  const accepts: Matcher = (each) => path.extname(each) === extension && !isEditorFile(each);
  return [beside, { key: `${base}\0${extension}`, path: base, isDeep: true, accepts }];
}

/** For a task that has found no file yet, and so has not shown where it looks. */
export function wholeProject(): Folder {
  return { key: '', path: process.cwd(), isDeep: true, accepts: (file) => !isEditorFile(file) };
}

export function contextFolder(folder: string, only: RegExp | undefined): Folder {
  const accepts: Matcher = (file) => only?.test(file) ?? !isEditorFile(file);
  return { key: `${folder}\0${String(only)}`, path: folder, isDeep: true, accepts };
}

export function globFolders(globs: readonly string[]): Folder[] {
  const left = globs.filter((glob) => glob.startsWith('!')).map((glob) => parseGlob(glob.slice(1), true));
  return globs
    .filter((glob) => !glob.startsWith('!'))
    .map((glob) => {
      const { base, isDeep, matches } = parseGlob(glob, false);
      const accepts: Matcher = (file) =>
        matches(file) && !file.endsWith('~') && !left.some((each) => each.matches(file));
      return { key: `\0${glob}`, path: base, isDeep, accepts, followsEdits: true };
    });
}

/** The base is kept out of the pattern, since a project's own path may hold brackets. */
function parseGlob(text: string, dot: boolean): { base: string; isDeep: boolean; matches: Matcher } {
  const { base: start, glob } = picomatch.scan(toSlashes(text), { unescape: true });
  const base = path.resolve(start);
  if (!glob) {
    // As for gulp.watch, a plain path is a file, or a folder with all that it holds.
    const isFolder = attempt(() => readdirSync(base)) !== undefined;
    return {
      base: isFolder ? base : path.dirname(base),
      isDeep: isFolder,
      matches: (file) => isInside(base, file),
    };
  }
  const isMatch = picomatch(glob, { dot });
  const matches: Matcher = (file) => isInside(base, file) && isMatch(toSlashes(path.relative(base, file)));
  return { base, isDeep: /\/|\*\*/.test(glob), matches };
}

/** `watchOptions.ignored` in any of its forms. As in webpack, a glob covers what lies below its matches. */
export function ignoredBy({ ignored }: NonNullable<Configuration['watchOptions']>): Matcher {
  const matchers = ([ignored ?? []].flat() as (string | RegExp | Matcher)[]).map((each): Matcher => {
    if (typeof each === 'function') return each;
    const pattern = typeof each === 'string' ? toPattern(toSlashes(each)) : each;
    return (file) => toSlashes(file).search(pattern) >= 0;
  });
  return (file) => matchers.some((matches) => matches(file));
}

function toPattern(glob: string): RegExp {
  return picomatch.makeRe(`${glob.replace(/\/(?:\*\*)?$/, '')}/**`, { dot: true });
}

export function covers({ path: folder, isDeep, accepts }: Folder, file: string): boolean {
  const isBelow = isDeep
    ? file.startsWith(folder + path.sep) &&
      !/[\\/](?:\.[^\\/]*|node_modules)[\\/]/.test(file.slice(folder.length))
    : path.dirname(file) === folder;
  return isBelow && accepts(file);
}

export function namesIn({ path: folder, isDeep, accepts }: Folder): string[] {
  const beside = (): string[] => readdirSync(folder).map((name) => path.join(folder, name));
  return (isDeep ? pathsBelow(folder) : (attempt(beside) ?? [])).filter(accepts);
}
