// Records the files that gulp.src has read in one run of a task.
import { existsSync, type Stats } from 'node:fs';
import path from 'node:path';
import type Vinyl from 'vinyl';
import { type Digest, digestOf } from '../../changes/digest.js';
import { addTo } from '../../support/values.js';
import { hasVersion, type Version, versionOf } from './file-version.js';

/** A file as gulp.src found it. */
export interface Read extends Version {
  base: string;
  cwd: string;
}

/** One pipeline's read of a file. A task may have several pipelines that read the same file. */
interface PipelineRead extends Version {
  /** Of the last bytes that the pipeline had for that same path. */
  digest?: Digest;
}

export class GulpReads {
  readonly #files = new Map<string, Read>();
  /** The folders that gulp.src has given as files, as it does for `src('dist')`. */
  readonly #folders = new Set<string>();
  readonly #byPath = new Map<string, PipelineRead[]>();
  /** gulp.src makes a new `stat` for each read, so that object tells the pipelines apart. */
  readonly #byStat = new WeakMap<Stats, PipelineRead>();

  get files(): ReadonlyMap<string, Read> {
    return this.#files;
  }

  /** Whether gulp.src has found something and all of it is gone, as after gulp-clean. */
  get areAllGone(): boolean {
    const found = [...this.#files.keys(), ...this.#folders];
    return found.length > 0 && !found.some((each) => existsSync(each));
  }

  addFolder(folder: string): void {
    this.#folders.add(folder);
  }

  /** Call at each step of a file that still has its first path. Tells whether it has come from the disk. */
  see(file: Vinyl, filePath: string, digest: Digest | undefined): boolean {
    const { stat } = file;
    if (!stat?.ctimeMs) return false;

    const read = this.#byStat.get(stat) ?? this.#addRead(file, filePath, stat);
    read.digest = digest;
    return true;
  }

  /** Whether gulp.dest has written a file back to where gulp.src found it, and the file still has those bytes. */
  isWrittenInPlace(file: string): boolean {
    const isWrittenBy = (read: PipelineRead): boolean => {
      if (!read.digest || hasVersion(file, read)) return false;
      return read.digest === digestOf(file);
    };
    return (this.#byPath.get(file) ?? []).some(isWrittenBy);
  }

  /** Whether a file is still as gulp.src found it. Undefined if gulp.src did not read it. */
  isCurrent(file: string): boolean | undefined {
    const read = this.#files.get(file);
    if (!read) return undefined;

    return hasVersion(file, read);
  }

  #addRead({ base, cwd }: Vinyl, filePath: string, stat: Stats): PipelineRead {
    const read = versionOf(stat);
    this.#byStat.set(stat, read);
    addTo(this.#byPath, filePath, read);
    if (!this.#files.has(filePath)) {
      this.#files.set(filePath, { ...read, base: path.resolve(cwd, base), cwd: path.resolve(cwd) });
    }
    return read;
  }
}
