// Runs a gulp task once, to its real end. gulp calls a failed task over while its other parts are still working.
import { errorMonitor } from 'node:events';
import type { Duplex } from 'node:stream';
import asyncDone from 'async-done';
import type Vinyl from 'vinyl';
import type { BuildStream } from '../../gulp/build-stream.js';
import { isWorking, takesObjects, writesSettled } from '../../gulp/downstream.js';
import { type ObservedTask, observedTasks, outsideTask, type TaskObserver } from '../../gulp/task-context.js';
import { observeTask } from '../../gulp/task-observer.js';
import type { ErrorOrigin } from '../../report/task-errors.js';
import { lazy } from '../../support/lazy.js';
import { Wakeup } from '../../support/wakeup.js';
import type { Task } from '../options.js';
import type { WatchedBundler, WatchSettings } from '../watched-bundler.js';
import { FsReads } from './fs-reads.js';
import { fullDiskError } from './full-disk.js';
import { firstPathOf, PipelineFiles } from './pipeline-files.js';
import { RunErrors } from './run-errors.js';

/** How long a failed run waits for the files that it is still writing. */
const MAX_WAIT_AFTER_ERROR_MS = 1000;
/** How long a good run waits for a pipeline that the task did not return. */
const MAX_WAIT_FOR_PIPELINE_MS = 30_000;

export class TaskRun implements TaskObserver {
  readonly startedAt = Date.now();
  readonly errors: RunErrors;
  readonly #settingsFor: (bundler: WatchedBundler) => WatchSettings;
  readonly #bundlers = new Set<WatchedBundler>();
  readonly #buildStreams = new Set<BuildStream>();
  /** The streams that have been piped into, and have not finished. */
  readonly #unfinishedStreams = new Set<Duplex>();
  /** The names of the parts of a `series` or `parallel` that are still working, by their ids. */
  readonly #runningSteps = new Map<number, string | undefined>();
  readonly #stepNames = new Set<string>();
  readonly #wakeup = new Wakeup();
  #pipelineFiles = new PipelineFiles();
  #fsReads = new FsReads();
  #hasPipeline = false;
  #isOver = false;

  /** The run that the calling code is part of. */
  static current(): TaskRun | undefined {
    const observer = observedTasks.getStore()?.observer;
    return observer instanceof TaskRun ? observer : undefined;
  }

  constructor(settingsFor: (bundler: WatchedBundler) => WatchSettings, origin: () => ErrorOrigin) {
    this.#settingsFor = settingsFor;
    this.errors = new RunErrors(origin);
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  /** The Bundlers that the task has used. */
  get bundlers(): ReadonlySet<WatchedBundler> {
    return this.#bundlers;
  }

  /** Whether it has piped into a stream that can take files, even if no file has come. */
  get hasPipeline(): boolean {
    return this.#hasPipeline;
  }

  /** The names of the parts of a `series` or `parallel` that have started. */
  get stepNames(): ReadonlySet<string> {
    return this.#stepNames;
  }

  get runningStepNames(): string[] {
    return [...this.#runningSteps.values()].filter((name) => name !== undefined);
  }

  get fsReads(): FsReads {
    return this.#fsReads;
  }

  /** Hands over what the run has read and written. The run is kept for its error, and must not hold 20,000 paths. */
  takeRecords(): { pipelineFiles: PipelineFiles; fsReads: FsReads } {
    const records = { pipelineFiles: this.#pipelineFiles, fsReads: this.#fsReads };
    this.#pipelineFiles = new PipelineFiles();
    this.#fsReads = new FsReads();
    return records;
  }

  /** Never rejects. */
  perform(task: Task, context: ObservedTask): Promise<void> {
    return observeTask(context, this, async () => {
      await this.#runAllSteps(task);
      await this.#waitForBuilds();
      await this.#waitForPipelines();
      this.#failIfDiskWasFull();

      this.#buildStreams.clear();
      this.#unfinishedStreams.clear();
      this.#isOver = true;
    });
  }

  /** Gives up a run that may never end, so that its Bundlers can close. */
  abandon(): void {
    this.errors.silence();
    for (const stream of this.#buildStreams) stream.destroy();
  }

  /** Called by bundler.stream() in the task. */
  join(bundler: WatchedBundler, stream: BuildStream): WatchSettings {
    this.#bundlers.add(bundler);
    this.#buildStreams.add(stream);
    stream.on('compilation-error', (error) => this.errors.addPluginError(error));
    return this.#settingsFor(bundler);
  }

  onFile(file: Vinyl, write: () => unknown): unknown {
    if (this.#isOver) return write();

    outsideTask(() => this.#pipelineFiles.see(file));
    return this.#fsReads.whileGivingToPlugin(firstPathOf(file), write);
  }

  onPipe(stream: Duplex): void {
    if (this.#isOver || this.#unfinishedStreams.has(stream)) return;
    // A pipe of bytes, such as a command's output, carries no files.
    if (!takesObjects(stream)) return;

    this.#hasPipeline = true;
    this.#unfinishedStreams.add(stream);
    for (const event of ['finish', 'close', errorMonitor]) {
      stream.once(event, () => this.#unfinishedStreams.delete(stream));
    }
  }

  onStreamError(error: unknown): void {
    this.errors.addStreamError(error);
  }

  onSubtaskStart(id: number, name: string | undefined): void {
    this.#runningSteps.set(id, name);
    if (name) this.#stepNames.add(name);
  }

  onSubtaskEnd(id: number): void {
    this.#runningSteps.delete(id);
    this.#wakeup.wake();
  }

  fail(thrown: unknown): void {
    // Later errors are usually caused by the first one.
    if (this.errors.failure) return;

    this.errors.setFailure(thrown);
    // The round logs the failures of its runs when it ends, and it may have ended already.
    if (this.#isOver) this.errors.logFailure();
    this.#wakeup.wake();
  }

  async #runAllSteps(task: Task): Promise<void> {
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
    await this.#wakeup.until(() => isDone && this.#runningSteps.size === 0);
  }

  /** The task may have ended without waiting for its build. */
  async #waitForBuilds(): Promise<void> {
    const streams = [...this.#buildStreams];
    let areClosed = false;
    const closing = Promise.all(streams.map((stream) => stream.close())).then(() => {
      areClosed = true;
      this.#wakeup.wake();
    });
    await this.#wakeup.until(() => areClosed || this.errors.failure !== undefined);
    if (!this.errors.failure) return;

    // If a plugin before ours has failed, the input of our stream never ends.
    const waitingForInput = streams.filter((stream) => !stream.writableEnded);
    for (const stream of waitingForInput) stream.destroy();
    await closing;
  }

  /** A task may not have returned all its pipelines, and a failed one is over before its files are written. */
  async #waitForPipelines(): Promise<void> {
    const isBusy = (stream: Duplex): boolean => !stream.destroyed && isWorking(stream);
    const isAnyBusy = (): boolean => [...this.#unfinishedStreams].some(isBusy);
    if (this.errors.error) {
      await writesSettled(MAX_WAIT_AFTER_ERROR_MS, isAnyBusy);
    } else if (this.#unfinishedStreams.size > 0) {
      await writesSettled(MAX_WAIT_FOR_PIPELINE_MS, isAnyBusy);
    }
  }

  #failIfDiskWasFull(): void {
    const cutShort = outsideTask(() => this.#pipelineFiles.writes.findCutShort());
    if (cutShort) this.fail(fullDiskError(cutShort));
  }
}
