// What the pages and the event stream are told about the Bundlers that are being watched and have a middleware.
import { stripVTControlCharacters } from 'node:util';
import type { HotBundle } from './hot-bundle.js';
import type { ServerSettings } from './settings.js';

export interface EndedRound {
  errors: string[];
  /** False for as long as no task has got to its end. */
  hasBuilt: boolean;
}

/** The part of a `PageUpdater` that `Connections` reads. */
export interface ServedBundler {
  readonly settings: ServerSettings;
  readonly bundles: HotBundle[];
  readonly lastRound?: EndedRound;
}

export function errorsOf(bundlers: ServedBundler[]): string[] {
  const bundles = bundlers.flatMap((bundler) => bundler.bundles);
  const taskErrors = bundlers.flatMap(({ lastRound }) => lastRound?.errors ?? []);
  const typeErrors = bundles.flatMap(({ typeProblems }) => typeProblems.errors);
  return toPlainTexts([...taskErrors, ...typeErrors]);
}

export function warningsOf(bundlers: ServedBundler[]): string[] {
  const bundles = bundlers.flatMap((bundler) => bundler.bundles);
  const warnings = bundles.flatMap((bundle) => [...bundle.warnings, ...bundle.typeProblems.warnings]);
  return toPlainTexts(warnings);
}

/** The `sync` messages of webpack-hot-middleware, one for each bundle with hot updates. */
export function syncEventsOf({ bundles, lastRound }: ServedBundler): object[] {
  if (!lastRound) return [];

  const sync = { action: 'sync', errors: toPlainTexts(lastRound.errors) };
  const hotBundles = bundles.filter(({ kind }) => kind === 'hot');
  // A config that has failed to load has no bundle, but its error has to be told too.
  if (hotBundles.length === 0) return [{ ...sync, name: 'start', warnings: [] }];

  return hotBundles.map(({ name, hash, warnings }) => ({
    ...sync,
    name,
    hash,
    warnings: toPlainTexts(warnings),
  }));
}

/** Each text once, and without the terminal's colours. */
function toPlainTexts(texts: string[]): string[] {
  return [...new Set(texts)].map(stripVTControlCharacters);
}
