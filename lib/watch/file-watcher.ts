import Watchpack from 'watchpack';
import { POLL_MS, POLL_REST } from '../compiler/webpack-watcher.js';
import { isInside } from '../support/paths.js';
import type { TrackedFiles } from '../changes/tracked-files.js';

/**
 * Says when the sources are worth a look: at once when the system reports on a path, and now and then for what it
 * does not report, such as a write that keeps the mtime or one to a network drive. Keeps the process alive.
 */
export class FileWatcher {
  readonly #sources: TrackedFiles;
  readonly #onHint: (file?: string) => void;
  #watchpack?: InstanceType<typeof Watchpack>;
  #watchedCount = 0;
  #pollMs?: number;
  #timer?: NodeJS.Timeout;

  constructor(sources: TrackedFiles, onHint: (file?: string) => void) {
    this.#sources = sources;
    this.#onHint = onHint;
    this.#pollAfter(POLL_MS);
  }

  /** Call when the sources may have grown. With `poll`, the system is not asked. */
  update(poll: number | boolean | undefined): void {
    this.#pollMs = typeof poll === 'number' && poll > 0 ? poll : undefined;
    const { files, folders, isIgnored } = this.#sources;
    if (poll) return this.#closeWatchpack();
    if (this.#watchedCount === files.size + folders.size) return;
    this.#watchedCount = files.size + folders.size;
    const ofKind = (wanted: string): string[] =>
      [...files].flatMap(([file, { kind }]) => (kind === wanted && !isIgnored(file) ? file : []));
    // watchpack takes in all that lies below a folder, so the project's root is left to the poll.
    const directories = [...folders.values()]
      .map(({ path }) => path)
      .filter((path) => !isInside(path, process.cwd()) && !isIgnored(path));
    this.#watchpack ??= new Watchpack({ aggregateTimeout: 0 })
      .on('change', this.#onHint)
      .on('remove', this.#onHint);
    this.#watchpack.watch({
      files: ofKind('file'),
      missing: ofKind('missing'),
      directories,
      startTime: Date.now(),
    });
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#closeWatchpack();
  }

  #closeWatchpack(): void {
    this.#watchpack?.close();
    this.#watchpack = undefined;
    this.#watchedCount = 0;
  }

  #pollAfter(delay: number): void {
    this.#timer = setTimeout(() => {
      const start = performance.now();
      this.#onHint();
      if (this.#timer)
        this.#pollAfter(this.#pollMs ?? Math.max(POLL_MS, (performance.now() - start) * POLL_REST));
    }, delay);
  }
}
