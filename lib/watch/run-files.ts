// Records the files that one run of a task has read with gulp.src and written with gulp.dest.
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import type Vinyl from 'vinyl';
import { mayBeWrittenSince } from '../changes/fingerprint.js';
import type { FileData } from '../output/assets.js';
import type { Output } from '../serve/written-files.js';
import { attempt } from '../support/values.js';

/** A file as gulp.src found it. */
interface Read {
  base: string;
  ctimeMs: number;
  size: number;
}

export class RunFiles {
  readonly startedAt = Date.now();
  readonly reads = new Map<string, Read>();
  readonly #outputs = new Map<string, Output>();

  see(file: Vinyl): void {
    const { stat, history, contents } = file;
    if (history.length === 0 || file.isDirectory()) return;
    const [target, webpack] = [path.resolve(file.cwd, file.path), file.webpack as FileData | undefined];
    if (history.length === 1 && !webpack) {
      if (stat?.ctimeMs && !this.reads.has(target))
        this.reads.set(target, {
          base: path.resolve(file.cwd, file.base),
          ctimeMs: stat.ctimeMs,
          size: stat.size,
        });
      if (this.reads.has(target) || !contents) return;
    }
    const { versions = [] } = this.#outputs.get(target) ?? {};
    const version = Buffer.isBuffer(contents) ? contents : null;
    if (versions.at(-1) !== version) versions.push(version);
    this.#outputs.set(target, {
      path: target,
      relative: file.relative,
      firstPath: history[0] as string,
      versions,
      webpack,
    });
  }

  /** Call when the run is over. Gives what gulp.dest has written. */
  end(): Output[] {
    for (const file of this.#outputs.keys())
      if (!mayBeWrittenSince(file, this.startedAt)) this.#outputs.delete(file);
    return [...this.#outputs.values()];
  }

  /** Whether a file is now as gulp.dest wrote it. */
  isOutput(file: string): boolean {
    const versions = this.#outputs.get(file)?.versions;
    const now = versions && attempt(() => readFileSync(file));
    return now !== undefined && Boolean(versions?.some((version) => version?.equals(now) ?? true));
  }

  /** Whether a file is still as gulp.src found it. Undefined if gulp.src did not read it. */
  isCurrent(file: string): boolean | undefined {
    const read = this.reads.get(file);
    const now = read && attempt(() => statSync(file));
    return read && now?.ctimeMs === read.ctimeMs && now.size === read.size;
  }

  /** Timers and watchers that the task has made keep its run in memory, but need not keep its files. */
  release(): void {
    this.#outputs.clear();
    this.reads.clear();
  }
}
