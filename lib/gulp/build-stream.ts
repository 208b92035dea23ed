// The stream that a task pipes through. It collects the input, builds, and then ends, fails or is destroyed.
import type { Stats } from 'node:fs';
import type { Transform } from 'node:stream';
import { abortFailure, type BuildError, failure, toFailure } from '../report/errors.js';
import { logError } from '../report/log.js';
import { onAbort } from '../support/abort.js';
import { lazy } from '../support/lazy.js';
import { whenProcessIdles } from '../support/process-idle.js';
import { downstreamSettled } from './downstream.js';
import { ErrorRouter } from './error-router.js';
import { type BuildStreamEvents, StreamOutput } from './stream-output.js';

/** Each event needs its own signature, because TypeScript tries those of Transform before a generic one. */
interface Listen {
  (event: 'compiler', listener: (compiler: BuildStreamEvents['compiler']) => void): BuildStream;
  (event: 'build', listener: (build: BuildStreamEvents['build']) => void): BuildStream;
  (event: 'compilation-error', listener: (error: BuildError) => void): BuildStream;
  (event: 'error', listener: (error: BuildError) => void): BuildStream;
  (event: 'data', listener: (file: BuildStreamEvents['data'] & { stat: Stats }) => void): BuildStream;
  <Name extends keyof BuildStreamEvents>(
    event: Name,
    listener: (value: BuildStreamEvents[Name]) => void,
  ): BuildStream;
}

export type BuildStream = {
  on: Listen;
  once: Listen;
  /** Ends a watch, or waits for a single build. Resolves when the stream has ended. */
  close(): Promise<void>;
} & Transform;

export interface Job {
  collect(chunk: unknown): Promise<void>;
  /** Runs when the input has ended. Settles only after it has closed what it has to close. */
  build(output: StreamOutput): Promise<void>;
  onOutcome(): void;
  /** Whether the job is known to be a watch before its config is read. */
  isWatch: boolean;
  signal?: AbortSignal;
}

export function createBuildStream(job: Job): BuildStream {
  return new StreamController(job).stream;
}

class StreamController {
  readonly stream: BuildStream;
  readonly #job: Job;
  readonly #output: StreamOutput;
  readonly #errors: ErrorRouter;
  readonly #cleanups: (() => void)[] = [];
  #source?: { errored?: unknown; destroyed?: boolean };
  /** Set when the input ends, or the stream is stopped before that. Never rejects. */
  #outcome?: Promise<void>;
  #isInputOver = false;
  #mustNotEnd = false;
  /** Set when a wrapper such as pumpify has our error. It would take the stream's closing for a second one. */
  #isWrapped = false;

  constructor(job: Job) {
    const stream = lazy.through2().objectTransform(
      (chunk, _encoding, next) => void this.#collect(chunk).then(next),
      (end) => void this.#flush(end),
    );
    this.stream = stream as BuildStream;
    this.stream.close = () => this.#close();
    this.#job = job;
    this.#output = new StreamOutput(stream);
    this.#output.setWatching(job.isWatch);
    this.#errors = new ErrorRouter(stream);

    stream.on('pipe', (source) => {
      this.#source = source;
    });
    stream._destroy = (error, done) => void this.#destroy(error).then(() => done(error));
    this.#cleanups.push(
      () => job.onOutcome(),
      whenProcessIdles(() => this.#explainHang()),
      // Deferred, so that the caller can attach listeners when the signal has fired already.
      onAbort(job.signal, () => queueMicrotask(() => this.#abort())),
    );
  }

  async #collect(chunk: unknown): Promise<void> {
    // After an early outcome the rest is taken and dropped, so that the source can finish.
    if (this.#outcome) return;
    try {
      await this.#job.collect(chunk);
    } catch (error) {
      this.#stop(toFailure(error));
    }
  }

  async #flush(end: () => void): Promise<void> {
    this.#isInputOver = true;
    await this.#conclude(() => this.#job.build(this.#output));
    if (this.#isWrapped) return;
    if (this.stream.readableLength > 0 && !this.stream.destroyed) this.#errors.failIfLeftUnread();
    // A later turn lets a gulp 5 source close first, or it would report our closing as its own error.
    if (this.#mustNotEnd) setImmediate(() => this.stream.destroy());
    else if (!this.stream.destroyed) end();
  }

  #conclude(work: () => Promise<void>): Promise<void> {
    this.#outcome ??= Promise.resolve()
      .then(work)
      .catch((error: unknown) => this.#fail(toFailure(error)))
      .then(() => {
        for (const cleanUp of this.#cleanups) cleanUp();
        if (!this.#isInputOver && !this.#mustNotEnd && !this.stream.destroyed) this.stream.push(null);
      });
    return this.#outcome;
  }

  async #fail(error: BuildError): Promise<void> {
    if (this.#output.hasSent && !this.#output.stopped.aborted) await downstreamSettled(this.stream);
    if (this.stream.destroyed) return;
    // If a listener handles the error, the stream ends. Otherwise it must not, or later plugins would write their files.
    this.#mustNotEnd = true;
    const outcome = await this.#errors.raise(error);
    this.#mustNotEnd = outcome !== 'handled';
    this.#isWrapped = outcome === 'passed on';
  }

  #stop(error: BuildError): void {
    this.#output.stop(error);
    void this.#conclude(() => Promise.reject(error));
  }

  #abort(): void {
    if (this.#output.isWatching) void this.#close();
    else this.#stop(abortFailure(this.#job.signal?.reason));
  }

  async #close(): Promise<void> {
    this.#output.close();
    const isInputComing = this.#source !== undefined || this.stream.writableEnded;
    if (this.#output.isWatching || !isInputComing) await this.#conclude(() => Promise.resolve());
    else await this.#outcomeOfBuild();
  }

  async #outcomeOfBuild(): Promise<void> {
    if (!this.#outcome) await new Promise<void>((resolve) => this.#cleanups.push(resolve));
    await this.#outcome;
  }

  async #destroy(error: Error | null): Promise<void> {
    const cameFromSource = !this.#isInputOver && this.#source?.destroyed;
    if (error && !cameFromSource) this.#errors.dropPipeListeners();
    if (this.stream.readableEnded && this.#outcome) return this.#outcome;
    const cause = error
      ? toFailure(error)
      : failure(
          'The stream was destroyed before it had emitted its files. Look for an error of another plugin, or for a call of destroy().',
        );
    this.#stop(cause);
    await this.#outcome;

    this.#output.markBatchAsLost();
    if (this.#output.isWatching && !error && !this.#mustNotEnd) this.#output.endReaders();
    else this.#errors.failTaskIfAbandoned(cause);
  }

  /** Nothing is left to run, and gulp would only ask whether we forgot to signal completion. */
  #explainHang(): void {
    // The stream was made and never used, like one of the two in gulpIf(flag, a, b).
    if (!this.#source && !this.#isInputOver && !this.#errors.isAwaited) return;
    const error = this.#isInputOver
      ? buildStuck(this.#output.hasSent && this.stream.readableLength > 0)
      : inputNeverEnded(this.#source);
    this.#errors.dropPipeListeners();
    if (this.stream.listenerCount('error') === 0 && !this.#errors.unfinishedTask) return logError(error);
    this.#stop(error);
    // Stopping waits for the compiler to close, which may be the very thing that hangs.
    this.#cleanups.push(whenProcessIdles(() => void this.#failWithoutWaiting(error)));
    // Node emits `beforeExit` again only if the event loop has had more to do.
    setImmediate(() => {});
  }

  async #failWithoutWaiting(error: BuildError): Promise<void> {
    await this.#fail(error);
    if (!this.#mustNotEnd) this.stream.push(null);
  }
}

function inputNeverEnded(source: { errored?: unknown } | undefined): BuildError {
  if (source?.errored) return toFailure(source.errored, 'An earlier plugin failed');
  return failure(
    `The build never ran, because ${source ? 'its input never ended' : 'nothing was piped into it'}. ` +
      'Pipe in gulp.src(), or use webpack.src(config) for a config that lists its entries.',
  );
}

function buildStuck(hasUnreadFiles: boolean): BuildError {
  return failure(
    hasUnreadFiles
      ? "Nothing reads the build's files. Pipe them into gulp.dest(), or return the last stream from the task."
      : 'The build stopped halfway: a loader, a plugin or a promise in the config never called back. To find it, remove loaders and plugins one by one.',
  );
}
