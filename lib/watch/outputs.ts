// Knows which files are output, and which files a round has really given new contents.
import { dirname } from 'node:path';
import { type Digest, digestOf, sizeOf } from '../changes/digest.js';
import type { ChangedOutput, WrittenFile } from '../serve/round-result.js';
import { ancestorsOf, isInside } from '../support/paths.js';

type Contents = ChangedOutput['contents'];

/** Watches may write into the same folder, and each tells the pages of its own files. */
const running = new Set<Outputs>();

export class Outputs {
  readonly #written = new Map<string, WrittenFile>();
  readonly #folders = new Set<string>();
  /** The folders in or below which gulp.dest has written a file. */
  readonly #foldersAboveOutput = new Set<string>();
  /** What gulp.src has read and gulp.dest has not written, with the base of its glob. */
  readonly #sources = new Map<string, string>();
  /** Those of the `#folders` that hold nothing but output. Worked out when it is needed. */
  #outputFolders?: Set<string>;
  readonly #digests = new Map<string, Digest | undefined>();
  /** The files that were noted since `takeChanged`, with the digests that they had then. */
  readonly #before = new Map<string, Digest | undefined>();

  constructor(closed: AbortSignal) {
    running.add(this);
    closed.addEventListener('abort', () => running.delete(this));
  }

  /** The folders of gulp.dest, unless the whole project is in them. */
  get folders(): string[] {
    return [...this.#folders].filter((folder) => !isInside(folder, process.cwd()));
  }

  addRun(reads: ReadonlyMap<string, { base: string }>, written: WrittenFile[]): void {
    for (const [file, { base }] of reads) {
      if (this.#written.has(file) || this.#sources.has(file)) continue;
      this.#sources.set(file, base);
      this.#outputFolders = undefined;
    }
    for (const file of written) {
      if (this.#sources.delete(file.path) || !this.#folders.has(file.base)) this.#outputFolders = undefined;
      this.#written.set(file.path, file);
      this.#folders.add(file.base);
      if (this.#foldersAboveOutput.has(dirname(file.path))) continue;
      for (const folder of ancestorsOf(file.path)) this.#foldersAboveOutput.add(folder);
    }
  }

  /** Whether gulp.dest has written a file. */
  isWritten(file: string): boolean {
    return [...running].some((each) => each.#written.has(file));
  }

  /** Whether a path is, or is inside, a folder of gulp.dest that holds no sources. */
  isInOutputFolder(file: string): boolean {
    const paths = [file, ...ancestorsOf(file)];
    return [...running].some((each) => {
      each.#outputFolders ??= each.#findOutputFolders();
      return paths.some((folder) => each.#outputFolders?.has(folder));
    });
  }

  getsOutput(folder: string): boolean {
    return [...running].some((each) => each.#foldersAboveOutput.has(folder)) || this.isInOutputFolder(folder);
  }

  /** Call for a file that has changed on disk. */
  note(file: string): Contents {
    const before = this.#digests.get(file);
    const now = digestOf(file);
    const isKnown = this.#digests.has(file);
    if (!this.#before.has(file)) this.#before.set(file, before);
    this.#digests.set(file, now);
    return isKnown || now !== undefined ? compare(before, now) : 'deleted';
  }

  /** Call instead of `note` when the new contents do not matter now. */
  forget(file: string): void {
    this.#digests.delete(file);
    this.#before.delete(file);
  }

  /**
   * `isSource` tells the files that tasks follow. Those are no output only for being in a folder of gulp.dest.
   * A task that has failed may have deleted files that it will write again, so those wait for a round without errors.
   */
  takeChanged(isSource: (file: string) => boolean, hasErrors: boolean): ChangedOutput[] {
    const noted = [...this.#before].filter(([file]) => !hasErrors || this.#digests.get(file) !== undefined);
    for (const [file] of noted) this.#before.delete(file);
    return noted.flatMap(([path, before]): ChangedOutput | [] => {
      const written = this.#written.get(path);
      if (!written && !this.#isOtherOutput(path, isSource)) return [];
      return { path, size: sizeOf(path), contents: compare(before, this.#digests.get(path)), written };
    });
  }

  /** For what a step has written with `fs` or a command. */
  #isOtherOutput(file: string, isSource: (file: string) => boolean): boolean {
    const isInDestFolder = ancestorsOf(file).some((folder) => this.#folders.has(folder));
    if (!isInDestFolder || this.isWritten(file)) return false;
    return this.isInOutputFolder(file) || !isSource(file);
  }

  /** A folder of gulp.dest may hold sources too, as a WordPress theme's does, or lie among them. */
  #findOutputFolders(): Set<string> {
    const directories = [...new Set([...this.#sources.keys()].map((file) => dirname(file)))];
    const bases = [...new Set(this.#sources.values())].filter((base) => !isInside(base, process.cwd()));
    const isAmongSources = (folder: string): boolean =>
      directories.some((each) => isInside(folder, each)) || bases.some((base) => isInside(base, folder));
    return new Set(this.folders.filter((folder) => !isAmongSources(folder)));
  }
}

function compare(before: Digest | undefined, now: Digest | undefined): Contents {
  if (before === now) return 'same';
  if (now === undefined) return 'deleted';
  return before === undefined ? 'new' : 'edited';
}
