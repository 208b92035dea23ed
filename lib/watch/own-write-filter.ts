import { digestOf } from '../changes/fingerprint.js';
import { logWarning } from '../report/log.js';
import { displayPath } from '../support/paths.js';
import type { RunFiles } from './run-files.js';

/** A file that has changed during this many runs in a row is most likely written by the task. */
const MAX_STREAK = 5;

/** Tells edits from what a task has written itself, among the files that changed during one of its runs. */
export class OwnWriteFilter {
  readonly #digests = new Map<string, number | undefined>();
  readonly #warned = new Set<string>();
  #streaks = new Map<string, number>();
  /** Whether the last run was started by nothing but what the run before it may have written. */
  #wasEcho = false;

  /** For a change between runs, which no run can have made. */
  noteEdit(file: string): void {
    if (this.#digests.has(file)) this.#digests.set(file, digestOf(file));
    this.#streaks.delete(file);
    this.#wasEcho = false;
  }

  /** Those that call for another run. `isRead` tells whether the run is known to have read a file. */
  sift(changed: string[], runFiles: RunFiles, isRead: (file: string) => boolean): string[] {
    const [edits, doubtful]: [string[], string[]] = [[], []];
    const streaks = new Map<string, number>();
    for (const file of changed) {
      const isOutput = runFiles.isOutput(file);
      if (isOutput && !isRead(file)) continue;
      const digest = digestOf(file);
      const isSame = this.#digests.has(file) && this.#digests.get(file) === digest;
      this.#digests.set(file, digest);
      const isOwn = isOutput || runFiles.directWrites.has(file);
      if (isOwn && isSame) continue;
      // An earlier step may read what a later one wrote, and an edit may have been read and then undone.
      if (isOwn || isSame) doubtful.push(file);
      else if (this.#isEdit(file, streaks, isRead(file))) edits.push(file);
    }
    this.#streaks = streaks;
    const due = edits.length === 0 && this.#wasEcho ? [] : [...edits, ...doubtful];
    this.#wasEcho = edits.length === 0 && due.length > 0;
    return due;
  }

  /** What a child process of the task writes looks like an edit. Of a source, none may be dropped on a guess. */
  #isEdit(file: string, streaks: Map<string, number>, isSource: boolean): boolean {
    const streak = (this.#streaks.get(file) ?? 0) + 1;
    streaks.set(file, streak);
    if (streak < MAX_STREAK) return true;
    if (!this.#warned.has(file)) {
      logWarning(
        `${displayPath(file)} has changed during each of the last ${MAX_STREAK} runs` +
          `${isSource ? '' : ', and starts no further one'}. If the task writes it, add it to watchOptions.ignored.`,
      );
    }
    this.#warned.add(file);
    return isSource;
  }
}
