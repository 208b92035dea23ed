// Tracks all that one compiler has read or looked for, and tells the compiler what has changed before a rebuild.
// Nothing is forgotten, because webpack's caches keep a file that has left the build, and use it again when it returns.
import path from 'node:path';
import type { Compiler } from 'webpack';
import { CLOCK_TICK_MS } from './file-times.js';
import { type Fingerprint, isUnchanged } from './fingerprint.js';
import { contextFolder } from './folder-patterns.js';
import { type Change, TrackedFiles } from './tracked-files.js';

type Timestamps = NonNullable<Compiler['fileTimestamps']>;
/** webpack takes null for a missing file. */
type Timestamp = { safeTime: number; timestamp?: number } | null;

export class CompilerInputs extends TrackedFiles {
  readonly #changes = new Map<string, Change>();
  /** Files that the last build read but that are not on disk: deleted meanwhile, or made up by a plugin. */
  readonly #notOnDisk = new Set<string>();
  #buildStartedAt = Date.now();

  /** What has changed, and no build has been told of yet. */
  get changes(): ReadonlyMap<string, Change> {
    return this.#changes;
  }

  /** The `changes`, and the files that the last build has read although they are not on disk. */
  get allChanges(): Map<string, Change> {
    const changes = new Map(this.#changes);
    for (const file of this.#notOnDisk) changes.set(file, 'moved');
    return changes;
  }

  /** Whether the last build saw a file as it is now. Undefined for a file that is no input. */
  isCurrent(file: string): boolean | undefined {
    const seen = this.files.get(file);
    if (!seen) return undefined;
    if (this.#changes.has(file) || this.#notOnDisk.has(file)) return false;

    return isUnchanged(file, seen, this.fingerprintNow(file));
  }

  /** Call after a build that found the `files` and did not find the `missing` ones. */
  note(files: Iterable<string>, missing: Iterable<string> = []): void {
    this.#markEditsDuringBuild(this.trackFiles(files));
    this.#markArrivalsDuringBuild(this.trackFiles(missing));
    for (const file of files) {
      if (this.#isMissing(file)) this.#notOnDisk.add(file);
    }
  }

  /** Tracks all that is or comes below a folder, or only the names that match. */
  noteFolder(folder: string, only?: RegExp): void {
    this.note([], [folder]);
    this.#markArrivalsDuringBuild(this.trackPatterns([contextFolder(folder, only)]));
  }

  /** Looks at every input again, and tells whether there are `changes`. */
  check(): boolean {
    for (const [file, change] of this.findChanges()) this.#mark(file, change);
    return this.#changes.size > 0;
  }

  /** Call when the clock of a drive was wrong, so that a save during the last build may have seemed older. */
  checkTimesAgain(): void {
    this.check();
    this.#markEditsDuringBuild([...this.files.keys()]);
  }

  /** Tells a compiler that is about to build what its own watcher would tell it. */
  reportChanges(compiler: Compiler): void {
    const changedFiles = [...this.allChanges.keys()];
    const modifiedFiles = new Set(compiler.modifiedFiles);
    const removedFiles = new Set(compiler.removedFiles);
    for (const file of [...changedFiles, ...this.#contextFoldersOf(changedFiles)]) {
      if (this.#isMissing(file)) {
        removedFiles.add(file);
        modifiedFiles.delete(file);
      } else {
        modifiedFiles.add(file);
        removedFiles.delete(file);
      }
    }
    compiler.modifiedFiles = modifiedFiles;
    compiler.removedFiles = removedFiles;
    compiler.purgeInputFileSystem();
  }

  /** Marks the start of a build, and sets the times by which webpack's caches and loaders judge the files. */
  begin(compiler: Compiler): void {
    this.#buildStartedAt = Date.now();
    compiler.fileTimestamps = this.#createTimestamps();
    // Without times for folders, webpack works them out from the times of their files.
    compiler.contextTimestamps = new Map();
    this.#changes.clear();
    this.#notOnDisk.clear();
  }

  #isMissing(file: string): boolean {
    return this.files.get(file)?.kind === 'missing';
  }

  /** The folders that a build depends on as a whole, and that hold one of these files. */
  #contextFoldersOf(files: string[]): string[] {
    const holdsOne = (folder: string): boolean => files.some((file) => file.startsWith(folder + path.sep));
    const patterns = [...this.patterns.values()].filter(({ only }) => !only);
    return patterns.map(({ folder }) => folder).filter(holdsOne);
  }

  #createTimestamps(): Timestamps {
    const times: Timestamps = new Map();
    for (const [file, seen] of this.files) {
      const isFromDisk = seen.kind !== 'memory' && !this.#notOnDisk.has(file);
      if (isFromDisk) times.set(file, toTimestamp(seen));
    }

    // A file that the build reads for the first time needs our time too, or the next build would find it changed.
    const getKnown = times.get.bind(times);
    const asked = new Set<string>();
    times.get = (file) => {
      const isFirstQuestion = !times.has(file) && !asked.has(file);
      if (isFirstQuestion) {
        asked.add(file);
        this.#addTimestamp(times, file);
      }
      return getKnown(file);
    };
    return times;
  }

  /** For a path that gets no time here, webpack asks its own file system. */
  #addTimestamp(times: Timestamps, file: string): void {
    const seen = this.files.get(file) ?? this.fingerprintNow(file);
    const isOlderThanBuild = seen.kind === 'file' && seen.changedAt <= this.#buildStartedAt;
    if (!isOlderThanBuild) return;

    this.remember(file, seen);
    times.set(file, toTimestamp(seen));
  }

  /** For files that the build has read. If one was saved meanwhile, the build may have read the version before. */
  #markEditsDuringBuild(files: string[]): void {
    for (const file of files) {
      const isFile = this.files.get(file)?.kind === 'file';
      if (isFile) this.#markIfWrittenDuringBuild(file, 'edited');
    }
  }

  /** For paths that the build has looked for. If one came meanwhile, the build may have missed it. */
  #markArrivalsDuringBuild(files: string[]): void {
    for (const file of files) this.#markIfWrittenDuringBuild(file, 'moved');
  }

  #markIfWrittenDuringBuild(file: string, change: Change): void {
    const seen = this.files.get(file) as Fingerprint;
    const isOlderThanBuild = seen.changedAt <= this.#buildStartedAt - CLOCK_TICK_MS;
    if (isOlderThanBuild) return;

    this.#mark(file, change);
    // webpack's cache may hold the old contents under the new time.
    this.remember(file, { ...seen, time: seen.time + 1 });
  }

  #mark(file: string, change: Change): void {
    // A file that has come, and has then been edited, is still new to the compiler.
    const saysLessThanKnown = change === 'edited' && this.#changes.has(file);
    if (!saysLessThanKnown) this.#changes.set(file, change);
  }
}

function toTimestamp(seen: Fingerprint): Timestamp {
  if (seen.kind === 'missing') return null;
  if (seen.kind !== 'file') return { safeTime: 0 };

  return { safeTime: seen.changedAt, timestamp: seen.time };
}
