// Reads the user's globs: the option `globs` of bundler.watch(), and `watchOptions.ignored` of the webpack config.
import { statSync } from 'node:fs';
import path from 'node:path';
import type { Configuration } from 'webpack';
import { lazy } from '../support/lazy.js';
import { ancestorsOf, isInside, toSlashes } from '../support/paths.js';
import { attempt } from '../support/values.js';
import type { FolderPattern, Matcher } from './folder-patterns.js';

/** Where the matches of a glob can be. */
type Place = Pick<FolderPattern, 'folder' | 'isDeep'>;

/** A pair of round brackets that is no part of a pattern such as @(a|b). */
const PLAIN_BRACKETS = /(?<![@!?+*\\])\(([^()|]*)\)/g;

export function globPatterns(globs: readonly string[]): FolderPattern[] {
  const isNegated = negatedBy(globs);
  const patterns: FolderPattern[] = [];
  for (const glob of globs.filter((each) => !each.startsWith('!'))) {
    const { places, matches } = parseGlob(glob, { dot: false });
    const accepts: Matcher = (file) => matches(file) && !isBackup(file) && !isNegated(file);
    for (const place of places) {
      // Two tasks may have the same glob, and leave out different files. So the key has all the globs.
      const key = [place.folder, glob, ...globs].join('\0');
      patterns.push({ ...place, key, accepts });
    }
  }
  return patterns;
}

/** Matches what the globs that start with `!` leave out. */
export function negatedBy(globs: readonly string[]): Matcher {
  const negated = globs.filter((glob) => glob.startsWith('!'));
  const matchers = negated.map((glob) => parseGlob(glob.slice(1), { dot: true }).matches);
  return anyOf(matchers);
}

/** Takes `watchOptions.ignored` in any of its forms. */
export function ignoredBy({ ignored }: NonNullable<Configuration['watchOptions']>): Matcher {
  const rules = [ignored ?? []].flat() as (string | RegExp | Matcher)[];
  return anyOf(rules.map(ignoredByRule));
}

function anyOf(matchers: Matcher[]): Matcher {
  return (file) => matchers.some((matches) => matches(file));
}

function isBackup(file: string): boolean {
  return file.endsWith('~');
}

function parseGlob(text: string, options: { dot: boolean }): { places: Place[]; matches: Matcher } {
  const { folder, rest } = splitOffProject(text);
  const scanned = lazy.picomatch().scan(rest, { unescape: true });
  const base = path.resolve(folder, scanned.base);
  if (!scanned.glob) return { places: placesOfPlainPath(base), matches: (file) => isInside(base, file) };

  const isMatch = lazy.picomatch()(scanned.glob, options);
  const isDeep = scanned.glob.includes('/') || scanned.glob.includes('**');
  return {
    places: [{ folder: base, isDeep }],
    matches: (file) => isInside(base, file) && isMatch(toSlashes(path.relative(base, file))),
  };
}

/** As for gulp.watch, a plain path is a file, or a folder with all that it holds. A missing one may become either. */
function placesOfPlainPath(target: string): Place[] {
  const asFile = { folder: path.dirname(target), isDeep: false };
  const asFolder = { folder: target, isDeep: true };
  const stat = attempt(() => statSync(target));
  if (!stat) return [asFile, asFolder];

  return stat.isDirectory() ? [asFolder] : [asFile];
}

/** The start of an absolute glob is no pattern, even if the project is in "site (1)" or "[client]". */
function splitOffProject(glob: string): { folder: string; rest: string } {
  const text = toSlashes(glob);
  const ancestorsBelowRoot = ancestorsOf(process.cwd()).slice(0, -1);
  const startsGlob = (folder: string): boolean => `${text}/`.startsWith(`${toSlashes(folder)}/`);
  const folder = [process.cwd(), ...ancestorsBelowRoot].find(startsGlob);
  if (!folder) return { folder: '', rest: text };

  return { folder, rest: text.slice(folder.length + 1) };
}

function ignoredByRule(rule: string | RegExp | Matcher): Matcher {
  if (typeof rule === 'function') return rule;
  if (typeof rule === 'string') return ignoredByGlob(rule);

  // With the flag g, test() would go on from its last match.
  return (file) => toSlashes(file).search(rule) >= 0;
}

/** As in webpack, the glob covers what lies below its matches, and round brackets are part of a name. */
function ignoredByGlob(glob: string): Matcher {
  const { folder, rest } = splitOffProject(glob);
  if (folder && rest === '') return (file) => isInside(folder, file);

  const escaped = rest.replace(PLAIN_BRACKETS, '\\($1\\)');
  const withoutEnd = escaped.replace(/\/(?:\*\*)?$/, '');
  const pattern = lazy.picomatch().makeRe(`${withoutEnd}/**`, { dot: true });
  const prefix = folder && folder + path.sep;
  return (file) => file.startsWith(prefix) && pattern.test(toSlashes(file.slice(prefix.length)));
}
