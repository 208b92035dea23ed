// Follows all that one compiler has read or looked for, and tells the compiler what has changed before a rebuild.
// Nothing is forgotten, because webpack's caches keep a file that has left the build, and use it again when it returns.
import path from 'node:path';
import type { Compiler } from 'webpack';
import type { FileLayer } from '../input/overlay.js';
import { CLOCK_TICK_MS, type Fingerprint, fingerprint, isUnchanged } from './fingerprint.js';
import { contextFolder } from './folders.js';
import { type Change, TrackedFiles } from './tracked-files.js';

type Timestamps = NonNullable<Compiler['fileTimestamps']>;

export class CompilerInputs extends TrackedFiles {
  /** What has changed, and no build has been told of yet. */
  readonly changes = new Map<string, Change>();
  readonly #layer: FileLayer;
  /** Files that the last build read but that are not on disk: deleted meanwhile, or made up by a plugin. */
  readonly #notOnDisk = new Set<string>();
  #startedAt = Date.now();

  constructor(layer: FileLayer) {
    super(layer);
    this.#layer = layer;
  }

  /** The `changes`, and the files that the last build has read although they are not on disk. */
  get allChanges(): Map<string, Change> {
    return new Map([...this.changes, ...[...this.#notOnDisk].map((file) => [file, 'moved'] as const)]);
  }

  /** Whether the last build saw a file as it is now. Undefined for a file that is no input. */
  isCurrent(file: string): boolean | undefined {
    const seen = this.files.get(file);
    if (!seen) return undefined;
    if (this.changes.has(file) || this.#notOnDisk.has(file)) return false;
    return isUnchanged(file, seen, fingerprint(file, this.#layer));
  }

  /** Call after a build that found the `files` and did not find the `missing` ones. */
  note(files: Iterable<string>, missing: Iterable<string> = []): void {
    this.#markIfJustWritten(this.followFiles(files), true);
    this.#markIfJustWritten(this.followFiles(missing), false);
    for (const file of files) if (this.files.get(file)?.kind === 'missing') this.#notOnDisk.add(file);
  }

  /** Follows all that is or comes below a folder, or only the names that match. */
  noteFolder(folder: string, only?: RegExp): void {
    this.note([], [folder]);
    this.#markIfJustWritten(this.followFolders([contextFolder(folder, only)]), false);
  }

  /** Looks at every input again, and tells whether there are `changes`. */
  check(): boolean {
    for (const [file, change] of this.findChanges()) this.#mark(file, change);
    return this.changes.size > 0;
  }

  /** Call when the clock of a drive was wrong, so that a save during the last build may have seemed older. */
  checkTimesAgain(): void {
    this.check();
    this.#markIfJustWritten([...this.files.keys()], true);
  }

  /** Tells a compiler that is about to build what its own watcher would tell it. */
  reportChanges(compiler: Compiler): void {
    const changed = [...this.allChanges.keys()];
    const folders = [...this.folders.values()]
      .filter((folder) => !folder.only && changed.some((file) => file.startsWith(folder.path + path.sep)))
      .map((folder) => folder.path);
    const [modified, removed] = [new Set(compiler.modifiedFiles), new Set(compiler.removedFiles)];
    for (const file of [...changed, ...folders]) {
      const isGone = this.files.get(file)?.kind === 'missing';
      (isGone ? removed : modified).add(file);
      (isGone ? modified : removed).delete(file);
    }
    Object.assign(compiler, { modifiedFiles: modified, removedFiles: removed });
    compiler.purgeInputFileSystem();
  }

  /** Marks the start of a build, and sets the times by which webpack's caches and loaders judge the files. */
  begin(compiler: Compiler): void {
    this.#startedAt = Date.now();
    const times: Timestamps = new Map();
    for (const [file, seen] of this.files) {
      if (seen.kind !== 'memory' && !this.#notOnDisk.has(file)) times.set(file, toTimestamp(seen));
    }
    this.changes.clear();
    this.#notOnDisk.clear();

    // Files that are new to us get our times too. For the rest, webpack asks its own file system.
    const known = times.get.bind(times);
    const asked = new Set<string>();
    times.get = (file) => {
      if (times.has(file) || asked.has(file)) return known(file);
      asked.add(file);
      const seen = this.files.get(file) ?? fingerprint(file, this.#layer);
      if (seen.kind !== 'file' || seen.changedAt > this.#startedAt) return undefined;
      this.files.set(file, seen);
      return times.set(file, toTimestamp(seen)).get(file);
    };
    // Without times for folders, webpack works them out from the times of their files.
    Object.assign(compiler, { fileTimestamps: times, contextTimestamps: new Map() });
  }

  /** If a file was written during the build, the build may have seen another version of it, or none. */
  #markIfJustWritten(files: string[], wasFound: boolean): void {
    for (const file of files) {
      const seen = this.files.get(file) as Fingerprint;
      if (seen.changedAt <= this.#startedAt - CLOCK_TICK_MS || (wasFound && seen.kind !== 'file')) continue;
      this.#mark(file, wasFound ? 'edited' : 'moved');
      seen.time++;
    }
  }

  #mark(file: string, change: Change): void {
    if (change !== 'edited' || !this.changes.has(file)) this.changes.set(file, change);
  }
}

function toTimestamp(seen: Fingerprint): { safeTime: number; timestamp?: number } | null {
  if (seen.kind === 'missing') return null;
  return seen.kind === 'file' ? { safeTime: seen.changedAt, timestamp: seen.time } : { safeTime: 0 };
}
