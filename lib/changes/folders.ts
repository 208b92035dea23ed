// Describes the folders in which new and deleted files count as changes, and lists what is in them.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import type { Configuration } from 'webpack';
import { lazy } from '../support/lazy.js';
import { isInside, realPath, toSlashes } from '../support/paths.js';
import { attempt } from '../support/values.js';

export type Matcher = (file: string) => boolean;

export interface Folder {
  /** Equal for two folders that cover the same files. */
  key: string;
  path: string;
  isDeep: boolean;
  accepts: Matcher;
  /** Whether edits of its files count too. */
  followsEdits?: boolean;
  only?: RegExp;
}

/** Hidden files, and the backups and temporary files of editors. */
const EDITOR_FILE = /^[.#]|~$|\.tmp$|___jb_\w+___$/;

export const isEditorFile = (file: string): boolean => EDITOR_FILE.test(path.basename(file));

/** Where gulp.src could find another file: next to this one, or with the same extension below the glob's base. */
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

/** A folder that a build depends on as a whole, as with `require.context`. */
export function contextFolder(folder: string, only: RegExp | undefined): Folder {
  const accepts: Matcher = (file) => only?.test(file) ?? true;
  return { key: `${folder}\0${String(only)}`, path: folder, isDeep: true, accepts, followsEdits: true, only };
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
  const { base: start, glob } = lazy.picomatch().scan(toSlashes(text), { unescape: true });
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
  const isMatch = lazy.picomatch()(glob, { dot });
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
  return lazy.picomatch().makeRe(`${glob.replace(/\/(?:\*\*)?$/, '')}/**`, { dot: true });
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
  return (isDeep ? pathsBelow(folder, realPath(folder), []) : (attempt(beside) ?? [])).filter(accepts);
}

/** Stays out of hidden folders and node_modules, which are huge, and out of a link that leads back up. */
function pathsBelow(folder: string, real: string, above: string[]): string[] {
  if (above.includes(real)) return [];
  return (attempt(() => readdirSync(folder, { withFileTypes: true })) ?? []).flatMap((item) => {
    const file = path.join(folder, item.name);
    if (item.isFile() || /^(?:\.|node_modules$)/.test(item.name)) return file;
    const target = item.isDirectory() ? path.join(real, item.name) : realPath(file);
    return [file, ...pathsBelow(file, target, [...above, real])];
  });
}
