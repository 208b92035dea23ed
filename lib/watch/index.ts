// One Bundler's side of watch() and middleware(). Only those two load this folder and its dependencies.
import { failure } from '../report/errors.js';
import type { Middleware, MiddlewareOptions } from '../serve/middleware.js';
import { onAbort } from '../support/abort.js';
import { readWatchArguments, type WatchOptions } from './options.js';
import { TaskWatcher } from './task-watcher.js';
import type { WatchedBundler } from './watched-bundler.js';

export { TaskRun } from './run/task-run.js';
export { WatchedTask } from './tasks/watched-task.js';
export { WatchedBundler } from './watched-bundler.js';

export class BundlerWatch {
  readonly bundler: WatchedBundler;
  /** The watch of the Bundler's latest call of watch(). */
  #watcher?: TaskWatcher;

  constructor(bundler: WatchedBundler) {
    this.bundler = bundler;
  }

  /** `closeBundler` is called if the Bundler's option `signal` aborts. */
  async watch(tasks: unknown, options: WatchOptions, closeBundler: () => Promise<void>): Promise<void> {
    const list = readWatchArguments(tasks, options);
    const isWatching = this.#watcher && !this.#watcher.closed.aborted;
    if (isWatching) {
      throw failure(
        'This Bundler is already watching. To watch several tasks, call it once with a list: bundler.watch([styles, scripts]).',
      );
    }

    const { signal } = this.bundler.options;
    if (signal?.aborted) return;

    const watcher = new TaskWatcher(list, this.bundler, options);
    this.#watcher = watcher;
    const stopListening = onAbort(signal, () => void closeBundler());
    onAbort(watcher.closed, stopListening);
    await watcher.start();
  }

  middleware(options: MiddlewareOptions): Middleware {
    const isFirst = !this.bundler.pages;
    const middleware = this.bundler.createMiddleware(options);
    // The bundles of a watch that is under way have no client yet.
    if (isFirst) this.#watcher?.rebuild(this.bundler);
    return middleware;
  }

  async close(): Promise<void> {
    await this.#watcher?.close();
  }
}
