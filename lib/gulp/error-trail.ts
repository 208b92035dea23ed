import { errorMonitor, EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { destinationsOf } from './downstream.js';

/** Enough for nested combiners that each pass an error on by destroying themselves. */
const TURNS = 4;

type Watcher = (emitter: EventEmitter, error: unknown) => void;

const watchers = new Set<Watcher>();
let stopWatching: (() => void) | undefined;

/**
 * Follows the error that `emit` raises on a stream through the combiners that pass it on, and tells whether any did.
 * `onLost` gets each of them that has no listener to take it.
 */
export async function followError(
  stream: Duplex,
  error: Error,
  emit: () => Promise<void>,
  onLost: (combiner: Partial<Duplex>) => void,
): Promise<boolean> {
  const trail = new Set<EventEmitter>();
  const monitors = new Map<Duplex, (value: unknown) => void>();
  // merge-stream has bound its emit() long ago, but it is piped into.
  const monitorReaders = (source: EventEmitter): void => {
    for (const reader of destinationsOf(source as Duplex)) {
      const monitor = (value: unknown): void => note(reader, value);
      if (!monitors.has(reader)) monitors.set(reader.on(errorMonitor, monitor), monitor);
    }
  };
  const note: Watcher = (emitter, value) => {
    const isOurs = (value as Partial<Error> | undefined)?.message === error.message;
    if (!isOurs || emitter === stream || !('pipe' in emitter) || trail.has(emitter)) return;
    trail.add(emitter);
    monitorReaders(emitter);
    // Beside gulp 5's listener, plumber would keep quiet.
    for (const listener of emitter.listeners('error').filter(isFromGulp5))
      emitter.off('error', listener as () => void);
    if (!emitter.listeners('error').every(isFromNodePipe)) return;
    // Unheard, it would end the process if the task has failed already.
    emitter.on('error', () => {});
    onLost(emitter as Duplex);
  };

  monitorReaders(stream);
  if (watchers.add(note).size === 1) stopWatching = watchAllErrors();
  await emit();
  for (let turn = 0; turn < TURNS; turn++) await nextTurn();
  watchers.delete(note);
  if (watchers.size === 0) stopWatching?.();
  for (const [reader, monitor] of monitors) reader.off(errorMonitor, monitor);
  return trail.size > 0;
}

/** A wrapper such as gulp-if is in no pipe of ours, and nothing leads to it. So for these few turns all emitters are watched. */
function watchAllErrors(): () => void {
  const prototype = EventEmitter.prototype as { emit: (this: EventEmitter, ...args: unknown[]) => boolean };
  const { emit } = prototype;
  const watching = (prototype.emit = function (...args) {
    if (args[0] === 'error') for (const watcher of watchers) watcher(this, args[1]);
    return emit.apply(this, args);
  });
  return () => {
    if (prototype.emit === watching) prototype.emit = emit;
  };
}

/** What a `.pipe()` from one of gulp 5's streams puts on its destination. It swallows the error. */
export function isFromGulp5({ name }: { name: string }): boolean {
  return name === 'bound done';
}

/** What Node's `.pipe()` puts there. It handles nothing, unlike the listener of the same name that waits for an end. */
export function isFromNodePipe(listener: { name: string; toString(): string }): boolean {
  return listener.name === 'onerror' && /unpipe|listenerCount/.test(listener.toString());
}
