// Gets the error of one build stream to a listener that handles it, or else to gulp, which fails the task.
import { errorMonitor, type EventEmitter } from 'node:events';
import type { Transform } from 'node:stream';
import { type BuildError, failure, releaseBuild } from '../report/errors.js';
import { isGulpCommand, logError } from '../report/log.js';
import { whenProcessIdles } from '../support/process-idle.js';
import { callErrorListeners, type Listener } from './error-listeners.js';
import { patchGulp5Pipe } from './patches.js';
import { observedTasks } from './task-context.js';
import { recordTerminal } from './terminal.js';

/** `unheard`: the stream had no listener. `passed on`: its listeners only gave the error to other streams. */
export type ErrorOutcome = 'handled' | 'unheard' | 'passed on';

/** The last error that has failed a task of the gulp command. */
let lastFailure: BuildError | undefined;

export class ErrorRouter {
  readonly #stream: Transform & { domain?: EventEmitter | null };
  readonly #fromPipes: Listener[] = [];
  readonly #fromPackages = new WeakSet<object>();

  constructor(stream: Transform) {
    this.#stream = stream;
    patchGulp5Pipe(this.unfinishedTask);
    let newest: Listener | undefined;
    stream.on('newListener', (event, listener: Listener) => {
      if (event !== 'error') return;
      newest = listener;
      if (isCalledByPackage()) this.#fromPackages.add(listener);
    });
    // Every kind of `.pipe()` adds its listener just before it emits 'pipe'.
    stream.on('pipe', () => {
      if (newest) this.#fromPipes.push(newest);
      newest = undefined;
    });
  }

  /** gulp runs a task in a domain, and listens to the domain's errors until the task is over. */
  get unfinishedTask(): EventEmitter | undefined {
    const { domain } = this.#stream;
    return domain && domain.listenerCount('error') > 0 ? domain : undefined;
  }

  /** Whether something waits for the stream's end. A stream that was made outside a task may serve any task. */
  get isAwaited(): boolean {
    return !this.#isTaskOver && ['end', 'finish'].some((event) => this.#stream.listenerCount(event) > 0);
  }

  get #isTaskOver(): boolean {
    return Boolean(this.#stream.domain) && !this.unfinishedTask;
  }

  /** Every `.pipe()` into a stream adds an `error` listener that handles nothing. */
  dropPipeListeners(): void {
    for (const listener of this.#fromPipes.splice(0)) this.#stream.removeListener('error', listener);
  }

  async raise(error: BuildError): Promise<ErrorOutcome> {
    const outcome = await this.#route(error);
    if (outcome !== 'handled' && isGulpCommand()) {
      if (lastFailure) releaseBuild(lastFailure);
      lastFailure = error;
    }
    return outcome;
  }

  async #route(error: BuildError): Promise<ErrorOutcome> {
    const stream = this.#stream;
    this.dropPipeListeners();
    const isUnheard = stream.listenerCount('error') === 0;
    // The task has finished without us, as it does when a merge ends early.
    if (this.#isTaskOver && (isUnheard || stream.readableFlowing === false)) {
      this.#failTask(error);
      return 'unheard';
    }
    if (isUnheard) {
      await emitOutsidePromise(stream, error);
      return 'unheard';
    }
    let isUnhandled = false;
    const stopRecording = recordTerminal();
    const keepers = await callErrorListeners(stream, error, () => {
      isUnhandled = true;
      this.#failTask(error);
    });
    const printed = stopRecording();
    if (isUnhandled) return 'passed on';
    // The user may ignore an error on purpose, but another package must not hide it.
    const isHidden = !printed && keepers.every((each) => this.#fromPackages.has(each.listener ?? each));
    if (isHidden && !stream.destroyed && this.unfinishedTask) logError(error);
    this.failTaskIfAbandoned(error);
    return 'handled';
  }

  /** Fails the stream's task with the real cause, if it turns out that nothing else will finish the task. */
  failTaskIfAbandoned(error: Error): void {
    const task = this.unfinishedTask;
    if (!task) return;

    const cancel = whenProcessIdles(() => task.emit('error', error));
    task.on('removeListener', () => {
      if (task.listenerCount('error') === 0) cancel();
    });
  }

  /** A merge that has ended early stops reading the stream, and the task finishes without the build's files. */
  failIfLeftUnread(): void {
    const stream = this.#stream;
    const cancel = whenProcessIdles(() => {
      if (!this.#isTaskOver || stream.readableFlowing !== false || stream.readableLength === 0) return;
      const fix = 'To merge streams on gulp 5, pass them all at once, or use ordered-read-streams.';
      this.#failTask(
        failure(`The build's files were not written, because the next stream has ended before them. ${fix}`),
      );
    });
    stream.once('end', cancel).once('close', cancel);
  }

  #failTask(error: BuildError): void {
    if (this.unfinishedTask?.emit('error', error)) return;
    logError(error);
    // A failed run of bundler.watch() does not decide how gulp exits.
    if (!observedTasks.getStore()) process.exitCode ||= 1;
  }
}

/** What emit() throws has to reach gulp as an exception. Inside a promise it would become a rejection. */
function emitOutsidePromise(stream: Transform, error: BuildError): Promise<void> {
  return new Promise((resolve) => {
    process.nextTick(() => {
      resolve();
      stream.emit('error', error);
    });
  });
}

/** An exception leaves the task's earlier streams hanging. Their later errors must not end the process. */
export function throwIntoTask(check: () => void): void {
  try {
    check();
  } catch (error) {
    const { domain: task } = process as { domain?: EventEmitter | null };
    task?.on(errorMonitor, () => {
      if (task.listenerCount('error') === 0) task.once('error', () => {});
    });
    throw error;
  }
}

/** This only decides whether an error is also printed. gulp-plumber does not count, as it adds the user's handler. */
function isCalledByPackage(): boolean {
  const frames = String(new Error().stack).split('\n').slice(3);
  const caller = frames.find((frame) => !/[( ]node:|[\\/]readable-stream[\\/]|\(<anonymous>\)/.test(frame));
  return !caller || (caller.includes('node_modules') && !caller.includes('gulp-plumber'));
}
