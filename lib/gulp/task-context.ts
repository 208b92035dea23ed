// Tells which task of bundler.watch() the calling code belongs to.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Duplex } from 'node:stream';
import type Vinyl from 'vinyl';

/** Hears what one run reads through `fs`. All paths are absolute. */
export interface ReadObserver {
  /** Called just before the file is read. */
  onRead(file: string): void;
  /** The task has asked whether a file exists, or has not found it. */
  onLookUp(file: string, wasFound: boolean): void;
  /** There are no `names` if the folder is missing. */
  onList(folder: string, names: string[] | undefined): void;
}

/** Hears what a task writes or deletes through `fs`. */
export interface WriteObserver {
  /** The result is called when the write has ended. */
  begin(file: string): (hasSucceeded: boolean) => void;
}

/** Hears what one run does. */
export interface TaskObserver {
  readonly fsReads: ReadObserver;
  /** `write` gives the file to the next stream. */
  onFile(file: Vinyl, write: () => unknown): unknown;
  /** Another stream has been piped into this one. */
  onPipe(stream: Duplex): void;
  /** Any error of a stream that has a listener, handled or not. */
  onStreamError(error: unknown): void;
  /** Gets an unhandled error that came after its task was over. */
  fail(error: unknown): void;
  /** A part of a `series` or `parallel` has started. */
  onSubtaskStart(id: number, name: string | undefined): void;
  onSubtaskEnd(id: number): void;
}

/** One task in all its runs. Code that an earlier run has left behind, such as a listener, can act for the current run. */
export interface ObservedTask {
  /** Present during a run. */
  readonly observer?: TaskObserver;
  readonly writes: WriteObserver;
}

export const observedTasks = new AsyncLocalStorage<ObservedTask | undefined>();

/** For our own work and for builds, whose use of `fs` is not the task's. It also covers all that `work` starts. */
export function outsideTask<Result>(work: () => Result): Result {
  // On Node 20, the first call of run() makes every promise slower. A build without a watch must not pay for that.
  if (!observedTasks.getStore()) return work();
  return observedTasks.run(undefined, work);
}
