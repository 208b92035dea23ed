// Decides whether a build's error was handled, by calling the stream's listeners and seeing what they do with it.
import { errorMonitor, type EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { downstreamOf, type StreamInternals } from './downstream.js';
import { stopSwallowing } from './patches.js';

/** Node wraps a listener from `once()`, and keeps the original as `listener`. */
export type Listener = ((...values: unknown[]) => void) & { listener?: object };

/** Enough turns of the event loop for nested wrappers that each pass an error on by destroying themselves. */
const TURNS = 4;

/**
 * merge-stream, gulp-if and the like only pass an error on to another stream. If nobody listens there, and no other
 * listener has kept the error, it is unhandled. Resolves to the listeners that kept it.
 */
export async function callErrorListeners(
  stream: Duplex & { domain?: EventEmitter | null },
  error: Error,
  onUnhandled: () => void,
): Promise<Listener[]> {
  const isOurs = (value: unknown): boolean => (value as Error | undefined)?.message === error.message;
  const keepers: Listener[] = [];
  const deadEnds: (Partial<Duplex> | undefined)[] = [];
  let isCalling = true;
  const giveUp = (): void => {
    // A merge takes an error for the end of that source, and would then end as if all were well.
    for (const each of deadEnds) each?.unpipe?.();
    stopCatching();
    onUnhandled();
  };
  const stopPassing = stopSwallowing(isOurs);
  let stopCatching = (): void => {};

  // Outside any promise, so that an exception of a listener reaches gulp.
  await new Promise<void>((resolve) =>
    process.nextTick(() => {
      resolve();
      stopCatching = catchTaskErrors(stream.domain, isOurs, (emitter) => {
        deadEnds.push(emitter);
        if (!isCalling) giveUp();
      });
      const restoreReaders = protectReaders(stream);
      try {
        stream.emit(errorMonitor, error);
        for (const listener of stream.rawListeners('error') as Listener[]) {
          const before = deadEnds.length;
          const defers = countsListeners(stream, () => listener.call(stream, error));
          if (!defers && deadEnds.length === before) keepers.push(listener);
        }
      } finally {
        isCalling = false;
        restoreReaders();
      }
      if (deadEnds.length > 0 && keepers.length === 0) giveUp();
    }),
  );
  for (let turn = 0; turn < TURNS; turn++) await nextTurn();
  stopCatching();
  stopPassing();
  return keepers;
}

/** gulp runs a task in a domain, which gets the errors that nobody listens for. This takes some of them first. */
function catchTaskErrors(
  task: EventEmitter | null | undefined,
  accepts: (error: unknown) => boolean,
  onError: (emitter?: Duplex) => void,
): () => void {
  const monitor = (error: { domainEmitter?: Duplex; domainThrown?: boolean }): void => {
    if (!task || !accepts(error) || error.domainThrown) return;
    const ownListeners = task.rawListeners('error') as Listener[];
    task.on('error', function catcher() {
      for (const listener of ownListeners) task.on('error', listener);
      task.off('error', catcher);
      onError(error.domainEmitter);
    });
    for (const listener of ownListeners) task.off('error', listener);
  };
  task?.on(errorMonitor, monitor);
  return () => task?.off(errorMonitor, monitor);
}

/** If nobody hears an error, Node's `.pipe()` unpipes the stream and destroys it, unless this flag is set. */
function protectReaders(stream: Duplex): () => void {
  const restorers = [...downstreamOf(stream)].map((reader) => {
    const { _writableState: state = {} } = reader as StreamInternals;
    const { errorEmitted } = state;
    const mark = (): void => {
      state.errorEmitted ||= reader.listenerCount('error') === 0;
    };
    reader.on('unpipe', mark);
    return () => {
      reader.off('unpipe', mark);
      if (!reader.destroyed) state.errorEmitted = errorEmitted;
    };
  });
  return () => restorers.forEach((restore) => restore());
}

/** A listener that asks how many others there are leaves the error to them. gulp-plumber's default handler does so. */
function countsListeners(stream: Duplex, callListener: () => void): boolean {
  const listenerCount = stream.listenerCount.bind(stream);
  let hasAsked = false;
  stream.listenerCount = (event) => {
    hasAsked ||= event === 'error';
    return listenerCount(event);
  };
  callListener();
  stream.listenerCount = listenerCount;
  return hasAsked;
}
