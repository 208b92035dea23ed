// Finds the changes of the tracked files without looking at all of them: the system names paths, and a poll takes turns.
// It uses fs.watch directly, because a run has to know at its end what it has written, and watchpack tells that later.
import { existsSync, type FSWatcher, watch } from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Configuration } from 'webpack';
import { type Folder, ignoredBy } from '../changes/folders.js';
import { poll } from '../changes/poll.js';
import { TrackedFiles } from '../changes/tracked-files.js';
import { ancestorsOf, isInside } from '../support/paths.js';
import type { FileChange } from './task-inputs.js';

/** These systems watch a whole tree at once. They allow fewer watchers than Linux, and report with a delay. */
const WATCHES_TREES = process.platform === 'darwin' || process.platform === 'win32';
const REPORT_DELAY_MS = 100;
/** Up to this many paths, a look at all of them is quicker than waiting for that delay. */
const FEW_PATHS = 5000;
/** How many paths one poll looks at. The files that tasks have read get their turn more often than the rest. */
const POLLED = { inputs: 800, others: 200 };

interface Listener {
  /** Whether this is a good moment to look for changes. */
  isReady(): boolean;
  /** There may be changes to take. */
  onHint(): void;
}

export class FileWatcher {
  readonly tracked = new TrackedFiles();
  readonly #inputs = new Set<string>();
  readonly #listener: Listener;
  readonly #signal: AbortSignal;
  readonly #watchers = new Map<string, FSWatcher>();
  /** The paths that are worth a look. */
  #hints = new Set<string>();
  /** Directories that may have been moved or replaced, with all that is in them. */
  readonly #replaced = new Set<string>();
  #pollOption?: number | boolean;
  #hasRunOutOfWatchers = false;

  /** Keeps the process alive until the signal aborts. */
  constructor(listener: Listener, signal: AbortSignal) {
    this.#listener = listener;
    this.#signal = signal;
    signal.addEventListener('abort', () => this.#unwatch(() => true));
    const { files, directories } = this.tracked;
    const turns = [
      inTurns(this.#inputs, POLLED.inputs),
      inTurns(files, POLLED.others),
      inTurns(directories, POLLED.others / 10),
    ];
    const look = (): void => {
      if (!listener.isReady()) return;
      this.hint([...turns.flatMap((next) => next()), ...(this.isPolling ? this.#inputs : [])]);
      listener.onHint();
    };
    const fixedPause = (): number | undefined =>
      (typeof this.#pollOption === 'number' && this.#pollOption) || undefined;
    void poll(look, { signal, fixedPause });
  }

  /** Whether the system does not report changes. */
  get isPolling(): boolean {
    return Boolean(this.#pollOption) || this.#hasRunOutOfWatchers;
  }

  configure(options: NonNullable<Configuration['watchOptions']>): void {
    this.tracked.isIgnored = ignoredBy(options);
    const wasPolling = Boolean(this.#pollOption);
    this.#pollOption = options.poll;
    if (options.poll) this.#unwatch(() => true);
    else if (wasPolling) this.#watch(this.#allPaths());
  }

  /** Returns the paths that were not tracked yet. */
  follow(inputs: Iterable<string>, folders: Folder[]): string[] {
    const newInputs = [...inputs].filter((file) => !this.#inputs.has(file));
    const newFolders = folders.filter(({ key }) => !this.tracked.folders.has(key));
    const added = [...this.tracked.followFiles(newInputs), ...this.tracked.followFolders(newFolders)];
    for (const file of newInputs) {
      this.#inputs.add(file);
      // A poll then also finds a new file beside it.
      if (this.tracked.directories.has(path.dirname(file))) this.#inputs.add(path.dirname(file));
    }
    this.#watch([...added, ...newFolders.map((folder) => folder.path)]);
    return added;
  }

  hint(paths: Iterable<string>): void {
    for (const file of paths) this.#hints.add(file);
  }

  /** After this, `takeChanges` includes all that this process and its children have written so far. */
  async catchUp(): Promise<void> {
    if (this.isPolling || (WATCHES_TREES && this.tracked.files.size <= FEW_PATHS))
      this.hint(this.#allPaths());
    else if (WATCHES_TREES) await sleep(REPORT_DELAY_MS);
    // Linux has the reports ready at once, and Node reads them between two turns.
    else await nextTurn().then(() => nextTurn());
  }

  /** Without reports, only a look at the inputs shows a save that has just been made. */
  hintInputsIfPolling(): void {
    if (this.isPolling) this.hint(this.#inputs);
  }

  /** For what the watch has deleted by itself, and so must not report as a change. */
  skipChangesOf(paths: string[]): void {
    this.tracked.findChanges(new Set(paths));
  }

  takeChanges(): FileChange[] {
    if (this.#replaced.size > 0) {
      const isReplaced = (file: string): boolean =>
        [file, ...ancestorsOf(file)].some((each) => this.#replaced.has(each));
      this.hint(this.#allPaths().filter(isReplaced));
      this.#unwatch(isReplaced);
      this.#replaced.clear();
    }
    const [hints, { directories, files }] = [this.#hints, this.tracked];
    const known = directories.size;
    this.#hints = new Set();
    const changes = this.tracked.findChanges(hints);
    this.#watch([...hints, ...(directories.size > known ? [...directories.keys()].slice(known) : [])]);
    return [...changes].map(([file, change]) => {
      const isGone = files.get(file)?.kind === 'missing';
      return { file, kind: isGone ? 'deleted' : change === 'moved' ? 'added' : 'edited' };
    });
  }

  #allPaths(): string[] {
    return [...this.tracked.files.keys(), ...this.tracked.directories.keys()];
  }

  /** Makes sure that the system reports changes of these paths. */
  #watch(paths: string[]): void {
    if (this.#pollOption || this.#signal.aborted) return;
    const { files, directories } = this.tracked;
    const needed = paths.flatMap((file) =>
      directories.has(file) ? file : files.has(file) ? path.dirname(file) : [],
    );
    for (const each of new Set(needed)) {
      const recursive = WATCHES_TREES && isInside(process.cwd(), each);
      const directory = recursive ? process.cwd() : each;
      if (this.#watchers.has(directory) || !existsSync(directory)) continue;
      try {
        const watcher = watch(directory, { recursive }, (event, name) =>
          this.#onEvent(directory, event, name),
        );
        this.#watchers.set(
          directory,
          watcher.on('error', () => this.#replaced.add(directory)),
        );
      } catch (error) {
        // The poll covers a directory that cannot be watched.
        this.#hasRunOutOfWatchers ||= /^E(?:NOSPC|MFILE)$/.test((error as NodeJS.ErrnoException).code ?? '');
      }
    }
  }

  #unwatch(accepts: (directory: string) => boolean): void {
    for (const [directory, watcher] of this.#watchers) {
      if (!accepts(directory)) continue;
      watcher.close();
      this.#watchers.delete(directory);
    }
  }

  #onEvent(directory: string, event: string, name: string | null): void {
    const file = path.join(directory, name ?? '');
    if (this.#hints.size === 0) setImmediate(() => this.#listener.isReady() && this.#listener.onHint());
    this.#hints.add(file);
    if (event !== 'rename') return;
    if (this.tracked.directories.has(file) || this.#watchers.has(file)) this.#replaced.add(file);
    // A directory reports its own removal under its own name.
    if (name === path.basename(directory)) this.#replaced.add(directory);
  }
}

/** Makes a function that gives the next few keys of a growing collection, and starts again after the last. */
function inTurns(collection: Set<string> | Map<string, unknown>, count: number): () => string[] {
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
