// Records the files that one run of a task has read with gulp.src and written with gulp.dest.
import { statSync } from 'node:fs';
import path from 'node:path';
import type Vinyl from 'vinyl';
import { type Fingerprint, fingerprint, isUnchanged } from '../changes/fingerprint.js';
import type { FileData } from '../output/assets.js';
import type { WrittenFile } from '../serve/round.js';
import { attempt } from '../support/values.js';

/** A file as gulp.src found it. */
interface Read {
  base: string;
  cwd: string;
  ctimeMs: number;
  size: number;
}

export class RunFiles {
  readonly startedAt = Date.now();
  readonly reads = new Map<string, Read>();
  /** Each path that a file has had on its way, and what was on the disk there before gulp.dest could write it. */
  readonly #targets = new Map<string, { file: WrittenFile; before: Fingerprint }>();

  see(file: Vinyl): void {
    const { stat, history, cwd } = file;
    if (history.length === 0 || file.isDirectory()) return;
    const [target, webpack] = [path.resolve(cwd, file.path), file.webpack as FileData | undefined];
    const base = path.resolve(cwd, file.base);
    if (history.length === 1 && !webpack) {
      if (stat?.ctimeMs && !this.reads.has(target))
        this.reads.set(target, { base, cwd: path.resolve(cwd), ctimeMs: stat.ctimeMs, size: stat.size });
      if (this.reads.has(target) || !file.contents) return;
    }
    this.#targets.set(target, {
      file: { path: target, base, firstPath: path.resolve(cwd, history[0] as string), webpack },
      before: this.#targets.get(target)?.before ?? fingerprint(target),
    });
  }

  /** Call when the run is over. Gives what gulp.dest has written, which no clock could tell for certain. */
  takeWritten(): WrittenFile[] {
    const targets = [...this.#targets.values()];
    this.#targets.clear();
    return targets.flatMap(({ file, before }) => {
      const now = fingerprint(file.path);
      return now.kind === 'file' && !isUnchanged(file.path, before, now) ? file : [];
    });
  }

  /** Whether a file is still as gulp.src found it. Undefined if gulp.src did not read it. */
  isCurrent(file: string): boolean | undefined {
    const read = this.reads.get(file);
    const now = read && attempt(() => statSync(file));
    return read && now?.ctimeMs === read.ctimeMs && now.size === read.size;
  }
}
