// The stream as a build sees it: a place to send files and events, and the signals that tell it to stop.
import type { Transform } from 'node:stream';
import type { Compiler, MultiCompiler, MultiStats, Stats } from 'webpack';
import type { Batch } from '../output/emitted-files.js';
import type { OutputFile } from '../output/vinyl.js';
import type { BuildError } from '../report/errors.js';
import { Wakeup } from '../support/wakeup.js';
import { destinationsOf, monitorDownstream } from './downstream.js';

export interface BuildEvent {
  stats: Stats | MultiStats;
  files: OutputFile[];
  /** Files that were emitted earlier and are no longer built, as their `file.relative` was. */
  removed: string[];
}

export interface BuildStreamEvents {
  compiler: Compiler | MultiCompiler;
  build: BuildEvent;
  'compilation-error': BuildError;
  error: BuildError;
  data: OutputFile;
}

const STALL_MS = 3000;

export class StreamOutput {
  readonly #stream: Transform;
  readonly #stopper = new AbortController();
  readonly #finisher = new AbortController();
  #isWatching = false;
  #hasRoom = true;
  readonly #wakeup = new Wakeup();
  #stall?: () => void;

  /** Aborts when the build has to be given up. */
  readonly stopped: AbortSignal = this.#stopper.signal;
  /** Aborts at the same time, and also when the user closes the stream. */
  readonly finished: AbortSignal = this.#finisher.signal;
  hasSent = false;
  /** Resolves when the reader has taken nothing for a while, and may never again. */
  readonly stalled = new Promise<void>((resolve) => {
    this.#stall = resolve;
  });
  /** The files that were sent since a later plugin last failed. */
  batch: Batch = { mayBeLost: false };

  constructor(stream: Transform) {
    this.#stream = stream;
    const read = stream._read.bind(stream);
    stream._read = (size) => {
      this.#hasRoom = true;
      this.#wakeup.wake();
      read(size);
    };
  }

  /** Whether the stream stays open after a build, because of the `watch` option. */
  get isWatching(): boolean {
    return this.#isWatching;
  }

  /** A config file may set `watch`, so this is certain only once the config has been read. */
  setWatching(isWatching: boolean): void {
    this.#isWatching = isWatching;
  }

  stop(reason: Error): void {
    this.#stopper.abort(reason);
    this.close();
  }

  close(): void {
    this.#finisher.abort();
    this.#wakeup.wake();
  }

  emit<Name extends keyof BuildStreamEvents>(event: Name, value: BuildStreamEvents[Name]): void {
    this.#stream.emit(event, value);
  }

  /** Waits until the reader has room, and only then makes the file and pushes it. */
  async send(createFile: () => OutputFile): Promise<OutputFile> {
    if (!this.hasSent) this.#monitorReaders();
    if (!this.#hasRoom && !this.finished.aborted) await this.#room();
    this.stopped.throwIfAborted();
    const file = createFile();
    this.hasSent = true;
    // push() may call _read() before it returns.
    this.#hasRoom = false;
    if (this.#stream.push(file)) this.#hasRoom = true;
    return file;
  }

  markBatchAsLost(): void {
    this.batch.mayBeLost = true;
    this.batch = { mayBeLost: false };
  }

  /** Lets the task finish when the stream is destroyed, which on its own ends no reader. */
  endReaders(): void {
    for (const reader of destinationsOf(this.#stream)) if (!reader.destroyed) reader.end();
  }

  async #room(): Promise<void> {
    const timer = setTimeout(() => this.#stall?.(), STALL_MS);
    await this.#wakeup.next();
    clearTimeout(timer);
  }

  #monitorReaders(): void {
    monitorDownstream(this.#stream, (isBroken) => {
      this.markBatchAsLost();
      if (isBroken) this.#stream.destroy();
    });
  }
}
