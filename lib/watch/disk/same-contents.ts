// Tells a chmod from an edit that has kept the file's size and mtime, as gulp.dest can make one. Both change only the ctime.
import { type Digest, digestOf, sizeOf } from '../../changes/digest.js';
import type { FileChange } from '../inputs/file-change.js';

/** Larger files are mostly images, and reading thousands of those would delay the start. */
const MAX_BYTES = 100_000;

/** Only a file of `globs` needs this. Any other edit shows in the output of its task. */
export class SameContents {
  readonly #digests = new Map<string, Digest | undefined>();

  remember(files: Iterable<string>): void {
    for (const file of files) this.#digests.set(file, digestIfSmall(file));
  }

  /** Call for each change of a file of `globs`. Tells whether the file has the bytes that it had before. */
  confirm({ file, mayHaveSameContents }: FileChange): boolean {
    const before = this.#digests.get(file);
    const now = digestIfSmall(file);
    this.#digests.set(file, now);
    if (!mayHaveSameContents || now === undefined) return false;

    return now === before;
  }
}

function digestIfSmall(file: string): Digest | undefined {
  const size = sizeOf(file) ?? Infinity;
  return size <= MAX_BYTES ? digestOf(file) : undefined;
}
