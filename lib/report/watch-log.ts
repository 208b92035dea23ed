// Keeps the log of bundler.watch() short: one line for each edit, and no warning that the last run has shown already.
import type { PageResult } from '../support/page-protocol.js';
import { displayPath } from '../support/paths.js';
import { log } from './log.js';

export class WatchLog {
  /** Only the first good run lists its files. */
  listsFiles = true;
  #lastWarnings = new Set<string>();
  #warnings = new Set<string>();

  isNewWarning(text: string): boolean {
    this.#warnings.add(text);
    return !this.#lastWarnings.has(text);
  }

  /** A failed run may have stopped before it came to its warnings, so those of earlier runs are kept. */
  endRun(isGood: boolean): void {
    this.#lastWarnings = new Set([...this.#warnings, ...(isGood ? [] : this.#lastWarnings)]);
    this.#warnings = new Set();
    this.listsFiles &&= !isGood;
  }
}

export interface RoundSummary {
  changed: string[];
  /** A task that is watched alone needs no name. */
  runs: { name?: string; ms: number; hasFailed: boolean }[];
  /** The old output that `deleteOldOutput` has deleted. */
  deleted: string[];
}

/** A branch switch may delete hundreds of files. */
const MAX_NAMED_DELETIONS = 10;

export function logRound({ changed, runs, deleted }: RoundSummary, pages: PageResult[]): void {
  const cause = changed.length > 0 ? `${nameFiles(changed, 1)} changed.` : 'A new build was asked for.';
  const describe = (outcome: string, hasFailed: boolean): string | false => {
    const matching = runs.filter((run) => run.hasFailed === hasFailed);
    const names = matching.flatMap(({ name }) => name ?? []).join(', ');
    const ms = matching.reduce((sum, run) => sum + run.ms, 0);
    return matching.length > 0 && `${outcome} ${ms} ms${names && ` (${names})`}.`;
  };
  const [updated, reloaded] = ['updated', 'reloaded'].map(
    (kind) => pages.filter((each) => each === kind).length,
  );
  const old = pages.filter((each) => each === 'out of date' || each === 'not accepted').length;
  const results = [
    describe('Rebuilt in', false),
    describe('Failed after', true),
    deleted.length > 0 && `Deleted ${nameFiles(deleted, MAX_NAMED_DELETIONS)}.`,
    updated && `Updated ${plural(updated, 'page')} in place.`,
    reloaded && `Reloaded ${plural(reloaded, 'page')}.`,
    old && `Left ${plural(old, 'page')} out of date.`,
  ];
  log('info', [cause, ...results.filter(Boolean)].join(' '));
}

function nameFiles(files: string[], maxNames: number): string {
  const names = files.slice(0, maxNames).map(displayPath).join(', ');
  const others = files.length - maxNames;
  return others > 0 ? `${names} and ${plural(others, 'other file')}` : names;
}

const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
