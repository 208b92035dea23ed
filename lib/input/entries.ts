// Turns piped files into webpack entries, and joins them with the config's own.
import type Vinyl from 'vinyl';
import type { Configuration, EntryObject } from 'webpack';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { compareText, displayPath } from '../support/paths.js';
import { addTo, isTextList } from '../support/values.js';
import type { PipedFile } from './collect.js';
import { checkPath, requestFinder } from './requests.js';

type StaticEntry = string | string[] | EntryObject;

export interface EntryRules {
  additional?: readonly string[] | ((file: Vinyl) => unknown);
  request: (file: string) => string;
}

/** The config's entries and the piped ones together. */
export function joinEntries(
  config: Configuration,
  piped: readonly PipedFile[],
  rules: EntryRules,
): Configuration['entry'] {
  const { entry } = config;
  // Without an `entry`, webpack would build ./src.
  if (piped.length === 0) return entry ?? {};
  const join = (own: StaticEntry | undefined): EntryObject => joinStatic(config, own, piped, rules);
  return typeof entry === 'function' ? async () => join(await entry()) : join(entry);
}

/** The paths of piped files by entry name, in arrival order. */
export function pathsByEntry(piped: readonly PipedFile[]): Map<string, string[]> {
  return new Map([...groupByName(piped)].map(([name, files]) => [name, files.map(({ path }) => path)]));
}

function groupByName(piped: readonly PipedFile[]): Map<string, PipedFile[]> {
  const groups = new Map<string, PipedFile[]>();
  for (const file of piped) addTo(groups, file.name, file);
  return groups;
}

function joinStatic(
  config: Configuration,
  entry: StaticEntry | undefined,
  piped: readonly PipedFile[],
  { additional, request }: EntryRules,
): EntryObject {
  const own = toEntryObject(entry);
  const find = requestFinder(
    piped.map(({ path }) => path),
    config,
  );
  const listed = new Set(Object.values(own).flatMap(importsOf).map(find));
  const groups = [...groupByName(piped.filter(({ path }) => !listed.has(path)))];

  // Sorted, so that the order in which a glob finds files cannot change the bundle.
  const added = groups
    .sort(([a], [b]) => compareText(a, b))
    .map(([name, files]): [string, string[]] => {
      if (Object.hasOwn(own, name)) throw nameTaken(name, files, importsOf(own[name]));
      const before = files.flatMap((file) => modulesBefore(file, additional));
      return [name, [...new Set([...before, ...files.map(({ path }) => request(checkPath(path)))])]];
    });
  return { ...own, ...Object.fromEntries(added) };
}

function toEntryObject(entry: StaticEntry | undefined): EntryObject {
  if (entry === undefined) return {};
  return typeof entry !== 'object' || Array.isArray(entry) ? { main: entry } : entry;
}

function importsOf(description: EntryObject[string] | undefined): string[] {
  const isDescriptor = typeof description === 'object' && !Array.isArray(description);
  // Anything malformed is left for webpack's own validation to explain.
  return [isDescriptor ? description?.import : description].flat().filter((item) => typeof item === 'string');
}

function modulesBefore({ file }: PipedFile, additional: EntryRules['additional']): string[] {
  const modules: unknown = (typeof additional === 'function' ? additional(file) : additional) ?? [];
  if (isTextList(modules)) return modules;
  throw failure(`additionalEntries must give an array of module names, not ${describeValue(modules)}.`);
}

function nameTaken(name: string, files: PipedFile[], requests: string[]): Error {
  return failure(
    `The piped file ${files.map(({ path }) => displayPath(path)).join(', ')} would be the entry "${name}", ` +
      `but the config already has that entry: ${requests.join(', ')}. ` +
      "Rename the config's entry, or give the piped file another name with the entryName option.",
  );
}
