// Records the files that one run of a task has read with gulp.src and written with gulp.dest.
import { existsSync, type Stats } from 'node:fs';
import path from 'node:path';
import type Vinyl from 'vinyl';
import { type Digest, digestOf, digestOfBytes, sizeOf } from '../changes/digest.js';
import { type Fingerprint, fingerprint, isUnchanged } from '../changes/fingerprint.js';
import type { FileData } from '../output/assets.js';
import { STYLESHEET_SOURCE } from '../report/positions.js';
import type { WrittenFile } from '../serve/round-result.js';
import { hasVersion, type Version } from './fs-reads.js';
import { isCutShort } from './full-disk.js';
import { TailwindDetector } from './tailwind.js';

/** A file as gulp.src found it. */
export interface Read extends Version {
  base: string;
  cwd: string;
}

export interface Output extends WrittenFile {
  /** Of the bytes that gulp.dest was given. */
  digest?: Digest;
  /** The file is old when all of these are gone. */
  sources: readonly string[];
}

/** A path that a file has had on its way, where gulp.dest may write it. */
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

/** How gulp.src found a file, and the last bytes that the pipeline had for that same path. */
interface Pass extends Version {
  digest?: Digest;
}

export class RunFiles {
  readonly reads = new Map<string, Read>();
  readonly tailwind = new TailwindDetector();
  /** The folders that gulp.src has given as files, as it does for `src('dist')`. */
  readonly #readFolders = new Set<string>();
  readonly #targets = new Map<string, Target>();
  /** A file has one pass for each pipeline of the run that reads it. */
  readonly #passes = new Map<string, Pass[]>();
  /** gulp.dest changes a file's `stat`, so only the first sight of it tells what gulp.src found. */
  readonly #passesByStat = new WeakMap<Stats, Pass>();
  /** gulp.dest gives a new file, such as a source map, a real `stat`. That does not make it a file from gulp.src. */
  readonly #madeByPlugins = new WeakSet<Vinyl>();
  /** A file passes a dozen streams with the same contents. */
  readonly #digests = new WeakMap<Buffer, Digest>();
  #hasCarriedFiles = false;

  get hasCarriedFiles(): boolean {
    return this.#hasCarriedFiles;
  }

  /** Whether gulp.src has found something and all of it is gone, as after gulp-clean. */
  get areAllReadsGone(): boolean {
    const found = [...this.reads.keys(), ...this.#readFolders];
    return found.length > 0 && !found.some((each) => existsSync(each));
  }

  /** Call each time that a file is written to a stream. */
  see(file: Vinyl): void {
    const firstPath = firstPathOf(file);
    if (!firstPath) return;
    if (file.isDirectory()) {
      this.#readFolders.add(firstPath);
      return;
    }

    this.#hasCarriedFiles = true;
    const isUnmoved = file.history.length === 1 && !file.webpack;
    if (isUnmoved && file.contents && !file.stat?.ctimeMs) this.#madeByPlugins.add(file);
    const isAtSource = isUnmoved && !this.#madeByPlugins.has(file);
    if (isAtSource) this.#noteRead(file, firstPath);
    this.#lookForTailwind(file, firstPath);

    const pass = isAtSource && file.stat ? this.#passesByStat.get(file.stat) : undefined;
    if (pass) pass.digest = this.#digestOf(file);
    else if (!isUnmoved || file.contents) this.#noteTarget(file, firstPath);
  }

  /** Call when the run is over, and before `takeWritten`. */
  findCutShort(): string | undefined {
    for (const [file, target] of this.#targets) {
      const sizes = { given: target.givenSize, written: target.stat?.size ?? sizeOf(file) ?? Infinity };
      if (isCutShort(file, sizes) && hasChangedOnDisk(target)) return file;
    }
    return undefined;
  }

  /** Call when the run is over. Gives what gulp.dest has written, which no clock could tell for certain. */
  takeWritten(): Output[] {
    const written = [...this.#targets.values()].filter(hasChangedOnDisk);
    const allReads = [...this.reads.keys()];
    const outputs = written.map(({ file, digest, isStream }) => ({
      ...file,
      digest: isStream ? digestOf(file.path) : digest,
      sources: this.#ownSourcesOf(file) ?? allReads,
    }));
    this.#targets.clear();
    return outputs;
  }

  /** Whether gulp.dest has written a file back to where gulp.src found it, and the file still has those bytes. */
  hasWrittenInPlace(file: string): boolean {
    const passes = this.#passes.get(file) ?? [];
    return passes.some((pass) => pass.digest && !hasVersion(file, pass) && pass.digest === digestOf(file));
  }

  /** Whether a file is still as gulp.src found it. Undefined if gulp.src did not read it. */
  isCurrent(file: string): boolean | undefined {
    const read = this.reads.get(file);
    return read && hasVersion(file, read);
  }

  #noteRead(file: Vinyl, filePath: string): void {
    const { stat, cwd } = file;
    if (!stat?.ctimeMs || this.#passesByStat.has(stat)) return;

    const version = { ctimeMs: stat.ctimeMs, size: stat.size };
    const pass = { ...version };
    this.#passesByStat.set(stat, pass);
    this.#passes.set(filePath, [...(this.#passes.get(filePath) ?? []), pass]);
    if (this.reads.has(filePath)) return;
    this.reads.set(filePath, { ...version, base: path.resolve(cwd, file.base), cwd: path.resolve(cwd) });
  }

  /** webpack's loaders report what Tailwind scans by themselves. */
  #lookForTailwind(file: Vinyl, firstPath: string): void {
    const isStylesheetFromSrc =
      !file.webpack && this.reads.has(firstPath) && STYLESHEET_SOURCE.test(firstPath);
    if (isStylesheetFromSrc && file.isBuffer()) this.tailwind.see(firstPath, file.contents);
  }

  #noteTarget(file: Vinyl, firstPath: string): void {
    const target = path.resolve(file.cwd, file.path);
    const base = path.resolve(file.cwd, file.base);
    this.#targets.set(target, {
      file: { path: target, base, firstPath, webpack: file.webpack as FileData | undefined },
      before: this.#targets.get(target)?.before ?? fingerprint(target),
      digest: this.#digestOf(file),
      isStream: file.isStream(),
      givenSize: file.isBuffer() ? file.contents.length : 0,
      stat: file.stat,
    });
  }

  #digestOf(file: Vinyl): Digest | undefined {
    if (!file.isBuffer()) return undefined;
    const digest = this.#digests.get(file.contents) ?? digestOfBytes(file.contents);
    this.#digests.set(file.contents, digest);
    return digest;
  }

  /** Gives nothing for a file that a plugin has made from many, such as a sprite. */
  #ownSourcesOf({ path: file, firstPath, webpack }: WrittenFile): string[] | undefined {
    if (webpack) return webpack.sources;
    if (this.reads.has(firstPath)) return [firstPath];

    const mapped = file.endsWith('.map') ? this.#targets.get(file.slice(0, -'.map'.length)) : undefined;
    return mapped && this.#ownSourcesOf(mapped.file);
  }
}

/** The path that a file had before any plugin renamed it. */
export function firstPathOf({ history: [first], cwd }: Vinyl): string | undefined {
  return first === undefined ? undefined : path.resolve(cwd, first);
}

function hasChangedOnDisk({ file, before }: Target): boolean {
  const now = fingerprint(file.path);
  return now.kind === 'file' && !isUnchanged(file.path, before, now);
}
