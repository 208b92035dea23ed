import type { EventEmitter } from 'node:events';
import type { Transform } from 'node:stream';
import { type BuildError, failure } from '../report/errors.js';
import { logError } from '../report/log.js';
import { whenProcessIdles } from '../support/process-idle.js';
import { followError } from './error-trail.js';
import { keepMergesOpen } from './patches.js';

type Listener = (...values: unknown[]) => void;
type Owner = 'user' | 'plumber' | 'library';

/** Node's own combiners. */
const NODE_COMBINER = /node:internal\/streams\/(?:compose|pipeline)/;
const STREAM_INTERNALS = /\(node:|at node:|[\\/]readable-stream[\\/]|\(<anonymous>\)/;

/** Knows who put each `error` listener on a stream, and gets an error to gulp past those that would lose it. */
export class ErrorRouter {
  readonly #stream: Transform;
  readonly #fromPipes: Listener[] = [];
  readonly #owners = new WeakMap<object, Owner>();

  constructor(stream: Transform) {
    this.#stream = stream;
    keepMergesOpen(this.unfinishedTask);
    let newest: Listener | undefined;
    const onNewListener = (event: unknown, listener: Listener): void => {
      if (event !== 'error') return;
      newest = listener;
      this.#owners.set(listener, ownerOfCall(onNewListener));
    };
    stream.on('newListener', onNewListener);
    // In Node's streams and in streamx alike, pipe() adds its listener just before it emits 'pipe'.
    stream.on('pipe', () => {
      if (newest) this.#fromPipes.push(newest);
      newest = undefined;
    });
  }

  /** gulp runs a task in a domain, which gets the errors that nobody listens for until the task is over. */
  get unfinishedTask(): EventEmitter | undefined {
    const { domain } = this.#stream as { domain?: EventEmitter | null };
    return domain && domain.listenerCount('error') > 0 ? domain : undefined;
  }

  /** Whether something waits for the stream's end. One made outside a task may serve any task. */
  get isAwaited(): boolean {
    return !this.#isTaskOver && ['end', 'finish'].some((event) => this.#stream.listenerCount(event) > 0);
  }

  get #isTaskOver(): boolean {
    return Boolean((this.#stream as { domain?: unknown }).domain) && !this.unfinishedTask;
  }

  /** Every `.pipe()` into a stream adds an `error` listener to it, and gulp 5's swallows the error. */
  dropPipeListeners(): void {
    for (const listener of this.#fromPipes.splice(0)) this.#stream.removeListener('error', listener);
  }

  /** Emits the error, and says who took it: a listener, or the task, at once or after a combiner had lost it. */
  async raise(error: BuildError): Promise<'handled' | 'unheard' | 'lost'> {
    const stream = this.#stream;
    this.dropPipeListeners();
    const listeners = stream.listeners('error');
    const isFrom = (owner: Owner): boolean =>
      listeners.some((listener) => this.#owners.get(listener) === owner);
    // Outside any promise, so that what emit() throws reaches gulp as an exception.
    const emit = (): Promise<void> =>
      new Promise((resolve) => process.nextTick(() => (resolve(), stream.emit('error', error))));
    // The task has ended without us, and an unheard error would bring the process down.
    if (listeners.length === 0 && this.#isTaskOver) return (this.#failTask(error), 'unheard');
    if (listeners.length === 0) return emit().then(() => 'unheard');

    // Plumber's own handler keeps quiet beside a third listener.
    const isMuted =
      listeners.length > 2 && listeners.some(({ name }) => name === 'bound defaultErrorHandler');
    const isPlumbed = isFrom('plumber') && !isMuted;
    // One listener passes it on. If that is the user's, it takes another to handle it.
    const isHandledHere = isPlumbed || (isFrom('user') && listeners.length > 1);
    let isLost = false;
    const isPassedOn = await followError(stream, error, emit, (combiner) => {
      if (isHandledHere) return;
      // A merge takes an error for the end of that source, and would go on to its own end.
      combiner.unpipe?.();
      if (!isLost) this.#failTask(error);
      isLost = true;
    });
    if (isLost) return 'lost';
    // A library's listener has kept it, and has neither stopped the stream nor ended the task.
    const isKept = !isPassedOn && !isPlumbed && !isFrom('user');
    if (isKept && !stream.destroyed && this.unfinishedTask) logError(error);
    this.failTaskIfAbandoned(error);
    return 'handled';
  }

  /** Fails the stream's task with the real cause, should it turn out that nothing else will finish it. */
  failTaskIfAbandoned(error: Error): void {
    const task = this.unfinishedTask;
    const cancel = task && whenProcessIdles(() => task.emit('error', error));
    task?.on('removeListener', () => task.listenerCount('error') === 0 && cancel?.());
  }

  /** A merge that has ended early lets go of the stream, and the task finishes without its files. */
  failIfLeftUnread(): void {
    const stream = this.#stream;
    const cancel = whenProcessIdles(() => {
      if (!this.#isTaskOver || stream.readableFlowing !== false || stream.readableLength === 0) return;
      const fix = 'To merge streams on gulp 5, pass them all at once, or use ordered-read-streams.';
      this.#failTask(failure(`The stream that was to take the build's files has ended before them. ${fix}`));
    });
    stream.once('end', cancel).once('close', cancel);
  }

  #failTask(error: BuildError): void {
    if (this.unfinishedTask?.emit('error', error)) return;
    logError(error);
    process.exitCode ||= 1;
  }
}

/** Whose code is adding a listener. */
function ownerOfCall(callee: (...values: never[]) => void): Owner {
  const trace = { stack: '' };
  Error.captureStackTrace(trace, callee);
  const caller = String(trace.stack)
    .split('\n')
    .slice(1)
    .find((frame) => NODE_COMBINER.test(frame) || !STREAM_INTERNALS.test(frame));
  if (caller?.includes('gulp-plumber')) return 'plumber';
  return caller === undefined || caller.includes('node_modules') || NODE_COMBINER.test(caller)
    ? 'library'
    : 'user';
}
