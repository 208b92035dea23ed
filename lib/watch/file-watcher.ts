// Says when the tracked files are worth a look: at once when the system reports a path, and otherwise now and then.
import Watchpack from 'watchpack';
import { poll } from '../changes/poll.js';
import type { TrackedFiles } from '../changes/tracked-files.js';
import { isInside } from '../support/paths.js';

export class FileWatcher {
  readonly #tracked: TrackedFiles;
  readonly #watchpack = new Watchpack({ aggregateTimeout: 0 });
  #watchedCount = 0;
  #pollMs?: number;

  /** Keeps the process alive until the signal aborts. */
  constructor(tracked: TrackedFiles, onHint: (file?: string) => void, signal: AbortSignal) {
    this.#tracked = tracked;
    this.#watchpack.on('change', onHint).on('remove', onHint);
    signal.addEventListener('abort', () => this.#watchpack.close());
    void poll(onHint, { signal, fixedPause: () => this.#pollMs });
  }

  /** Call when more files may be tracked. With the config's `watchOptions.poll`, the system is not asked. */
  update(pollOption: number | boolean | undefined): void {
    this.#pollMs = typeof pollOption === 'number' && pollOption > 0 ? pollOption : undefined;
    const { files, folders, isIgnored } = this.#tracked;
    const count = pollOption ? 0 : files.size + folders.size;
    if (this.#watchedCount === count) return;
    this.#watchedCount = count;
    if (pollOption) return this.#watchpack.close();
    const ofKind = (wanted: string): string[] =>
      [...files].flatMap(([file, { kind }]) => (kind === wanted && !isIgnored(file) ? file : []));
    // watchpack takes in all that lies below a folder, so the project's root is left to the poll.
    const directories = [...folders.values()]
      .map(({ path }) => path)
      .filter((path) => !isInside(path, process.cwd()) && !isIgnored(path));
    this.#watchpack.watch({
      files: ofKind('file'),
      missing: ofKind('missing'),
      directories,
      startTime: Date.now(),
    });
  }
}
