// Looks at each file that passes through a pipe in one run of a task, and sorts it into reads and possible writes.
import path from 'node:path';
import type Vinyl from 'vinyl';
import { type Digest, digestOfBytes } from '../../changes/digest.js';
import { STYLESHEET_SOURCE } from '../../report/positions.js';
import { GulpReads } from './gulp-reads.js';
import { GulpWrites } from './gulp-writes.js';
import { TailwindDetector } from './tailwind.js';

export class PipelineFiles {
  readonly reads = new GulpReads();
  readonly writes = new GulpWrites();
  readonly #tailwind = new TailwindDetector();
  /** gulp.dest gives a new file, such as a source map, a real `stat`. That does not make it a file from gulp.src. */
  readonly #madeByPlugins = new WeakSet<Vinyl>();
  /** A file passes a dozen streams with the same contents. */
  readonly #digests = new WeakMap<Buffer, Digest>();
  #hasCarriedFiles = false;

  get hasCarriedFiles(): boolean {
    return this.#hasCarriedFiles;
  }

  get usesTailwind(): boolean {
    return this.#tailwind.isUsed;
  }

  /** Call each time that a file is written to a stream. */
  see(file: Vinyl): void {
    const firstPath = firstPathOf(file);
    if (!firstPath) return;
    if (file.isDirectory()) return this.reads.addFolder(firstPath);

    this.#hasCarriedFiles = true;
    this.#addToReadsOrWrites(file, firstPath);
    this.#lookForTailwind(file, firstPath);
  }

  #addToReadsOrWrites(file: Vinyl, firstPath: string): void {
    const digest = this.#digestOf(file);
    // gulp.dest gives a file its new path before it writes it.
    const hasNewPath = file.history.length > 1;
    if (hasNewPath || file.webpack) return this.writes.see(file, firstPath, digest);

    const isFromDisk = !this.#madeByPlugins.has(file) && this.reads.see(file, firstPath, digest);
    // Inside gulp.src, a file has neither a `stat` nor contents at first.
    if (isFromDisk || !file.contents) return;

    this.#madeByPlugins.add(file);
    this.writes.see(file, firstPath, digest);
  }

  #lookForTailwind(file: Vinyl, firstPath: string): void {
    // webpack's loaders report what Tailwind scans by themselves.
    if (file.webpack || !file.isBuffer()) return;

    const isStylesheetFromSrc = this.reads.files.has(firstPath) && STYLESHEET_SOURCE.test(firstPath);
    if (isStylesheetFromSrc) this.#tailwind.see(firstPath, file.contents);
  }

  #digestOf(file: Vinyl): Digest | undefined {
    if (!file.isBuffer()) return undefined;

    const digest = this.#digests.get(file.contents) ?? digestOfBytes(file.contents);
    this.#digests.set(file.contents, digest);
    return digest;
  }
}

/** The path that a file had before any plugin renamed it. */
export function firstPathOf({ history, cwd }: Vinyl): string | undefined {
  const [first] = history;
  return first === undefined ? undefined : path.resolve(cwd, first);
}
