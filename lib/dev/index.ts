// This folder is built as a file of its own, which only watch() and middleware() load.
import type { Options } from '../config/options.js';
import type { ConfigReader } from '../config/resolve.js';
import type { Inputs } from '../files/inputs.js';
import { failure } from '../report/errors.js';
import type { BuildStream } from '../stream/build-stream.js';
import { onAbort } from '../support/abort.js';
import { Loop } from './loop.js';
import type { Member } from './member.js';
import { checkWatchArguments, type Task, type WatchOptions } from './options.js';
import { type Middleware, Pages } from '../serve/page-updater.js';
import { TaskRun } from './task-run.js';

/** One Bundler's part in the development loop. */
export class Development implements Member {
  readonly config: ConfigReader;
  readonly inputs: () => Inputs[];
  pages?: Pages;
  readonly #options: Options;
  #loop?: Loop;

  /** Whether a watch has started the calling code. It may be another Bundler's. */
  static get isInRun(): boolean {
    return TaskRun.current() !== undefined;
  }

  constructor(config: ConfigReader, options: Options, inputs: () => Inputs[]) {
    this.config = config;
    this.#options = options;
    this.inputs = inputs;
  }

  async watch(task: Task, options: WatchOptions, close: () => Promise<void>): Promise<void> {
    checkWatchArguments(task, options);
    if (this.#loop && !this.#loop.closed.aborted)
      throw failure('This Bundler is already watching. Join the tasks with gulp.series or gulp.parallel.');
    if (this.#options.signal?.aborted) return;
    const loop = (this.#loop = new Loop(task, this, options));
    onAbort(
      loop.closed,
      onAbort(this.#options.signal, () => void close()),
    );
    await loop.start();
  }

  middleware(): Middleware {
    if (!this.pages) {
      this.pages = new Pages(this.#options.webpack);
      // The bundles of a watch that is under way have no client yet.
      this.#loop?.force();
    }
    return this.pages.middleware;
  }

  join(stream: BuildStream): void {
    TaskRun.current()?.join(this, stream);
  }

  async close(): Promise<void> {
    await this.#loop?.close();
  }
}
