// Runs a gulp task once, to its real end. gulp calls a failed task over while its other parts are still working.
import asyncDone from 'async-done';
import type Vinyl from 'vinyl';
import type { BuildStream } from '../gulp/build-stream.js';
import { writesSettled } from '../gulp/downstream.js';
import { observers, observeTask, type TaskObserver } from '../gulp/task-observer.js';
import { toFailure } from '../report/errors.js';
import { logError, loggedErrors } from '../report/log.js';
import { Wakeup } from '../support/wakeup.js';
import type { Task } from './options.js';
import { RunFiles } from './run-files.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';

/** How long a failed run waits for the files that it is still writing. */
const MAX_SETTLE_MS = 1000;

export class TaskRun implements TaskObserver {
  readonly runFiles = new RunFiles();
  /** The Bundlers that the task has used. */
  readonly bundlers = new Set<WatchedBundler>();
  /** What failed the task. */
  failure?: Error;
  /** The first error of a plugin, even if plumber or a listener handled it. */
  pluginError?: Error;
  isOver = false;
  readonly #streams = new Set<BuildStream>();
  readonly #subtasks = new Set<number>();
  readonly #onJoin: (bundler: WatchedBundler) => WatchSettings;
  /** The failure as it was thrown, until it has been logged. */
  #unlogged?: object;
  readonly #wakeup = new Wakeup();

  /** The run that the calling code is part of. */
  static current(): TaskRun | undefined {
    const run = observers.getStore();
    return run instanceof TaskRun && !run.isOver ? run : undefined;
  }

  constructor(onJoin: (bundler: WatchedBundler) => WatchSettings) {
    this.#onJoin = onJoin;
  }

  /** Never rejects. */
  perform(task: Task): Promise<void> {
    return observeTask(this, async () => {
      let isDone = false;
      asyncDone(task as () => void, (error) => {
        isDone = true;
        if (error) this.fail(error);
        this.#wakeup.wake();
      });
      await this.#wakeup.until(() => isDone && this.#subtasks.size === 0);
      await this.#endStreams();
      this.#streams.clear();
      this.isOver = true;
    });
  }

  /** Does nothing if gulp or a listener has logged the failure already. */
  logFailure(): void {
    if (this.failure && this.#unlogged && !loggedErrors.delete(this.#unlogged)) logError(this.failure);
    this.#unlogged = undefined;
  }

  /** Gives up a run that may never end, so that its Bundlers can close. */
  abandon(): void {
    this.#unlogged = undefined;
    this.failure ??= new Error('The run was given up.');
    for (const stream of this.#streams) stream.destroy();
  }

  join(bundler: WatchedBundler, stream: BuildStream): WatchSettings {
    this.bundlers.add(bundler);
    this.#streams.add(stream.on('compilation-error', (error) => (this.pluginError ??= error)));
    return this.#onJoin(bundler);
  }

  onFile(file: Vinyl): void {
    if (!this.isOver) this.runFiles.see(file);
  }

  onStreamError(error: unknown): void {
    if (isPluginError(error)) this.pluginError ??= error;
  }

  onSubtask(id: number, isRunning: boolean): void {
    this.#subtasks[isRunning ? 'add' : 'delete'](id);
    this.#wakeup.wake();
  }

  fail(thrown: unknown): void {
    // Later errors are usually caused by the first one.
    if (this.failure) return;
    this.failure = isPluginError(thrown) ? thrown : toFailure(thrown, 'The task failed');
    this.#unlogged = Object(thrown) as object;
    if (this.isOver) this.logFailure();
    this.#wakeup.wake();
  }

  /** Waits for a build that the task did not wait for. After a failure, a build that lacks input is given up. */
  async #endStreams(): Promise<void> {
    const streams = [...this.#streams];
    let areClosed = false;
    const closing = Promise.all(streams.map((stream) => stream.close())).then(() => {
      areClosed = true;
      this.#wakeup.wake();
    });
    await this.#wakeup.until(() => areClosed || this.failure !== undefined);
    if (!this.failure) return;
    for (const stream of streams) if (!stream.writableEnded) stream.destroy();
    await closing;
    await writesSettled(MAX_SETTLE_MS);
  }
}

function isPluginError(error: unknown): error is Error {
  return error instanceof Error && 'plugin' in error;
}
