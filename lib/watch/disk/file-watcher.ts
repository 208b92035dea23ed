// Finds the changes of the tracked files without looking at all of them. The system and a poll mark paths as worth a
// look, and `takeChanges` compares those with their fingerprints.
// It does not use watchpack, because a run has to know at its end what it has written, and watchpack tells that later.
import path from 'node:path';
import type { Configuration } from 'webpack';
import type { FolderPattern } from '../../changes/folder-patterns.js';
import { ignoredBy } from '../../changes/globs.js';
import { poll } from '../../changes/poll.js';
import { type Change, TrackedFiles } from '../../changes/tracked-files.js';
import { ancestorsOf, hasNodeModules } from '../../support/paths.js';
import type { FileChange } from '../inputs/file-change.js';
import { type Followed, FollowedPaths, keysAfter } from './followed-paths.js';
import { inTurns } from './in-turns.js';
import { PollMode } from './poll-mode.js';
import { SystemWatchers } from './system-watchers.js';

/** Up to this many paths, a look at all of them is quicker than waiting for the late reports of macOS and Windows. */
const FEW_PATHS = 500;
/** How many paths one poll looks at. Those that tasks follow get their turn more often than the rest. */
const PATHS_PER_POLL = { followed: 800, files: 200, folders: 20 };

interface Listener {
  /** False during a round, which asks for the changes by itself after each run. */
  isReady(): boolean;
  /** `takeChanges` may have something to give. */
  onPossibleChange(): void;
}

export class FileWatcher {
  readonly tracked = new TrackedFiles();
  readonly #followed = new FollowedPaths(this.tracked);
  readonly #pollMode = new PollMode();
  readonly #listener: Listener;
  readonly #closed: AbortSignal;
  readonly #system: SystemWatchers;
  /** The paths that the next `takeChanges` looks at. */
  #marked = new Set<string>();
  /** Folders that may have been moved or replaced. The system then says nothing of the files in them. */
  readonly #replacedFolders = new Set<string>();
  #hasLostReports = false;
  #isAboutToTellListener = false;

  /** Keeps the process alive until the signal aborts. */
  constructor(listener: Listener, closed: AbortSignal) {
    this.#listener = listener;
    this.#closed = closed;
    this.#system = new SystemWatchers({
      onEvent: (file, hasMoved) => this.#onEvent(file, hasMoved),
      onLostReports: () => this.#onLostReports(),
      onOutOfWatchers: (advice) => this.#pollMode.noteOutOfWatchers(advice),
    });
    closed.addEventListener('abort', () => this.#system.forgetAll());
    this.#startPoll();
  }

  /** Whether the system does not report changes. */
  get isPolling(): boolean {
    return this.#pollMode.isOn;
  }

  configure(options: NonNullable<Configuration['watchOptions']>): void {
    this.tracked.ignore(ignoredBy(options));

    const wasPollAskedFor = this.#pollMode.isAskedFor;
    this.#pollMode.configure(options.poll);
    if (this.#pollMode.isAskedFor) {
      this.#system.forgetAll();
    } else if (wasPollAskedFor) {
      this.#askSystemToWatch(this.tracked.allPaths);
    }
  }

  /** `otherPlaces` are tracked although no task follows them. Returns the paths that were not tracked yet. */
  follow({ files, places, patterns }: Followed, otherPlaces: FolderPattern[] = []): string[] {
    const folderCount = this.tracked.folders.size;
    const newFiles = [...files].filter((file) => !this.#isFollowedAndTracked(file));
    const added = [
      ...this.tracked.trackFiles(newFiles),
      ...this.tracked.trackPatterns([...places, ...otherPlaces]),
    ];
    this.#followed.add({ files: newFiles, places, patterns });

    const newFolders = keysAfter(this.tracked.folders, folderCount);
    this.#askSystemToWatch([...added, ...newFolders]);
    return added;
  }

  /** All names of a file. On macOS and Windows, `import './Menu.js'` finds menu.js. */
  spellingsOf(file: string): string[] {
    return this.#system.spellingsOf(file);
  }

  /** Makes the next `takeChanges` look at these paths. */
  mark(paths: Iterable<string>): void {
    for (const file of paths) this.#marked.add(file);
  }

  /** Without the system's reports, only a look at the followed paths shows a save that has just been made. */
  markFollowedIfPolling(): void {
    if (this.isPolling) this.mark(this.#followed.paths);
  }

  /**
   * After this, `takeChanges` includes what this process and its children have written so far to followed paths and
   * into the output. A later report of any other file starts nothing, and so does no harm.
   */
  async catchUp(outputFolders: string[]): Promise<void> {
    const areReportsPrompt = !this.isPolling && !this.#system.watchesTrees;
    if (areReportsPrompt) return this.#system.waitForReports();

    const paths = this.#pathsThatTasksMayWrite(outputFolders);
    const isWaitingQuicker = !this.isPolling && paths.length > FEW_PATHS;
    if (isWaitingQuicker) return this.#system.waitForReports();

    this.mark(paths);
  }

  /** For what the watch has deleted by itself, and so must not report as a change. */
  skipChangesOf(paths: string[]): void {
    this.tracked.findChanges(new Set(paths));
  }

  takeChanges(): FileChange[] {
    this.#markAllIfReportsWereLost();
    this.#markReplacedFolders();
    const marked = this.#marked;
    this.#marked = new Set();

    const folderCount = this.tracked.folders.size;
    const changes = this.tracked.findChanges(marked);
    this.#followed.addNewlyTracked();

    // A marked path may need a watcher again, as when its folder was deleted and has come back.
    const newFolders = keysAfter(this.tracked.folders, folderCount);
    this.#askSystemToWatch([...marked, ...changes.keys(), ...newFolders]);
    return [...changes].map(([file, change]) => this.#describe(file, change));
  }

  /** A followed file is not tracked while `watchOptions.ignored` names it, and the user may edit that option. */
  #isFollowedAndTracked(file: string): boolean {
    return this.#followed.paths.has(file) && this.tracked.files.has(file);
  }

  #pathsThatTasksMayWrite(outputFolders: string[]): string[] {
    const isOutput = (file: string): boolean =>
      outputFolders.some((folder) => file === folder || file.startsWith(folder + path.sep));
    const outputs = this.tracked.allPaths.filter(isOutput);
    const followed = [...this.#followed.paths].filter((file) => !hasNodeModules(file));
    return [...followed, ...outputs];
  }

  #describe(file: string, change: Change): FileChange {
    const now = this.tracked.files.get(file);
    if (now?.kind === 'missing') return { file, kind: 'deleted' };
    if (change === 'moved') return { file, kind: 'added' };

    return { file, kind: 'edited', mayHaveSameContents: now?.hasOnlyNewCtime };
  }

  #markAllIfReportsWereLost(): void {
    if (!this.#hasLostReports) return;

    this.#hasLostReports = false;
    this.mark(this.tracked.allPaths);
  }

  #markReplacedFolders(): void {
    if (this.#replacedFolders.size === 0) return;

    const isInReplacedFolder = (file: string): boolean =>
      [file, ...ancestorsOf(file)].some((each) => this.#replacedFolders.has(each));
    this.mark(this.tracked.allPaths.filter(isInReplacedFolder));
    this.#system.forget(isInReplacedFolder);
    this.#replacedFolders.clear();
  }

  /** The poll always runs, because some changes get no report, such as those on a network drive. */
  #startPoll(): void {
    const batches = [
      inTurns(this.#followed.paths, PATHS_PER_POLL.followed),
      inTurns(this.tracked.files, PATHS_PER_POLL.files),
      inTurns(this.tracked.folders, PATHS_PER_POLL.folders),
    ];
    const look = (): void => {
      if (!this.#listener.isReady()) return;

      this.#pollMode.warnIfOutOfWatchers();
      for (const nextBatch of batches) this.mark(nextBatch());
      this.markFollowedIfPolling();
      this.#listener.onPossibleChange();
    };
    void poll(look, { signal: this.#closed, fixedPause: () => this.#pollMode.fixedPauseMs });
  }

  #askSystemToWatch(paths: string[]): void {
    if (this.#pollMode.isAskedFor || this.#closed.aborted) return;

    const folders = paths.filter((each) => this.tracked.folders.has(each));
    const files = paths.filter((each) => this.tracked.files.has(each) && !this.tracked.folders.has(each));
    this.#system.watch(files, folders);
  }

  #onEvent(file: string, hasMoved: boolean): void {
    this.#marked.add(file);

    const holdsTrackedPaths = this.tracked.folders.has(file) || this.#system.isWatching(file);
    if (hasMoved && holdsTrackedPaths) this.#replacedFolders.add(file);
    this.#tellListenerSoon();
  }

  #onLostReports(): void {
    this.#hasLostReports = true;
    this.#tellListenerSoon();
  }

  /** One save gives several reports in the same turn, and the listener is told once for all of them. */
  #tellListenerSoon(): void {
    if (this.#isAboutToTellListener) return;

    this.#isAboutToTellListener = true;
    setImmediate(() => {
      this.#isAboutToTellListener = false;
      if (this.#listener.isReady()) this.#listener.onPossibleChange();
    });
  }
}
