// Holds every patch of an object that we do not own. docs/architecture.md gives the reason for each.
import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import type { Writable } from 'node:stream';
import { PLUGIN_NAME } from '../support/constants.js';
import { attempt } from '../support/values.js';

type Observer = (self: object, args: unknown[]) => void;
type ErrorFilter = (error: unknown, stream: object) => boolean;
type Method = (this: object, ...args: unknown[]) => unknown;

export interface CallOutcome {
  error?: unknown;
  result?: unknown;
}
export type OnCallEnd = (outcome: CallOutcome) => void;
/** Called before a function of `fs`. What it gives is called when that function has done its work. */
type FsObserver = (name: string, args: unknown[]) => OnCallEnd | undefined;
/** Calls a function of one style, such as with a callback, and reports how that went. */
type FsCaller = (call: (args: unknown[]) => unknown, args: unknown[], onEnd: OnCallEnd) => unknown;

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
  fsObservers?: Set<FsObserver>;
  restoreFs?: () => void;
}

/** All copies of this package share the state, so that each patch is installed only once. */
const shared = ((globalThis as Record<symbol, SharedState>)[Symbol.for(`${PLUGIN_NAME}.patches`)] ??= {
  wrappers: new WeakMap(),
  patchedPipes: new WeakSet(),
  tasks: new WeakSet(),
  errorFilters: new Set(),
});

// An older copy may have made the shared state without this.
shared.fsObservers ??= new Set();
const { fsObservers } = shared;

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
 * For one stream of a task, or one response or server of the middleware. `wrapper` gets the arguments, and a function that calls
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

/** Observes some functions of `fs`, with their forms that end in `Sync` and those of `fs.promises`, until the result is called. */
export function onFsCall(names: string[], observer: FsObserver): () => void {
  fsObservers.add(observer);
  shared.restoreFs ??= wrapFs(names);
  return () => {
    fsObservers.delete(observer);
    if (fsObservers.size > 0) return;
    shared.restoreFs?.();
    shared.restoreFs = undefined;
  };
}

function wrapFs(names: string[]): () => void {
  const restorers = names.flatMap((name) => [
    wrapFsFunction(fs, `${name}Sync`, name, callSync),
    wrapFsFunction(fs.promises, name, name, callWithPromise),
    // The callback of fs.exists gets no error. That function calls fs.access, where we see it.
    name === 'exists' ? undefined : wrapFsFunction(fs, name, name, callWithCallback),
  ]);
  // Without this, `import { readFile } from 'node:fs'` keeps the function that it has.
  syncBuiltinESMExports();
  return () => {
    for (const restore of restorers) restore?.();
    syncBuiltinESMExports();
  };
}

/** A package that loads during a watch may keep the wrapper for good. Without observers it only calls the original. */
function wrapFsFunction(
  owner: object,
  key: string,
  name: string,
  caller: FsCaller,
): (() => void) | undefined {
  const methods = owner as Record<string, Method | undefined>;
  const original = methods[key];
  if (!original) return undefined;

  // A proxy keeps the function's properties, such as `util.promisify.custom`.
  const wrapper = new Proxy(original, {
    apply(_, self: object, args: unknown[]) {
      // A fault in an observer must not reach the code that has called `fs`.
      const ends = [...fsObservers].flatMap((observer) => attempt(() => observer(name, args)) ?? []);
      if (ends.length === 0) return original.apply(self, args);

      const onEnd: OnCallEnd = (outcome) => ends.forEach((end) => attempt(() => end(outcome)));
      return caller((given) => original.apply(self, given), args, onEnd);
    },
  });
  methods[key] = wrapper;
  return () => {
    if (methods[key] === wrapper) methods[key] = original;
  };
}

const callSync: FsCaller = (call, args, onEnd) => {
  const result = reportIfThrown(() => call(args), onEnd);
  onEnd({ result });
  return result;
};

const callWithPromise: FsCaller = (call, args, onEnd) => {
  const promise = reportIfThrown(() => call(args), onEnd);
  return Promise.resolve(promise).then(
    (result) => {
      onEnd({ result });
      return result;
    },
    (error: unknown) => {
      onEnd({ error });
      throw error;
    },
  );
};

const callWithCallback: FsCaller = (call, args, onEnd) => {
  const callback = args.at(-1);
  if (typeof callback !== 'function') return callSync(call, args, onEnd);

  function reportAndCallBack(this: object, ...results: unknown[]): unknown {
    onEnd({ error: results[0], result: results[1] });
    return (callback as Method).apply(this, results);
  }
  return reportIfThrown(() => call([...args.slice(0, -1), reportAndCallBack]), onEnd);
};

function reportIfThrown(call: () => unknown, onEnd: OnCallEnd): unknown {
  try {
    return call();
  } catch (error) {
    onEnd({ error });
    throw error;
  }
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
