// A Bundler as a watch sees it. A watch may run the builds of several Bundlers, and not only of the one that started it.
import type { ManagedCompiler } from '../compiler/managed-compiler.js';
import type { Plan } from '../compiler/plan.js';
import type { Options } from '../config/options.js';
import type { ConfigReader } from '../config/resolve.js';
import type { EngineAdapter } from '../engine/adapter.js';
import { adapterFor } from '../engine/engine.js';
import type { WatchLog } from '../report/watch-log.js';
import { createMiddleware, type Middleware, type MiddlewareOptions } from '../serve/middleware.js';
import { PageUpdater } from '../serve/page-updater.js';

/** What a watch tells each build of its task. */
export interface WatchSettings {
  mode?: Options['mode'];
  log: WatchLog;
  /** Output has been deleted, so `changedOnly` must not leave a file out. */
  needsAllFiles: boolean;
  onBuilt: NonNullable<Plan['onBuilt']>;
}

export class WatchedBundler {
  readonly config: ConfigReader;
  readonly options: Options;
  readonly adapter: EngineAdapter;
  readonly #currentCompiler: () => ManagedCompiler | undefined;
  #pages?: PageUpdater;
  #onRunRequest?: () => void;

  constructor(config: ConfigReader, options: Options, currentCompiler: () => ManagedCompiler | undefined) {
    this.config = config;
    this.options = options;
    this.adapter = adapterFor(options.webpack);
    this.#currentCompiler = currentCompiler;
  }

  get compiler(): ManagedCompiler | undefined {
    return this.#currentCompiler();
  }

  /** Present once its middleware() has been called. */
  get pages(): PageUpdater | undefined {
    return this.#pages;
  }

  createMiddleware(options: MiddlewareOptions): Middleware {
    const pages = this.#pages ?? new PageUpdater(this.config);
    // This throws for bad options, and the Bundler must then stay without pages.
    const middleware = createMiddleware(pages, options);
    this.#pages = pages;
    return middleware;
  }

  /** Called by each watch that uses the Bundler. The latest one gets the requests. */
  sendRunRequestsTo(callback: () => void): void {
    this.#onRunRequest = callback;
  }

  /** Called when a webpack plugin asks for another build, with `compiler.watching.invalidate()`. */
  requestRun(): void {
    this.#onRunRequest?.();
  }
}
