import type { EventEmitter } from 'node:events';
import type { Transform } from 'node:stream';
import { whenProcessIdles } from '../support/last-chance.js';

type Listener = (...values: unknown[]) => void;

/**
 * Every `.pipe()` into a stream adds an `error` listener to it, and gulp 5's swallows the error.
 * Returns a function that removes those listeners and leaves the user's own.
 */
export function trackPipeListeners(stream: Transform): () => void {
  const fromPipes: Listener[] = [];
  let newest: Listener | undefined;
  stream.on('newListener', (event, listener: Listener) => {
    if (event === 'error') newest = listener;
  });
  // In Node's streams and in streamx alike, pipe() adds its listener just before it emits 'pipe'.
  stream.on('pipe', () => {
    if (newest) fromPipes.push(newest);
    newest = undefined;
  });
  return () => {
    for (const listener of fromPipes.splice(0)) stream.removeListener('error', listener);
  };
}

/** gulp runs a task in a domain, which gets the errors that nobody listens for until the task is over. */
export function unfinishedTaskOf(stream: Transform): EventEmitter | undefined {
  const { domain } = stream as { domain?: EventEmitter | null };
  return domain && domain.listenerCount('error') > 0 ? domain : undefined;
}

/** Fails the stream's task with the real cause, should it turn out that nothing else will finish it. */
export function failTaskIfAbandoned(stream: Transform, error: Error): void {
  const task = unfinishedTaskOf(stream);
  const cancel = task && whenProcessIdles(() => task.emit('error', error));
  task?.on('removeListener', () => task.listenerCount('error') === 0 && cancel?.());
}
