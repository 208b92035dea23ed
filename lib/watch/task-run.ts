import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import asyncDone from 'async-done';
import type Vinyl from 'vinyl';
import { toFailure } from '../report/errors.js';
import { isGulpCommand, logError } from '../report/log.js';
import type { BuildStream } from '../gulp/build-stream.js';
import { destinationsOf, writesSettled } from '../gulp/downstream.js';
import { isFromGulp5, isFromNodePipe } from '../gulp/error-trail.js';
import type { WatchedBundler } from './watched-bundler.js';
import { type Observer, observers, type SubtaskEvent } from '../gulp/task-observer.js';
import type { Task } from './options.js';
import { RunFiles } from './run-files.js';

/** How long a failed run waits for the files that it is still writing. */
const MAX_SETTLE_MS = 1000;
/** Time for a listener to end a pipeline by itself. */
const STRANDED_MS = 50;

/** One run of a gulp task, to its true end: gulp calls a failed task over while its other parts still work. */
export class TaskRun implements Observer {
  readonly runFiles = new RunFiles();
  /** The Bundlers that the task has used. */
  readonly bundlers = new Set<WatchedBundler>();
  /** What failed the task. */
  failure?: Error;
  /** The first error of a plugin, even if plumber or a listener took it. */
  pluginError?: Error;
  isOver = false;
  readonly #streams = new Set<BuildStream>();
  readonly #subtasks = new Set<number>();
  readonly #logged = new WeakSet<object>();
  readonly #onJoin: (bundler: WatchedBundler) => void;
  #isLogged = false;
  #wake?: () => void;

  /** The run that the calling code is part of. */
  static current(): TaskRun | undefined {
    const run = observers.getStore();
    return run instanceof TaskRun && !run.isOver ? run : undefined;
  }

  constructor(onJoin: (bundler: WatchedBundler) => void) {
    this.#onJoin = onJoin;
  }

  /** Never rejects. */
  perform(task: Task): Promise<void> {
    return observers.run(this, async () => {
      let isDone = false;
      asyncDone(task as () => void, (error) => {
        isDone = true;
        if (error) this.#fail(error);
        this.#wake?.();
      });
      await this.#until(() => isDone && this.#subtasks.size === 0);
      await this.#endStreams();
      this.#streams.clear();
      this.isOver = true;
    });
  }

  /** Unless gulp or a listener has done so. */
  logFailure(): void {
    if (this.failure && !this.#isLogged) logError(this.failure);
    this.#isLogged = true;
  }

  /** For a run that may never end, so that its Bundlers can close. */
  abandon(): void {
    this.#isLogged = true;
    this.failure ??= new Error('The run was given up.');
    for (const stream of this.#streams) stream.destroy();
  }

  join(bundler: WatchedBundler, stream: BuildStream): void {
    this.bundlers.add(bundler);
    this.#onJoin(bundler);
    this.#streams.add(stream.on('compilation-error', (error) => (this.pluginError ??= error)));
  }

  onFile(file: Vinyl): void {
    if (!this.isOver) this.runFiles.see(file);
  }

  onWrite(file: string): void {
    if (!this.isOver) this.runFiles.directWrites.add(file);
  }

  /** gulp 5 swallows the error of a plugin that follows src(), and a task's second error would end the process. */
  onStreamError(stream: EventEmitter & { domain?: EventEmitter | null }, error: unknown): void {
    if (error instanceof Error && 'plugin' in error) this.pluginError ??= error;
    const failTask = (): void => {
      if (stream.domain?.listenerCount('error')) stream.domain.emit('error', error);
      else this.#fail(error);
    };
    if (stream.listeners('error').every((listener) => isFromGulp5(listener) || isFromNodePipe(listener)))
      return void stream.once('error', failTask);
    whenStranded(stream as Duplex, () => {
      if (this.isOver) return;
      if (error instanceof Object) this.#logged.add(error);
      failTask();
    });
  }

  onSubtask(gulp: EventEmitter, name: string, { uid, error }: SubtaskEvent): void {
    if (name === 'start') this.#subtasks.add(uid);
    else this.#subtasks.delete(uid);
    if (name === 'error') {
      if (gulp.listenerCount('error') === 0) gulp.once('error', () => {});
      else if (isGulpCommand() && error instanceof Object) this.#logged.add(error);
    }
    this.#wake?.();
  }

  #fail(thrown: unknown): void {
    // What follows the first error is its pipeline falling apart.
    if (this.failure) return;
    const isOfPlugin = thrown instanceof Error && 'plugin' in thrown;
    this.failure = isOfPlugin ? thrown : toFailure(thrown, 'The task failed');
    this.#isLogged = this.#logged.has(thrown as object);
    if (this.isOver) this.logFailure();
    this.#wake?.();
  }

  /** Waits for a build that the task did not wait for. After a failure, one whose input will never end is given up. */
  async #endStreams(): Promise<void> {
    const streams = [...this.#streams];
    let areClosed = false;
    const closing = Promise.all(streams.map((stream) => stream.close())).then(() => {
      areClosed = true;
      this.#wake?.();
    });
    await this.#until(() => areClosed || this.failure !== undefined);
    if (!this.failure) return;
    for (const stream of streams) if (!stream.writableEnded) stream.destroy();
    await closing;
    await writesSettled(MAX_SETTLE_MS);
  }

  async #until(isSo: () => boolean): Promise<void> {
    while (!isSo()) await new Promise<void>((resolve) => (this.#wake = resolve));
  }
}

/** A listener such as plumber's takes the error, but a modern stream is destroyed by then, and its readers wait for ever. */
function whenStranded(stream: Duplex, callback: () => void): void {
  let hasEnded = false;
  stream.once('end', () => (hasEnded = true));
  const readers = destinationsOf(stream);
  setTimeout(() => {
    if (stream.destroyed && !hasEnded && readers.some((reader) => !reader.destroyed && !reader.writableEnded))
      callback();
  }, STRANDED_MS);
}
