// One Bundler's side of watch() and middleware(). Only those two load this folder and its dependencies.
import type { ManagedCompiler } from '../compiler/managed-compiler.js';
import type { Options } from '../config/options.js';
import type { ConfigReader } from '../config/resolve.js';
import type { EngineAdapter } from '../engine/adapter.js';
import { adapterFor } from '../engine/engine.js';
import { failure } from '../report/errors.js';
import { createMiddleware, type Middleware, type MiddlewareOptions } from '../serve/middleware.js';
import { PageUpdater } from '../serve/page-updater.js';
import { onAbort } from '../support/abort.js';
import { readWatchArguments, type WatchOptions } from './options.js';
import { TaskWatcher } from './task-watcher.js';
import type { WatchedBundler } from './watched-bundler.js';

export { TaskRun } from './task-run.js';
export { WatchedTask } from './watched-task.js';

export class BundlerWatch implements WatchedBundler {
  readonly config: ConfigReader;
  readonly adapter: EngineAdapter;
  readonly compiler: () => ManagedCompiler | undefined;
  pages?: PageUpdater;
  requestRun?: () => void;
  readonly options: Options;
  #watcher?: TaskWatcher;

  constructor(config: ConfigReader, options: Options, compiler: () => ManagedCompiler | undefined) {
    this.config = config;
    this.options = options;
    this.adapter = adapterFor(options.webpack);
    this.compiler = compiler;
  }

  async watch(tasks: unknown, options: WatchOptions, close: () => Promise<void>): Promise<void> {
    const list = readWatchArguments(tasks, options);
    if (this.#watcher && !this.#watcher.closed.aborted)
      throw failure(
        'This Bundler is already watching. To watch several tasks, call it once with a list: bundler.watch([styles, scripts]).',
      );
    if (this.options.signal?.aborted) return;
    const watcher = (this.#watcher = new TaskWatcher(list, this, options));
    onAbort(
      watcher.closed,
      onAbort(this.options.signal, () => void close()),
    );
    await watcher.start();
  }

  middleware(options: MiddlewareOptions): Middleware {
    const pages = this.pages ?? new PageUpdater(this.config);
    const middleware = createMiddleware(pages, options);
    if (!this.pages) {
      this.pages = pages;
      // The bundles of a watch that is under way have no client yet.
      this.#watcher?.rebuild(this);
    }
    return middleware;
  }

  async close(): Promise<void> {
    await this.#watcher?.close();
  }
}
