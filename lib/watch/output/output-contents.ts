// Finds the output that a round has really given new contents. gulp.dest writes every file again, changed or not.
// It also compares the sources that change during a run, since one with the same bytes need not start other tasks.
import { type Digest, digestOf, sizeOf } from '../../changes/digest.js';
import type { ChangedOutput } from '../../serve/round-result.js';
import type { Outputs } from './outputs.js';

type Contents = ChangedOutput['contents'];

export class OutputContents {
  readonly #outputs: Outputs;
  /** The contents of each file when it was last noted. Undefined stands for a deleted file. */
  readonly #digests = new Map<string, Digest | undefined>();
  /** The files that were noted since `takeChanged`, with the digests that they had then. */
  readonly #before = new Map<string, Digest | undefined>();

  constructor(outputs: Outputs) {
    this.#outputs = outputs;
  }

  /** Call for a file that has changed on disk. Tells whether it is known to have the same bytes as when it was last noted. */
  note(file: string): { hasSameBytes: boolean } {
    const isKnown = this.#digests.has(file);
    const before = this.#digests.get(file);
    const now = digestOf(file);
    if (!this.#before.has(file)) this.#before.set(file, before);
    this.#digests.set(file, now);
    return { hasSameBytes: isKnown && before === now };
  }

  /** Call instead of `note` when the new contents do not matter now, which saves reading the file. */
  forget(file: string): void {
    this.#digests.delete(file);
    this.#before.delete(file);
  }

  /** Call at the end of a round. `isFollowed` tells the files that tasks follow. */
  takeChanged(isFollowed: (file: string) => boolean, hasErrors: boolean): ChangedOutput[] {
    const changed: ChangedOutput[] = [];
    for (const [path, before] of this.#before) {
      const now = this.#digests.get(path);
      // A failed task may have deleted a file that it will write again, so that waits for a round without errors.
      if (hasErrors && now === undefined) continue;

      this.#before.delete(path);
      const written = this.#outputs.writtenAt(path);
      if (!written && !this.#isOtherOutput(path, isFollowed)) continue;

      changed.push({ path, size: sizeOf(path), contents: compare(before, now), written });
    }
    return changed;
  }

  /** For what a step has written with `fs` or a command. */
  #isOtherOutput(file: string, isFollowed: (file: string) => boolean): boolean {
    if (!this.#outputs.isInDestFolder(file)) return false;

    const isOfOtherWatch = this.#outputs.isWritten(file);
    if (isOfOtherWatch) return false;

    // In a WordPress theme, the folder of gulp.dest holds the sources too.
    return this.#outputs.isInOutputFolder(file) || !isFollowed(file);
  }
}

function compare(before: Digest | undefined, now: Digest | undefined): Contents {
  if (before === now) return 'same';
  if (now === undefined) return 'deleted';
  if (before === undefined) return 'new';

  return 'edited';
}
