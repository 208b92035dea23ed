// Remembers what one task has written with gulp.dest or through `fs`, to tell its own writes from the user's saves.
import { type Digest, digestOf } from '../../changes/digest.js';
import type { WriteObserver } from '../../gulp/task-context.js';

export class OwnWrites implements WriteObserver {
  /** Every file that the task has given contents. */
  readonly #made = new Set<string>();
  /** What the task has left at each path, until something else changes it. Undefined stands for a deleted file. */
  readonly #digests = new Map<string, Digest | undefined>();
  /** How many writes are under way for each path. */
  readonly #unfinished = new Map<string, number>();
  #changeCount = 0;

  /** Grows with each write that leaves other bytes than the write before. */
  get changeCount(): number {
    return this.#changeCount;
  }

  begin(file: string): (hasSucceeded: boolean) => void {
    this.#countUnfinished(file, 1);
    return (hasSucceeded) => {
      this.#countUnfinished(file, -1);
      if (hasSucceeded) this.add(file, digestOf(file));
    };
  }

  add(file: string, digest: Digest | undefined): void {
    if (digest !== this.#digests.get(file)) this.#changeCount++;
    if (digest !== undefined) this.#made.add(file);
    this.#digests.set(file, digest);
  }

  hasMade(file: string): boolean {
    return this.#made.has(file) || this.#unfinished.has(file);
  }

  /** Call for each change of a file. Tells whether the file is as the task has left it. */
  explainsChange(file: string): boolean {
    if (this.#unfinished.has(file)) return true;
    if (!this.#digests.has(file)) return false;
    if (this.#digests.get(file) === digestOf(file)) return true;

    // The user has edited the file. If they undo that, it gets the task's bytes back, and that has to count as a save too.
    this.#digests.delete(file);
    return false;
  }

  #countUnfinished(file: string, step: number): void {
    const count = (this.#unfinished.get(file) ?? 0) + step;
    if (count > 0) {
      this.#unfinished.set(file, count);
    } else {
      this.#unfinished.delete(file);
    }
  }
}
