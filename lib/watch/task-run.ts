// Runs a gulp task once, to its real end. gulp calls a failed task over while its other parts are still working.
import { errorMonitor } from 'node:events';
import type { Duplex } from 'node:stream';
import asyncDone from 'async-done';
import type Vinyl from 'vinyl';
import type { BuildStream } from '../gulp/build-stream.js';
import { isWorking, takesObjects, writesSettled } from '../gulp/downstream.js';
import { type ObservedTask, observedTasks, outsideTask, type TaskObserver } from '../gulp/task-context.js';
import { observeTask } from '../gulp/task-observer.js';
import { hideRepeatedDetails, toFailure } from '../report/errors.js';
import { log, loggedErrors } from '../report/log.js';
import { type ErrorOrigin, type TaskError, textForLog } from '../report/task-errors.js';
import { lazy } from '../support/lazy.js';
import { Wakeup } from '../support/wakeup.js';
import { FsReads } from './fs-reads.js';
import { fullDiskError } from './full-disk.js';
import type { Task } from './options.js';
import { firstPathOf, RunFiles } from './run-files.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';

/** How long a failed run waits for the files that it is still writing. */
const MAX_SETTLE_MS = 1000;
/** How long a good run waits for a pipeline that the task did not return. */
const MAX_PIPELINE_MS = 30_000;

export class TaskRun implements TaskObserver {
  readonly startedAt = Date.now();
  fsReads = new FsReads();
  /** The Bundlers that the task has used. */
  readonly bundlers = new Set<WatchedBundler>();
  /** What failed the task. */
  failure?: Error;
  /** The first error of a plugin, even if plumber or a listener handled it. */
  pluginError?: Error;
  isOver = false;
  /** Whether it has piped into a stream that can take files, even if no file has come. */
  hasPipeline = false;
  /** The names of the parts of a `series` or `parallel` that have started. */
  readonly stepNames = new Set<string>();
  #runFiles = new RunFiles();
  readonly #streams = new Set<BuildStream>();
  /** The streams that have been piped into, and have not finished. */
  readonly #unfinished = new Set<Duplex>();
  /** The names of the parts of a `series` or `parallel` that are still working, by their ids. */
  readonly #subtasks = new Map<number, string | undefined>();
  readonly #origin: () => ErrorOrigin;
  #errorSource: TaskError['source'] = 'plugin';
  readonly #streamErrors = new Set<unknown>();
  readonly #onJoin: (bundler: WatchedBundler) => WatchSettings;
  /** The failure as it was thrown, until it has been logged. */
  #unlogged?: object;
  readonly #wakeup = new Wakeup();

  /** The run that the calling code is part of. */
  static current(): TaskRun | undefined {
    const run = observedTasks.getStore()?.observer;
    return run instanceof TaskRun && !run.isOver ? run : undefined;
  }

  constructor(onJoin: (bundler: WatchedBundler) => WatchSettings, origin: () => ErrorOrigin) {
    this.#onJoin = onJoin;
    this.#origin = origin;
  }

  /** It counts even if the gulpfile has handled it. */
  get error(): Error | undefined {
    return this.failure ?? this.pluginError;
  }

  get describedError(): TaskError | undefined {
    const { error } = this;
    return error && { ...this.#origin(), error, source: this.#errorSource };
  }

  get runningSteps(): string[] {
    return [...this.#subtasks.values()].flatMap((name) => name ?? []);
  }

  /** Hands over what the run has read and written. The run is kept for its error, and must not hold 20,000 paths. */
  takeRecords(): { runFiles: RunFiles; fsReads: FsReads } {
    const records = { runFiles: this.#runFiles, fsReads: this.fsReads };
    this.#runFiles = new RunFiles();
    this.fsReads = new FsReads();
    return records;
  }

  /** Never rejects. */
  perform(task: Task, context: ObservedTask): Promise<void> {
    return observeTask(context, this, async () => {
      let isDone = false;
      const onDone = (error: unknown): void => {
        isDone = true;
        if (error) this.fail(error);
        this.#wakeup.wake();
      };
      // async-done pipes the task's stream into a sink, whose copy of an error would fail the task that called watch().
      const ownDomain = lazy.domain().create();
      ownDomain.on('error', (error) => this.fail(error));
      ownDomain.run(() => asyncDone(task as () => void, onDone));
      await this.#wakeup.until(() => isDone && this.#subtasks.size === 0);
      await this.#endStreams();
      await this.#endPipelines();
      const cutShort = outsideTask(() => this.#runFiles.findCutShort());
      if (cutShort) this.fail(fullDiskError(cutShort));
      this.#streams.clear();
      this.#unfinished.clear();
      this.isOver = true;
    });
  }

  /** Does nothing if gulp or a listener has logged the failure already. */
  logFailure(): void {
    hideRepeatedDetails(this.failure);
    const described = this.describedError;
    const isUnlogged = this.#unlogged !== undefined && !loggedErrors.delete(this.#unlogged);
    if (described && isUnlogged) log('error', textForLog(described));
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

  onFile(file: Vinyl, write: () => unknown): unknown {
    if (this.isOver) return write();
    outsideTask(() => this.#runFiles.see(file));
    return this.fsReads.whileGivingToPlugin(firstPathOf(file), write);
  }

  onPipe(stream: Duplex): void {
    if (this.isOver || this.#unfinished.has(stream) || !takesObjects(stream)) return;
    this.hasPipeline = true;
    this.#unfinished.add(stream);
    for (const event of ['finish', 'close', errorMonitor])
      stream.once(event, () => this.#unfinished.delete(stream));
  }

  onStreamError(error: unknown): void {
    if (isPluginError(error)) this.pluginError ??= error;
    else this.#streamErrors.add(error);
  }

  onSubtaskStart(id: number, name: string | undefined): void {
    this.#subtasks.set(id, name);
    if (name) this.stepNames.add(name);
  }

  onSubtaskEnd(id: number): void {
    this.#subtasks.delete(id);
    this.#wakeup.wake();
  }

  fail(thrown: unknown): void {
    // Later errors are usually caused by the first one.
    if (this.failure) return;
    this.#errorSource = this.#sourceOf(thrown);
    this.failure = isPluginError(thrown) ? thrown : toFailure(thrown);
    this.#unlogged = Object(thrown) as object;
    if (this.isOver) this.logFailure();
    this.#wakeup.wake();
  }

  #sourceOf(thrown: unknown): TaskError['source'] {
    if (isPluginError(thrown)) return 'plugin';

    // gulp.src and gulp.dest pass on the errors of `fs`.
    const isFromFs = 'syscall' in Object(thrown);
    return this.#streamErrors.has(thrown) && !isFromFs ? 'unnamed plugin' : 'task';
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
  }

  /** A task may not have returned all its pipelines, and a failed one is over before its files are written. */
  async #endPipelines(): Promise<void> {
    const hasError = this.error !== undefined;
    if (!hasError && this.#unfinished.size === 0) return;
    await writesSettled(hasError ? MAX_SETTLE_MS : MAX_PIPELINE_MS, () =>
      [...this.#unfinished].some((stream) => !stream.destroyed && isWorking(stream)),
    );
  }
}

function isPluginError(error: unknown): error is Error {
  return error instanceof Error && 'plugin' in error;
}
