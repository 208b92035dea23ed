// Describes the folders in which new and deleted files count as changes, and lists what is in them.
import { statSync } from 'node:fs';
import path from 'node:path';
import type { Configuration } from 'webpack';
import { lazy } from '../support/lazy.js';
import { ancestorsOf, isInside, toSlashes } from '../support/paths.js';
import { attempt } from '../support/values.js';

export type Matcher = (file: string) => boolean;

export interface Folder {
  /** Equal for two folders that cover the same files. */
  key: string;
  path: string;
  isDeep: boolean;
  accepts: Matcher;
  only?: RegExp;
}

type Place = Pick<Folder, 'path' | 'isDeep'>;

/** The backups, locks and temporary files of editors and of file managers. Vim writes 4913 to test a folder. */
const EDITOR_FILES = [
  /^(?:#|\.#|\._|\.~|\.goutputstream-|\.fuse_hidden|\.nfs|\.subl)/,
  /(?:~|\.tmp|\.tmp\.\d[\d.]*|\.crswap|\.kate-swp|___jb_\w+___)$/,
  /\.swp$|^\..*\.sw[a-ox]$/,
  /^(?:4913|\.DS_Store|Thumbs\.db|desktop\.ini)$/,
];
/** These folders are huge, so no deep folder covers what is in them. */
export const SKIPPED_FOLDER = /^(?:\.|node_modules$)/;

export function isEditorFile(file: string): boolean {
  const name = path.basename(file);
  return EDITOR_FILES.some((pattern) => pattern.test(name));
}

export const isDotfile = (file: string): boolean => path.basename(file).startsWith('.');

export function wholeFolder(folder: string, isDeep = true): Folder {
  return { key: `${folder}\0${isDeep}`, path: folder, isDeep, accepts: (file) => !isEditorFile(file) };
}

/** A folder that a build depends on as a whole, as with `require.context`. */
export function contextFolder(folder: string, only: RegExp | undefined): Folder {
  const accepts: Matcher = (file) => only?.test(file) ?? true;
  return { key: `${folder}\0${String(only)}`, path: folder, isDeep: true, accepts, only };
}

export function globFolders(globs: readonly string[]): Folder[] {
  const isNegated = negatedBy(globs);
  const foldersOf = (glob: string): Folder[] => {
    const { places, matches } = parseGlob(glob, false);
    const accepts: Matcher = (file) => matches(file) && !file.endsWith('~') && !isNegated(file);
    // Two tasks may have the same glob, and leave out different files.
    return places.map((place) => ({ ...place, accepts, key: [place.path, glob, ...globs].join('\0') }));
  };
  return globs.filter((glob) => !glob.startsWith('!')).flatMap(foldersOf);
}

/** Matches what the globs that start with `!` leave out. */
export function negatedBy(globs: readonly string[]): Matcher {
  const negated = globs.filter((glob) => glob.startsWith('!')).map((glob) => parseGlob(glob.slice(1), true));
  return (file) => negated.some(({ matches }) => matches(file));
}

/** The start of an absolute glob is no pattern, even if the project is in "site (1)" or "[client]". */
function splitOffProject(glob: string): { folder: string; rest: string } {
  const text = toSlashes(glob);
  const candidates = [process.cwd(), ...ancestorsOf(process.cwd()).slice(0, -1)];
  const folder = candidates.find((each) => `${text}/`.startsWith(`${toSlashes(each)}/`));
  return folder ? { folder, rest: text.slice(folder.length + 1) } : { folder: '', rest: text };
}

function parseGlob(text: string, dot: boolean): { places: Place[]; matches: Matcher } {
  const { folder, rest } = splitOffProject(text);
  const { base: start, glob } = lazy.picomatch().scan(rest, { unescape: true });
  const base = path.resolve(folder, start);
  if (!glob) return { places: placesOfPlainPath(base), matches: (file) => isInside(base, file) };

  const isMatch = lazy.picomatch()(glob, { dot });
  const matches: Matcher = (file) => isInside(base, file) && isMatch(toSlashes(path.relative(base, file)));
  return { places: [{ path: base, isDeep: /\/|\*\*/.test(glob) }], matches };
}

/** As for gulp.watch, a plain path is a file, or a folder with all that it holds. A missing one may become either. */
function placesOfPlainPath(target: string): Place[] {
  const asFile = { path: path.dirname(target), isDeep: false };
  const asFolder = { path: target, isDeep: true };
  const stat = attempt(() => statSync(target));
  if (!stat) return [asFile, asFolder];
  return stat.isDirectory() ? [asFolder] : [asFile];
}

/** `watchOptions.ignored` in any of its forms. As in webpack, a glob covers what lies below its matches. */
export function ignoredBy({ ignored }: NonNullable<Configuration['watchOptions']>): Matcher {
  const matchers = ([ignored ?? []].flat() as (string | RegExp | Matcher)[]).map((each): Matcher => {
    if (typeof each === 'function') return each;
    if (typeof each === 'string') return ignoredByGlob(each);
    return (file) => toSlashes(file).search(each) >= 0;
  });
  return (file) => matchers.some((matches) => matches(file));
}

function ignoredByGlob(glob: string): Matcher {
  const { folder, rest } = splitOffProject(glob);
  if (folder && rest === '') return (file) => isInside(folder, file);

  // To webpack, round brackets are part of a name. We also read them in a pattern such as @(a|b).
  const literal = rest.replace(/(?<![@!?+*\\])\(([^()|]*)\)/g, '\\($1\\)');
  const pattern = lazy.picomatch().makeRe(`${literal.replace(/\/(?:\*\*)?$/, '')}/**`, { dot: true });
  if (!folder) return (file) => pattern.test(toSlashes(file));

  return (file) =>
    file.startsWith(folder + path.sep) && pattern.test(toSlashes(file.slice(folder.length + 1)));
}

export function covers({ path: folder, isDeep, accepts }: Folder, file: string): boolean {
  const isBelow = isDeep
    ? file.startsWith(folder + path.sep) &&
      !/[\\/](?:\.[^\\/]*|node_modules)[\\/]/.test(file.slice(folder.length))
    : path.dirname(file) === folder;
  return isBelow && accepts(file);
}
