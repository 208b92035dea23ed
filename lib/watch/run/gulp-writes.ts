// Finds the files that gulp.dest has written in one run of a task. We cannot tell which stream is a gulp.dest. So this
// notes every path that a file has on its way, and looks afterwards at which of them the disk has changed.
import type { Stats } from 'node:fs';
import path from 'node:path';
import type Vinyl from 'vinyl';
import { type Digest, digestOf, sizeOf } from '../../changes/digest.js';
import { type Fingerprint, fingerprint, isUnchanged } from '../../changes/fingerprint.js';
import type { FileData } from '../../output/assets.js';
import type { WrittenFile } from '../../serve/round-result.js';
import { isCutShort } from './full-disk.js';

export interface Output extends WrittenFile {
  /** Of the bytes that gulp.dest was given. */
  digest?: Digest;
  /** The file is old when all of these are gone. */
  sources: readonly string[];
}

/** A path where gulp.dest may write a file. */
interface Target {
  file: WrittenFile;
  /** What was on the disk there before. */
  before: Fingerprint;
  digest?: Digest;
  isStream: boolean;
  givenSize: number;
  /** gulp.dest puts the size of the written file into this object. */
  stat: Stats | null;
}

export class GulpWrites {
  readonly #targets = new Map<string, Target>();

  see(file: Vinyl, firstPath: string, digest: Digest | undefined): void {
    const target = path.resolve(file.cwd, file.path);
    const base = path.resolve(file.cwd, file.base);
    this.#targets.set(target, {
      file: { path: target, base, firstPath, webpack: file.webpack as FileData | undefined },
      before: this.#targets.get(target)?.before ?? fingerprint(target),
      digest,
      isStream: file.isStream(),
      givenSize: file.isBuffer() ? file.contents.length : 0,
      stat: file.stat,
    });
  }

  /** Call when the run is over, and before `take`. Gives a file of which a full disk has taken only a part. */
  findCutShort(): string | undefined {
    for (const [file, target] of this.#targets) {
      const written = target.stat?.size ?? sizeOf(file) ?? Infinity;
      if (isCutShort(file, { given: target.givenSize, written }) && hasChangedOnDisk(target)) return file;
    }
    return undefined;
  }

  /** Call when the run is over. `reads` has the files that gulp.src has read. */
  take(reads: ReadonlyMap<string, unknown>): Output[] {
    const allReads = [...reads.keys()];
    const written = [...this.#targets.values()].filter(hasChangedOnDisk);
    const outputs = written.map(({ file, digest, isStream }) => ({
      ...file,
      digest: isStream ? digestOf(file.path) : digest,
      sources: this.#ownSourcesOf(file, reads) ?? allReads,
    }));
    this.#targets.clear();
    return outputs;
  }

  /** Gives nothing for a file that a plugin has made from many, such as a sprite. */
  #ownSourcesOf(file: WrittenFile, reads: ReadonlyMap<string, unknown>): string[] | undefined {
    if (file.webpack) return file.webpack.sources;
    if (reads.has(file.firstPath)) return [file.firstPath];
    if (!file.path.endsWith('.map')) return undefined;

    // main.css.map has the sources of main.css.
    const mapped = this.#targets.get(file.path.slice(0, -'.map'.length));
    if (!mapped) return undefined;

    return this.#ownSourcesOf(mapped.file, reads);
  }
}

function hasChangedOnDisk({ file, before }: Target): boolean {
  const now = fingerprint(file.path);
  return now.kind === 'file' && !isUnchanged(file.path, before, now);
}
