// Helpers for AbortSignal.
import { setMaxListeners } from 'node:events';

/** Calls back on abort, at once if that has happened. Returns a function that cancels this. */
export function onAbort(signal: AbortSignal | undefined, callback: () => void): () => void {
  if (signal?.aborted) callback();
  // One signal may stop any number of pipelines.
  if (signal instanceof EventTarget) setMaxListeners(0, signal);
  signal?.addEventListener('abort', callback, { once: true });
  return () => signal?.removeEventListener('abort', callback);
}

/** Stops waiting for work that cannot be cancelled. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const cancel = onAbort(signal, () => reject(signal.reason as Error));
    void work.then(resolve, reject).finally(cancel);
  });
}
