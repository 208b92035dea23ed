// Finds the changes of the tracked files without looking at all of them: the system names paths, and a poll takes turns.
// It does not use watchpack, because a run has to know at its end what it has written, and watchpack tells that later.
import path from 'node:path';
import type { Configuration } from 'webpack';
import type { FolderPattern } from '../changes/folder-patterns.js';
import { ignoredBy } from '../changes/globs.js';
import { poll } from '../changes/poll.js';
import { type Change, TrackedFiles } from '../changes/tracked-files.js';
import { logWarning } from '../report/log.js';
import { ancestorsOf } from '../support/paths.js';
import { type Followed, FollowedPaths, keysAfter } from './followed-paths.js';
import { SystemWatchers } from './system-watchers.js';
import type { FileChange } from './task-inputs.js';

/** Up to this many paths, a look at all of them is quicker than waiting for the late reports of macOS and Windows. */
const FEW_PATHS = 500;
/** How many paths one poll looks at. Those that tasks follow get their turn more often than the rest. */
const POLLED = { followed: 800, files: 200, directories: 20 };
const IN_PACKAGE = /[\\/]node_modules(?:[\\/]|$)/;

interface Listener {
  /** Whether this is a good moment to look for changes. */
  isReady(): boolean;
  /** There may be changes to take. */
  onHint(): void;
}

export class FileWatcher {
  readonly tracked = new TrackedFiles();
  readonly #followed = new FollowedPaths(this.tracked);
  readonly #listener: Listener;
  readonly #signal: AbortSignal;
  readonly #system: SystemWatchers;
  /** The paths that are worth a look. */
  #hints = new Set<string>();
  /** Directories that may have been moved or replaced, with all that is in them. */
  readonly #replaced = new Set<string>();
  #hasLostReports = false;
  #isAboutToTell = false;
  #pollOption?: number | boolean;
  #hasRunOutOfWatchers = false;
  /** It waits until the config is known, which may ask for a poll anyway. */
  #watcherAdvice?: string;

  /** Keeps the process alive until the signal aborts. */
  constructor(listener: Listener, signal: AbortSignal) {
    this.#listener = listener;
    this.#signal = signal;
    this.#system = new SystemWatchers({
      onEvent: (file, hasMoved) => this.#onEvent(file, hasMoved),
      onLostReports: () => this.#onLostReports(),
      onOutOfWatchers: (advice) => this.#onOutOfWatchers(advice),
    });
    signal.addEventListener('abort', () => this.#system.forget(() => true));
    this.#startPoll();
  }

  /** Whether the system does not report changes. */
  get isPolling(): boolean {
    return Boolean(this.#pollOption) || this.#hasRunOutOfWatchers;
  }

  configure(options: NonNullable<Configuration['watchOptions']>): void {
    this.tracked.ignore(ignoredBy(options));
    const wasPolling = Boolean(this.#pollOption);
    this.#pollOption = pollFromEnvironment() || options.poll;
    if (this.#pollOption) this.#system.forget(() => true);
    else if (wasPolling) this.#watch(this.#allPaths());
  }

  /** `otherFolders` are tracked although no task follows them. Returns the paths that were not tracked yet. */
  follow(followed: Followed, otherFolders: FolderPattern[] = []): string[] {
    const files = [...followed.files].filter(
      (file) => !this.#followed.paths.has(file) || !this.tracked.files.has(file),
    );
    const folders = [...followed.folders, ...otherFolders].filter(
      ({ key }) => !this.tracked.patterns.has(key),
    );
    const knownDirectories = this.tracked.folders.size;
    const added = [...this.tracked.trackFiles(files), ...this.tracked.trackPatterns(folders)];
    this.#followed.add({ files, folders: followed.folders, wholeFolders: followed.wholeFolders });
    this.#watch([...added, ...keysAfter(this.tracked.folders, knownDirectories)]);
    return added;
  }

  /** All names of a file. On macOS and Windows, `import './Menu.js'` finds menu.js. */
  spellingsOf(file: string): string[] {
    return this.#system.spellingsOf(file);
  }

  hint(paths: Iterable<string>): void {
    for (const file of paths) this.#hints.add(file);
  }

  /**
   * After this, `takeChanges` includes what this process and its children have written so far to followed paths and
   * into the output. A later report of any other file starts nothing, and so does no harm.
   */
  async catchUp(outputFolders: string[]): Promise<void> {
    if (!this.isPolling && !this.#system.watchesTrees) return this.#system.waitForReports();

    const isOutput = (file: string): boolean =>
      outputFolders.some((folder) => file === folder || file.startsWith(folder + path.sep));
    // No task writes into a package.
    const followed = [...this.#followed.paths].filter((file) => !IN_PACKAGE.test(file));
    const paths = [...followed, ...this.#allPaths().filter(isOutput)];
    if (this.isPolling || paths.length <= FEW_PATHS) this.hint(paths);
    else await this.#system.waitForReports();
  }

  /** Without reports, only a look at the followed paths shows a save that has just been made. */
  hintInputsIfPolling(): void {
    if (this.isPolling) this.hint(this.#followed.paths);
  }

  /** For what the watch has deleted by itself, and so must not report as a change. */
  skipChangesOf(paths: string[]): void {
    this.tracked.findChanges(new Set(paths));
  }

  takeChanges(): FileChange[] {
    this.#hintWhatWasNotReported();
    const hints = this.#hints;
    this.#hints = new Set();

    const knownDirectories = this.tracked.folders.size;
    const changes = this.tracked.findChanges(hints);
    this.#followed.addNewlyTracked();
    this.#watch([...hints, ...changes.keys(), ...keysAfter(this.tracked.folders, knownDirectories)]);
    return [...changes].map(([file, change]) => this.#describe(file, change));
  }

  #describe(file: string, change: Change): FileChange {
    const { kind, hasOnlyNewCtime } = this.tracked.files.get(file) ?? {};
    if (kind === 'missing') return { file, kind: 'deleted' };
    if (change === 'moved') return { file, kind: 'added' };
    return { file, kind: 'edited', mayHaveSameContents: hasOnlyNewCtime };
  }

  #hintWhatWasNotReported(): void {
    if (this.#hasLostReports) this.hint(this.#allPaths());
    this.#hasLostReports = false;
    if (this.#replaced.size === 0) return;

    const isReplaced = (file: string): boolean =>
      [file, ...ancestorsOf(file)].some((each) => this.#replaced.has(each));
    this.hint(this.#allPaths().filter(isReplaced));
    this.#system.forget(isReplaced);
    this.#replaced.clear();
  }

  #startPoll(): void {
    const turns = [
      inTurns(this.#followed.paths, POLLED.followed),
      inTurns(this.tracked.files, POLLED.files),
      inTurns(this.tracked.folders, POLLED.directories),
    ];
    const look = (): void => {
      if (!this.#listener.isReady()) return;

      this.#warnOfWatchers();
      for (const next of turns) this.hint(next());
      this.hintInputsIfPolling();
      this.#listener.onHint();
    };
    const fixedPause = (): number | undefined => {
      const option = this.#pollOption;
      return typeof option === 'number' && option > 0 ? option : undefined;
    };
    void poll(look, { signal: this.#signal, fixedPause });
  }

  #allPaths(): string[] {
    return [...this.tracked.files.keys(), ...this.tracked.folders.keys()];
  }

  #watch(paths: string[]): void {
    if (this.#pollOption || this.#signal.aborted) return;

    const { files, folders: directories } = this.tracked;
    this.#system.watch(
      paths.filter((file) => files.has(file) && !directories.has(file)),
      paths.filter((file) => directories.has(file)),
    );
  }

  #onEvent(file: string, hasMoved: boolean): void {
    this.#hints.add(file);
    if (hasMoved && this.#holdsTrackedPaths(file)) this.#replaced.add(file);
    this.#tellSoon();
  }

  #holdsTrackedPaths(directory: string): boolean {
    return this.tracked.folders.has(directory) || this.#system.isWatching(directory);
  }

  #onLostReports(): void {
    this.#hasLostReports = true;
    this.#tellSoon();
  }

  /** Once for all the reports of this turn. */
  #tellSoon(): void {
    if (this.#isAboutToTell) return;

    this.#isAboutToTell = true;
    setImmediate(() => {
      this.#isAboutToTell = false;
      if (this.#listener.isReady()) this.#listener.onHint();
    });
  }

  #onOutOfWatchers(advice: string): void {
    if (!this.#hasRunOutOfWatchers) this.#watcherAdvice = advice;
    this.#hasRunOutOfWatchers = true;
  }

  #warnOfWatchers(): void {
    const advice = this.#watcherAdvice;
    this.#watcherAdvice = undefined;
    if (!advice || this.#pollOption) return;

    logWarning(
      'The system has run out of file watchers, so your files are now polled, and an edit may take a few seconds to show. ' +
        `Add large folders that no task needs, such as vendor, to watchOptions.ignored in the webpack config, or ${advice}.`,
    );
  }
}

/** Docker set-ups often turn on webpack's poll with this variable. It is `true` or a number of milliseconds. */
function pollFromEnvironment(): number | boolean {
  const { WATCHPACK_POLLING: value = '' } = process.env;
  return /^\d+$/.test(value) ? Number(value) : value !== '' && value !== 'false';
}

/** Makes a function that gives the next few keys of a growing collection, and starts again after the last. */
function inTurns(
  collection: ReadonlySet<string> | ReadonlyMap<string, unknown>,
  count: number,
): () => string[] {
  let keys = collection.keys();
  return () => {
    const next: string[] = [];
    while (next.length < Math.min(count, collection.size)) {
      const { done, value } = keys.next();
      if (done) keys = collection.keys();
      else next.push(value);
    }
    return next;
  };
}
