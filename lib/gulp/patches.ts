// Holds every patch of an object that we do not own. docs/architecture.md gives the reason for each.
import { EventEmitter } from 'node:events';
import type { Writable } from 'node:stream';
import { PLUGIN_NAME } from '../support/constants.js';

type Observer = (self: object, args: unknown[]) => void;
type ErrorFilter = (error: unknown, stream: object) => boolean;
type Method = (this: object, ...args: unknown[]) => unknown;

/** The `_readableState` of a stream of streamx, which is gulp 5's stream library. */
interface Gulp5State {
  stream: EventEmitter & { domain?: object };
  pipeTo: Writable;
  pipe: (this: Gulp5State, to: Writable, options?: { end?: boolean }) => void;
}

interface SharedState {
  wrappers: WeakMap<Method, { original: Method; observers: Set<Observer> }>;
  patchedPipes: WeakSet<object>;
  tasks: WeakSet<object>;
  errorFilters: Set<ErrorFilter>;
}

/** All copies of this package share the state, so that each patch is installed only once. */
const shared = ((globalThis as Record<symbol, SharedState>)[Symbol.for(`${PLUGIN_NAME}.patches`)] ??= {
  wrappers: new WeakMap(),
  patchedPipes: new WeakSet(),
  tasks: new WeakSet(),
  errorFilters: new Set(),
});

/** Calls back for each new EventEmitter, until the result is called. Node's `domain` module uses the same hook. */
export function onNewEmitter(callback: (emitter: object) => void): () => void {
  return observeCalls(EventEmitter, 'init', 'after', callback);
}

/** Calls back before each write to a stream, until the result is called. */
export function onWrite(stream: object, callback: (chunk: unknown) => void): () => void {
  return observeCalls(stream, 'write', 'before', (_, [chunk]) => callback(chunk));
}

function observeCalls(
  owner: object,
  name: string,
  moment: 'before' | 'after',
  observer: Observer,
): () => void {
  const methods = owner as Record<string, Method>;
  const current = methods[name] as Method;
  const { original, observers } = shared.wrappers.get(current) ?? { original: current, observers: new Set() };
  function wrapper(this: object, ...args: unknown[]): unknown {
    if (moment === 'before') for (const each of observers) each(this, args);
    const result = original.apply(this, args);
    if (moment === 'after') for (const each of observers) each(this, args);
    return result;
  }
  if (current === original) shared.wrappers.set((methods[name] = wrapper), { original, observers });
  const installed = methods[name];
  observers.add(observer);
  return () => {
    observers.delete(observer);
    // If other code has wrapped the method after us, our wrapper has to stay.
    if (observers.size === 0 && methods[name] === installed) methods[name] = original;
  };
}

/**
 * For the one response or server that the middleware was given. `wrapper` gets the arguments, and a function that calls
 * the original with those or with others. Returns a function that ends this.
 */
export function wrapMethod<Owner extends object>(
  owner: Owner,
  name: keyof Owner & string,
  wrapper: (args: unknown[], original: (args?: unknown[]) => unknown) => unknown,
): () => void {
  const methods = owner as Record<string, Method>;
  const original = methods[name] as Method;
  let isActive = true;
  const installed = (methods[name] = (...args) => {
    const callOriginal = (given = args): unknown => original.apply(owner, given);
    return isActive ? wrapper(args, callOriginal) : callOriginal();
  });
  return () => {
    isActive = false;
    if (methods[name] === installed) methods[name] = original;
  };
}

/** Keeps gulp 5's `.pipe()` from swallowing the errors that `filter` accepts, until the result is called. */
export function stopSwallowing(filter: ErrorFilter): () => void {
  shared.errorFilters.add(filter);
  return () => shared.errorFilters.delete(filter);
}

/** Patches `.pipe()` in each copy of streamx that has been loaded. In `task`, it then obeys `{ end: false }`. */
export function patchGulp5Pipe(task?: object): void {
  if (task) shared.tasks.add(task);
  for (const file of Object.keys(require.cache).filter((name) => /[\\/]streamx[\\/]index\.js$/.test(name))) {
    const { Readable } = require.cache[file]?.exports as { Readable?: new () => { _readableState: object } };
    if (!Readable || shared.patchedPipes.has(Readable)) continue;
    shared.patchedPipes.add(Readable);
    // The public pipe() calls this method. Patching it also reaches a call whose argument has just loaded us.
    const prototype = Object.getPrototypeOf(new Readable()._readableState) as Gulp5State;
    const { pipe } = prototype;
    prototype.pipe = function (to, options) {
      const { stream } = this;
      // streamx emits this event just after it has added its `error` listener to a stream of another library.
      if (!('_duplexState' in to)) stream.once('piping', replaceErrorListener);
      pipe.call(this, to, options);
      if (options?.end === false && shared.tasks.has(stream.domain ?? {})) this.pipeTo = withoutEnd(to);
    };
  }
}

/** For an error that must not be swallowed, the new listener does what the one from Node's `.pipe()` does. */
function replaceErrorListener(to: Writable): void {
  const swallow = to.listeners('error').at(-1) as (error: unknown) => void;
  to.off('error', swallow).prependListener('error', function passOn(error) {
    if (![...shared.errorFilters].some((accepts) => accepts(error, to))) return swallow(error);
    to.off('error', passOn);
    if (to.listenerCount('error') === 0) to.emit('error', error);
  });
}

/** Without this, `gulp.src()` ends a merged stream while webpack is still building. */
function withoutEnd(to: Writable): Writable {
  return new Proxy(to, {
    get(_, key) {
      const value: unknown = key === 'end' ? () => {} : Reflect.get(to, key);
      return typeof value === 'function' ? (value as Method).bind(to) : value;
    },
  });
}

// A plugin such as gulp-flatmap is piped into before it creates our stream, so the patch cannot wait for that.
patchGulp5Pipe();
