// Tells a change of a file's attributes from an edit that has kept the file's size and mtime, as gulp.dest can make one.
import { type Digest, digestOf, sizeOf } from '../changes/digest.js';
import type { FileChange } from './task-inputs.js';

/** Larger files are mostly images, and reading thousands of those would delay the start. */
const MAX_BYTES = 100_000;

/** Only a file of `globs` needs this. Any other edit shows in the output of its task. */
export class SameContents {
  readonly #digests = new Map<string, Digest | undefined>();

  remember(files: Iterable<string>): void {
    for (const file of files) {
      const isSmall = (sizeOf(file) ?? Infinity) <= MAX_BYTES;
      this.#digests.set(file, isSmall ? digestOf(file) : undefined);
    }
  }

  /** Call for each change of a file of `globs`. */
  confirm({ file, mayHaveSameContents = false }: FileChange): boolean {
    const before = this.#digests.get(file);
    this.remember([file]);
    return mayHaveSameContents && before !== undefined && before === this.#digests.get(file);
  }
}
