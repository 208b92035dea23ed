// Keeps the log of bundler.watch() short: one line for each edit, and no warning that the last run has shown already.
import type { PageResult } from '../support/page-protocol.js';
import { listFiles } from './file-list.js';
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
  const goodRuns = runs.filter((run) => !run.hasFailed);
  const failedRuns = runs.filter((run) => run.hasFailed);

  const sentences = [cause];
  if (goodRuns.length > 0) sentences.push(`Rebuilt in ${describeRuns(goodRuns)}.`);
  if (failedRuns.length > 0) sentences.push(`Failed after ${describeRuns(failedRuns)}.`);
  if (deleted.length > 0) sentences.push(`Deleted ${nameFiles(deleted, MAX_NAMED_DELETIONS)}.`);
  sentences.push(...describePages(pages));
  log('info', sentences.join(' '));
}

/** Such as "120 ms (styles, scripts)". */
function describeRuns(runs: RoundSummary['runs']): string {
  const ms = runs.reduce((sum, run) => sum + run.ms, 0);
  const names = runs.flatMap(({ name }) => name ?? []).join(', ');
  return names ? `${ms} ms (${names})` : `${ms} ms`;
}

function describePages(pages: PageResult[]): string[] {
  const count = (result: PageResult): number => pages.filter((each) => each === result).length;
  const updated = count('updated');
  const reloaded = count('reloaded');
  const old = count('out of date') + count('not accepted');

  const sentences: string[] = [];
  if (updated > 0) sentences.push(`Updated ${plural(updated, 'page')} in place.`);
  if (reloaded > 0) sentences.push(`Reloaded ${plural(reloaded, 'page')}.`);
  if (old > 0) sentences.push(`Left ${plural(old, 'page')} out of date.`);
  return sentences;
}

function nameFiles(files: string[], maxNames: number): string {
  return listFiles(files, maxNames, (others) => plural(others, 'other file'));
}

const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
