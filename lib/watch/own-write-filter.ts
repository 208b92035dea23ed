// Tells the user's edits from the task's own writes, among the files that changed while the task was running.
// Any tool may have written a file, so the only sure sign is that a task writes during runs and never between them.
import path from 'node:path';
import { logWarning } from '../report/log.js';
import { displayPath } from '../support/paths.js';
import type { Contents } from './outputs.js';

/** A file counts as the task's own once it has changed in this many runs in a row, and never between them. */
export const OWN_AFTER_RUNS = 6;
/** From this many on, runs pause, so that the next save of a user who is still typing falls between two runs. */
export const PAUSE_AFTER_RUNS = 3;

/** A file that has changed during a run, and that the run may not have seen as it is now. */
export interface MissedChange {
  file: string;
  contents: Contents;
  /** Whether gulp.dest has written it. */
  isOutput: boolean;
}

export class OwnWriteFilter {
  readonly #warned = new Set<string>();
  /** In how many runs in a row each file has changed. New files are counted by their folder, as names may vary. */
  #streaks = new Map<string, number>();
  /** Whether only the task's own writes started the last run. */
  #wasExtraRun = false;

  get needsPause(): boolean {
    return (
      !this.#wasExtraRun &&
      [...this.#streaks.values()].some((runs) => runs >= PAUSE_AFTER_RUNS && runs < OWN_AFTER_RUNS)
    );
  }

  /** Call for a change that the task cannot have made. */
  noteEdit(file: string): void {
    this.#streaks.delete(file);
    this.#streaks.delete(path.dirname(file));
    this.#wasExtraRun = false;
  }

  /** Gives the changes that need another run. */
  filter(missed: MissedChange[]): { edits: string[]; ownWrites: string[] } {
    const [edits, ownWrites, stamps]: [string[], string[], [file: string, key: string][]] = [[], [], []];
    const streaks = new Map<string, number>();
    for (const { file, contents, isOutput } of missed) {
      const isSame = contents === 'same';
      if (isOutput && isSame) continue;
      const key = isSame || contents === 'edited' ? file : path.dirname(file);
      const runs = (this.#streaks.get(key) ?? Math.min(1, this.#streaks.get(path.dirname(file)) ?? 0)) + 1;
      if (!isSame) streaks.set(key, runs);
      (isOutput || isSame || runs >= OWN_AFTER_RUNS ? ownWrites : edits).push(file);
      if (!isSame) stamps.push([file, key]);
    }
    this.#streaks = streaks;
    // Own writes get one extra run: an earlier step may read what a later one wrote.
    const isSettled =
      edits.length === 0 && (this.#wasExtraRun || [...streaks.values()].includes(OWN_AFTER_RUNS));
    this.#wasExtraRun = edits.length === 0 && ownWrites.length > 0;
    if (isSettled) for (const [file, key] of stamps) this.#warnOnce(file, key);
    return { edits, ownWrites: isSettled ? [] : ownWrites };
  }

  #warnOnce(file: string, key: string): void {
    if (this.#warned.has(key)) return;
    this.#warned.add(key);
    logWarning(
      `${displayPath(file)} changes in every run, so the task seems to write it, and no further run was started. ` +
        'Add it to watchOptions.ignored in the webpack config. If that last change was yours, save the file again.',
    );
  }
}
