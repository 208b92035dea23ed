// Asks the system to report changes. All that differs between Linux, macOS and Windows is in this file.
import fs, { type FSWatcher } from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { ancestorsOf, isInside, realPath } from '../support/paths.js';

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
/** Linux drops reports without a word when its queue is full. So many in one turn are the only sign of that. */
const FLOOD = 1000;
/** Windows may report a deleted file under its short name, such as LONGNA~1.SCS. */
const SHORT_NAME = /~\d+(?:\.\w{1,3})?$/;

export class SystemWatchers {
  /** macOS and Windows watch a whole tree at once, report with a delay, and ignore the case of a name. */
  readonly watchesTrees: boolean;
  readonly #platform: NodeJS.Platform;
  readonly #project: string;
  readonly #listener: SystemListener;
  readonly #watchers = new Map<string, { watcher: FSWatcher; isRecursive: boolean }>();
  /** A watcher of a tree follows no symbolic links, so it is the real folder that has to be watched. */
  readonly #realFolders = new Map<string, string>();
  /** How we spell each path that the system may report in another case, Unicode form or place. */
  readonly #spellings = new Map<string, Set<string>>();
  #eventsInThisTurn = 0;
  #restartTimer?: NodeJS.Timeout;

  constructor(listener: SystemListener, project = process.cwd(), platform = process.platform) {
    this.#listener = listener;
    this.#project = realPath(project);
    this.#platform = platform;
    this.watchesTrees = platform === 'darwin' || platform === 'win32';
  }

  /** Makes sure that the system reports the changes of these files, and those in these directories. */
  watch(files: string[], directories: string[]): void {
    const folders = new Set([...directories, ...files.map((file) => path.dirname(file))]);
    if (!this.watchesTrees) {
      for (const folder of folders) this.#open(folder, false);
      return;
    }

    for (const file of files) this.#addSpelling(this.#realPathOf(file), file);
    const shallowFirst = [...folders].sort((a, b) => a.length - b.length);
    for (const folder of shallowFirst) this.#watchInTree(folder);
  }

  isWatching(directory: string): boolean {
    return this.#watchers.has(directory);
  }

  /** For directories that have been deleted or replaced. The next call of `watch` finds them again. */
  forget(isReplaced: (directory: string) => boolean): void {
    for (const folder of this.#realFolders.keys()) {
      if (isReplaced(folder)) this.#realFolders.delete(folder);
    }
    for (const root of this.#watchers.keys()) {
      if (isReplaced(root)) this.#close(root);
    }
  }

  /** The other names under which we know the same file, as with `import './Menu.js'` for menu.js. */
  spellingsOf(file: string): string[] {
    if (!this.watchesTrees) return [file];
    return [...new Set([file, ...(this.#spellings.get(keyOf(this.#realPathOf(file))) ?? [])])];
  }

  /** After this, the listener has heard of all that was written before the call. */
  async waitForReports(): Promise<void> {
    if (this.watchesTrees) return sleep(REPORT_DELAY_MS);

    // Linux has the reports ready at once, and Node reads them between two turns.
    await nextTurn();
    await nextTurn();
  }

  #watchInTree(folder: string): void {
    const real = this.#realFolderOf(folder);
    this.#addSpelling(real, folder);
    const isCovered =
      this.#watchers.has(real) || ancestorsOf(real).some((each) => this.#watchers.get(each)?.isRecursive);
    if (isCovered) return;

    // webpack looks for a package.json in each folder above the project, up to the root of the disk.
    const isAboveProject = real !== this.#project && isInside(real, this.#project);
    if (isAboveProject) this.#open(real, false);
    else this.#open(this.#treeAround(real), true);
  }

  /** The folder to watch, with all that is in it, for the changes in `folder`. */
  #treeAround(folder: string): string {
    if (isInside(this.#project, folder)) return this.#project;

    const isOwnTree = (each: string): boolean =>
      !isInside(each, this.#project) && each !== path.dirname(each);
    const candidates = [folder, ...ancestorsOf(folder)].filter(isOwnTree);
    const packages = candidates.findLast((each) => path.basename(each) === 'node_modules');
    const widest = candidates.at(-1) ?? folder;
    return this.#watchers.size >= MAX_TREE_WATCHERS ? widest : (packages ?? folder);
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
      this.#afterRestart();
    } catch (error) {
      // For any other error, such as a folder that we may not read, the poll is enough.
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ENOSPC' || code === 'EMFILE') this.#listener.onOutOfWatchers(this.#adviceFor(code));
    }
  }

  #close(root: string): void {
    this.#watchers.get(root)?.watcher.close();
    this.#watchers.delete(root);
    this.#afterRestart();
  }

  #afterRestart(): void {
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

    const hasMoved = event === 'rename';
    if (hasMoved && this.#platform === 'win32' && SHORT_NAME.test(name)) this.#listener.onLostReports();
    this.#report(path.join(root, name), hasMoved);
    // Linux and macOS report the removal of a watched folder under its own name.
    if (hasMoved && name === path.basename(root)) this.#onRootGone(root);
  }

  #countEvent(): void {
    if (this.#eventsInThisTurn === 0) setImmediate(() => (this.#eventsInThisTurn = 0));
    this.#eventsInThisTurn++;
    if (this.#eventsInThisTurn !== FLOOD) return;

    // A folder may have been replaced without a report, and a watcher on Linux stays with the old one.
    if (!this.watchesTrees) this.forget(() => true);
    this.#listener.onLostReports();
  }

  #onRootGone(root: string): void {
    this.#report(root, true);
    this.#close(root);
    // Our paths in that tree may lead through a symbolic link.
    if (this.watchesTrees) this.#listener.onLostReports();
  }

  #report(reported: string, hasMoved: boolean): void {
    if (!this.watchesTrees) return this.#listener.onEvent(reported, hasMoved);

    const known = this.#spellings.get(keyOf(reported)) ?? [];
    const parents = this.#spellings.get(keyOf(path.dirname(reported))) ?? [path.dirname(reported)];
    const inParents = [...parents].map((parent) => path.join(parent, path.basename(reported)));
    for (const file of new Set([...known, ...inParents])) this.#listener.onEvent(file, hasMoved);
  }

  #realFolderOf(folder: string): string {
    const real = this.#realFolders.get(folder) ?? realPath(folder);
    this.#realFolders.set(folder, real);
    return real;
  }

  #realPathOf(file: string): string {
    return path.join(this.#realFolderOf(path.dirname(file)), path.basename(file));
  }

  #addSpelling(real: string, spelling: string): void {
    const key = keyOf(real);
    this.#spellings.set(key, (this.#spellings.get(key) ?? new Set<string>()).add(spelling));
  }

  #adviceFor(code: 'ENOSPC' | 'EMFILE'): string {
    if (this.watchesTrees) return 'close other programs that watch files, or raise the limit of open files';

    const setting = code === 'ENOSPC' ? 'max_user_watches=524288' : 'max_user_instances=1024';
    return `raise the limit with "sudo sysctl fs.inotify.${setting}"`;
  }
}

/** macOS may report "é" as an "e" and an accent. */
function keyOf(file: string): string {
  return file.normalize('NFC').toLowerCase();
}
