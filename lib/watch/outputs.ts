// Knows which files are output, and which files a round has really given new contents.
import { dirname } from 'node:path';
import { digestOf, sizeOf } from '../changes/fingerprint.js';
import type { ChangedOutput, WrittenFile } from '../serve/round.js';
import { ancestorsOf, isInside } from '../support/paths.js';
import type { OutputFacts } from './task-inputs.js';

export type Contents = ChangedOutput['contents'];

/** Watches may write into the same folder, and each tells the pages of its own files. */
const running = new Set<Outputs>();

export class Outputs {
  readonly #written = new Map<string, WrittenFile>();
  readonly #folders = new Set<string>();
  /** What gulp.src has read and gulp.dest has not written, with the base of its glob. */
  readonly #sources = new Map<string, string>();
  /** Those of the `#folders` that hold nothing but output. Worked out when it is needed. */
  #outputFolders?: Set<string>;
  readonly #digests = new Map<string, number | undefined>();
  /** The files that were noted since `takeChanged`, with the digests that they had then. */
  readonly #before = new Map<string, number | undefined>();

  constructor(closed: AbortSignal) {
    running.add(this);
    closed.addEventListener('abort', () => running.delete(this));
  }

  /** The folders of gulp.dest, unless the whole project is in them. */
  get folders(): string[] {
    return [...this.#folders].filter((folder) => !isInside(folder, process.cwd()));
  }

  addRun(reads: Map<string, { base: string }>, written: WrittenFile[]): void {
    for (const [file, { base }] of reads) {
      if (this.#written.has(file) || this.#sources.has(file)) continue;
      this.#sources.set(file, base);
      this.#outputFolders = undefined;
    }
    for (const file of written) {
      if (this.#sources.delete(file.path) || !this.#folders.has(file.base)) this.#outputFolders = undefined;
      this.#written.set(file.path, file);
      this.#folders.add(file.base);
    }
  }

  factsOf(file: string): OutputFacts {
    const above = ancestorsOf(file);
    const isInOutputFolder = (outputs: Outputs): boolean => {
      const folders = (outputs.#outputFolders ??= outputs.#findOutputFolders());
      return above.some((folder) => folders.has(folder));
    };
    return {
      isWritten: [...running].some((each) => each.#written.has(file)),
      isInOutputFolder: [...running].some(isInOutputFolder),
    };
  }

  /** Call for a file that has changed on disk. */
  note(file: string): Contents {
    const [before, now] = [this.#digests.get(file), digestOf(file)];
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
      const [contents, written] = [compare(before, this.#digests.get(path)), this.#written.get(path)];
      if (written) return { path, size: sizeOf(path), contents, written };
      const { isWritten, isInOutputFolder } = this.factsOf(path);
      const isInFolder = ancestorsOf(path).some((folder) => this.#folders.has(folder));
      return isInFolder && !isWritten && (isInOutputFolder || !isSource(path))
        ? { path, size: sizeOf(path), contents }
        : [];
    });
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

function compare(before: number | undefined, now: number | undefined): Contents {
  if (before === now) return 'same';
  return now === undefined ? 'deleted' : before === undefined ? 'new' : 'edited';
}
