// Asks the system to report changes. All that differs between Linux, macOS and Windows is in this file.
import fs, { type FSWatcher } from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { ancestorsOf, isInside, realPath } from '../../support/paths.js';
import { Spellings } from './spellings.js';

export interface SystemListener {
  /** Something may have happened to a path. `hasMoved` is set if it may have come, gone or been replaced. */
  onEvent(file: string, hasMoved: boolean): void;
  /** Anything may have changed without a report. */
  onLostReports(): void;
  /** `advice` says how to raise this system's limit. */
  onOutOfWatchers(advice: string): void;
}

/** macOS collects its reports for 50 ms, and Windows reports a write only when it has left the cache. */
const REPORT_DELAY_MS = 100;
/** On macOS, each watcher that starts or stops makes the one stream of all watchers start again, which takes this long. */
const RESTART_MS = 200;
/** That restart is slow with many watchers, and on Windows each watcher keeps the folders above it from being renamed. */
const MAX_TREE_WATCHERS = 20;
/** Linux drops reports without a word when its queue is full. So many events in one turn are the only sign of that. */
const FLOOD_OF_EVENTS = 1000;
/** Windows may report a deleted file under its short name, such as LONGNA~1.SCS. */
const SHORT_NAME = /~\d+(?:\.\w{1,3})?$/;

export class SystemWatchers {
  readonly #platform = process.platform;
  /** macOS and Windows watch a whole tree at once, report with a delay, and ignore the case of a name. */
  readonly watchesTrees = this.#platform === 'darwin' || this.#platform === 'win32';
  readonly #project = realPath(process.cwd());
  readonly #listener: SystemListener;
  /** By the folder that each one watches, which is called its root here. */
  readonly #watchers = new Map<string, { watcher: FSWatcher; isRecursive: boolean }>();
  readonly #spellings = new Spellings();
  #eventsInThisTurn = 0;
  #restartTimer?: NodeJS.Timeout;

  constructor(listener: SystemListener) {
    this.#listener = listener;
  }

  /** Makes sure that the system reports the changes of these files, and those in these folders. */
  watch(files: string[], folders: string[]): void {
    const allFolders = new Set([...folders, ...files.map((file) => path.dirname(file))]);
    if (!this.watchesTrees) {
      for (const folder of allFolders) this.#open(folder, false);
      return;
    }

    for (const file of files) this.#spellings.addFile(file);

    // The watcher of a folder also covers the deeper ones.
    const shallowFirst = [...allFolders].sort((a, b) => a.length - b.length);
    for (const folder of shallowFirst) this.#watchInTree(folder);
  }

  isWatching(folder: string): boolean {
    return this.#watchers.has(folder);
  }

  /** For folders that have been deleted or replaced. The next call of `watch` finds them again. */
  forget(isReplaced: (folder: string) => boolean): void {
    this.#spellings.forgetFolders(isReplaced);
    for (const root of this.#watchers.keys()) {
      if (isReplaced(root)) this.#close(root);
    }
  }

  forgetAll(): void {
    this.forget(() => true);
  }

  /** All names under which we know the same file, as with `import './Menu.js'` for menu.js. */
  spellingsOf(file: string): string[] {
    return this.watchesTrees ? this.#spellings.of(file) : [file];
  }

  /** After this, the listener has heard of all that was written before the call. */
  async waitForReports(): Promise<void> {
    if (this.watchesTrees) return sleep(REPORT_DELAY_MS);

    // Linux has the reports ready at once, and Node reads them between two turns.
    await nextTurn();
    await nextTurn();
  }

  #watchInTree(folder: string): void {
    const real = this.#spellings.addFolder(folder);
    if (this.#isCovered(real)) return;

    // webpack looks for a package.json in each folder above the project, up to the root of the disk.
    const isAboveProject = real !== this.#project && isInside(real, this.#project);
    if (isAboveProject) {
      this.#open(real, false);
    } else {
      this.#open(this.#treeAround(real), true);
    }
  }

  #isCovered(folder: string): boolean {
    if (this.#watchers.has(folder)) return true;

    return ancestorsOf(folder).some((ancestor) => this.#watchers.get(ancestor)?.isRecursive);
  }

  /** The folder to watch, with all that is in it, for the changes in `folder`. */
  #treeAround(folder: string): string {
    if (isInside(this.#project, folder)) return this.#project;

    const candidates = [folder, ...ancestorsOf(folder)].filter((each) => this.#mayWatchAllOf(each));
    const hasManyWatchers = this.#watchers.size >= MAX_TREE_WATCHERS;
    if (hasManyWatchers) return candidates.at(-1) ?? folder;

    // One watcher serves all the packages that a workspace keeps above the project.
    const nodeModules = candidates.findLast((each) => path.basename(each) === 'node_modules');
    return nodeModules ?? folder;
  }

  /** A folder around the project may be the user's home folder, which is far too busy, and so is a whole disk. */
  #mayWatchAllOf(folder: string): boolean {
    const isRootOfDisk = folder === path.dirname(folder);
    return !isRootOfDisk && !isInside(folder, this.#project);
  }

  #open(root: string, isRecursive: boolean): void {
    if (this.#watchers.has(root) || !fs.existsSync(root)) return;

    try {
      const watcher = fs.watch(root, { recursive: isRecursive }, (event, name) =>
        this.#onEvent(root, event, name),
      );
      // Up to Node 20, this is how Windows reports that the folder has been deleted.
      watcher.on('error', () => this.#onRootGone(root));
      this.#watchers.set(root, { watcher, isRecursive });
      this.#makeUpForRestart();
    } catch (error) {
      // For any other error, such as a folder that we may not read, the poll is enough.
      const { code } = error as NodeJS.ErrnoException;
      const isOutOfWatchers = code === 'ENOSPC' || code === 'EMFILE';
      if (isOutOfWatchers) this.#listener.onOutOfWatchers(this.#adviceFor(code));
    }
  }

  #close(root: string): void {
    this.#watchers.get(root)?.watcher.close();
    this.#watchers.delete(root);
    this.#makeUpForRestart();
  }

  /** macOS reports nothing of a save that is made while its stream starts again. */
  #makeUpForRestart(): void {
    if (this.#platform !== 'darwin') return;

    clearTimeout(this.#restartTimer);
    this.#restartTimer = setTimeout(() => this.#listener.onLostReports(), RESTART_MS).unref();
  }

  #onEvent(root: string, event: string, name: string | null): void {
    this.#countEvent();
    // Windows has a small buffer for the names, and drops them all when that is full.
    if (!name) return this.#listener.onLostReports();
    // From Node 22 on, Windows repeats the full path of a deleted folder until its watcher is closed.
    if (path.isAbsolute(name)) return this.#onRootGone(root);

    const file = path.join(root, name);
    if (event !== 'rename') return this.#report(file, false);

    const isShortName = this.#platform === 'win32' && SHORT_NAME.test(name);
    if (isShortName) this.#listener.onLostReports();
    this.#report(file, true);

    // Linux and macOS report the removal of a watched folder under its own name.
    if (name === path.basename(root)) this.#onRootGone(root);
  }

  #countEvent(): void {
    if (this.#eventsInThisTurn === 0) setImmediate(() => this.#startNewCount());
    this.#eventsInThisTurn++;
    if (this.#eventsInThisTurn === FLOOD_OF_EVENTS) this.#onFlood();
  }

  #startNewCount(): void {
    this.#eventsInThisTurn = 0;
  }

  #onFlood(): void {
    // A folder may have been replaced without a report, and a watcher on Linux stays with the old one.
    if (!this.watchesTrees) this.forgetAll();
    this.#listener.onLostReports();
  }

  #onRootGone(root: string): void {
    this.#report(root, true);
    this.#close(root);
    // We may know the files of that tree only through a symbolic link, and so not find them below `root`.
    if (this.watchesTrees) this.#listener.onLostReports();
  }

  #report(reported: string, hasMoved: boolean): void {
    const files = this.watchesTrees ? this.#spellings.ofReported(reported) : [reported];
    for (const file of files) this.#listener.onEvent(file, hasMoved);
  }

  #adviceFor(code: 'ENOSPC' | 'EMFILE'): string {
    if (this.watchesTrees) return 'close other programs that watch files, or raise the limit of open files';

    const setting = code === 'ENOSPC' ? 'max_user_watches=524288' : 'max_user_instances=1024';
    return `raise the limit with "sudo sysctl fs.inotify.${setting}"`;
  }
}
