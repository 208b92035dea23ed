import type { Transform } from 'node:stream';
import type { Compiler, MultiCompiler, MultiStats, Stats } from 'webpack';
import type { Batch } from '../output/emitted-files.js';
import type { OutputFile } from '../output/vinyl.js';
import type { BuildError } from '../report/errors.js';
import { destinationsOf, monitorDownstream } from './downstream.js';

export interface BuildEvent {
  stats: Stats | MultiStats;
  files: OutputFile[];
  /** Files that were delivered earlier and are no longer built, as their `file.relative` was. */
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

/** The stream as a build sees it: a place for files and events, and the signals to stop. */
export class StreamOutput {
  readonly #stream: Transform;
  readonly #stopper = new AbortController();
  readonly #closer = new AbortController();
  #hasRoom = true;
  #wake?: () => void;
  #stall?: () => void;

  /** Aborts when the build has to be given up. */
  readonly stopped: AbortSignal = this.#stopper.signal;
  /** Aborts when the user wants the stream to end in good order. */
  readonly closing: AbortSignal = this.#closer.signal;
  isWatching = false;
  hasSent = false;
  /** Resolves when the reader has taken nothing for a while, and may never again. */
  readonly stalled = new Promise<void>((resolve) => (this.#stall = resolve));
  /** For the files sent since the last mishap. */
  batch: Batch = { mayBeLost: false };

  constructor(stream: Transform) {
    this.#stream = stream;
    const read = stream._read.bind(stream);
    stream._read = (size) => {
      this.#hasRoom = true;
      this.#wake?.();
      read(size);
    };
  }

  stop(reason: Error): void {
    this.#stopper.abort(reason);
    this.#wake?.();
  }

  close(): void {
    this.#closer.abort();
    this.#wake?.();
  }

  emit<Name extends keyof BuildStreamEvents>(event: Name, value: BuildStreamEvents[Name]): void {
    this.#stream.emit(event, value);
  }

  /** Waits until the reader has room, and only then makes the file and pushes it. */
  async send(createFile: () => OutputFile): Promise<OutputFile> {
    if (!this.hasSent) this.#monitorReaders();
    if (!this.#hasRoom && !this.closing.aborted && !this.stopped.aborted) await this.#room();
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
    await new Promise<void>((resolve) => (this.#wake = resolve));
    clearTimeout(timer);
  }

  #monitorReaders(): void {
    monitorDownstream(this.#stream, (isBroken) => {
      this.markBatchAsLost();
      if (isBroken) this.#stream.destroy();
    });
  }
}
