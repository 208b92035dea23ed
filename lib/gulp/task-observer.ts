import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import type Vinyl from 'vinyl';
import { isObject } from '../support/values.js';

/** What gulp emits when a part of a series or a parallel starts, stops or fails. */
export interface SubtaskEvent {
  uid: number;
  error?: unknown;
}

/** Hears what one run of a task does. */
export interface Observer {
  onFile(file: Vinyl): void;
  onWrite(file: string): void;
  /** Called before the stream's listeners are. */
  onStreamError(stream: EventEmitter, error: unknown): void;
  onSubtask(gulp: EventEmitter, name: string, event: SubtaskEvent): void;
}

type Method = (this: EventEmitter, ...args: unknown[]) => unknown;

/** Which argument of each method of `fs` names what it writes. */
const WRITERS = { writeFile: 0, appendFile: 0, createWriteStream: 0, copyFile: 1, rename: 1 };

export const observers = new AsyncLocalStorage<Observer>();
const observersByStream = new WeakMap<object, Observer>();
const tapped = new WeakSet<object>();
let undoers: (() => void)[] = [];
let users = 0;

/**
 * A task is an opaque function, and gulp tells nobody what it reads, writes or swallows. So until the result is
 * called, events and file writes are looked at on their way. Those of code outside a run pass untouched.
 */
export function startObserving(): () => void {
  if (users++ === 0) {
    undoers = [lookAtCalls(EventEmitter.prototype, 'emit', onEmit), ...lookAtWrites()];
    syncBuiltinESMExports();
  }
  return () => {
    if (--users > 0) return;
    for (const undo of undoers) undo();
    syncBuiltinESMExports();
    observers.disable();
  };
}

function onEmit(emitter: EventEmitter, [name, value]: unknown[]): void {
  if (name === 'pipe') return onPipe(value as object, emitter);
  if (name === 'error') observersByStream.get(emitter)?.onStreamError(emitter, value);
  if ((name === 'start' || name === 'stop' || name === 'error') && 'series' in emitter && isObject(value))
    observers.getStore()?.onSubtask(emitter, name, value as unknown as SubtaskEvent);
}

function onPipe(source: object, destination: EventEmitter): void {
  const observer = observers.getStore();
  if (!observer || typeof source !== 'object' || !('write' in destination)) return;
  observersByStream.set(source, observer).set(destination, observer);
  if (tapped.has(destination)) return;
  tapped.add(destination);
  lookAtCalls(destination, 'write', (_, [chunk]) => {
    if ((chunk as Vinyl | undefined)?._isVinyl) observersByStream.get(destination)?.onFile(chunk as Vinyl);
  });
}

function lookAtWrites(): (() => void)[] {
  return Object.entries(WRITERS).flatMap(([name, position]) => {
    const look = (_: unknown, { [position]: file }: unknown[]): void => {
      if (typeof file === 'string') observers.getStore()?.onWrite(path.resolve(file));
    };
    const forms = [[fs, name] as const, [fs, `${name}Sync`] as const, [fs.promises, name] as const];
    return forms.filter(([owner, key]) => key in owner).map(([owner, key]) => lookAtCalls(owner, key, look));
  });
}

/** Shows each call of a method to `look`, and then makes it. Returns a function that ends this. */
function lookAtCalls(
  owner: object,
  key: string,
  look: (self: EventEmitter, args: unknown[]) => void,
): () => void {
  const methods = owner as Record<string, Method>;
  const original = methods[key] as Method;
  let isOn = true;
  const wrapper: Method = function (...args) {
    if (isOn) look(this, args);
    return original.apply(this, args);
  };
  methods[key] = wrapper;
  return () => {
    isOn = false;
    if (methods[key] === wrapper) methods[key] = original;
  };
}
