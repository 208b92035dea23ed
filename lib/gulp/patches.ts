// Makes the patches of Node, gulp and the user's server. docs/architecture.md lists every patch, with its reason.
import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import type { Writable } from 'node:stream';
import { PLUGIN_NAME } from '../support/constants.js';
import { attempt } from '../support/values.js';

type ErrorFilter = (error: unknown, stream: object) => boolean;
type AnyMethod = (this: object, ...args: unknown[]) => unknown;

/** Calls the method, with the arguments that it was given or with others. */
export type CallOriginal = (args?: unknown[]) => unknown;
/** Runs in place of a wrapped method. `self` is the `this` of the call. */
type Interceptor = (args: unknown[], callOriginal: CallOriginal, self: object) => unknown;

/** One wrapper of ours, which serves all who intercept that method. */
interface WrappedMethod {
  owner: object;
  original: AnyMethod;
  wrapper: AnyMethod;
  /** Oldest first. */
  interceptors: Set<Interceptor>;
}

/** What one caller of `wrapMethod` gets. */
export interface MethodPatch {
  /** Calls the method on its owner, as it was before this patch. */
  callOriginal(args: unknown[]): unknown;
  remove(): void;
}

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
  /** Each by its wrapper. */
  wrappedMethods: WeakMap<AnyMethod, WrappedMethod>;
  /** Only older versions of this package use this, but they expect to find it. */
  wrappers: WeakMap<AnyMethod, unknown>;
  patchedPipes: WeakSet<object>;
  /** The domains of the tasks in which `.pipe()` obeys `{ end: false }`. */
  tasks: WeakSet<object>;
  errorFilters: Set<ErrorFilter>;
  fsObservers: Set<FsObserver>;
  restoreFs?: () => void;
}

const STREAMX_FILE = /[\\/]streamx[\\/]index\.js$/;

const shared = findSharedState();

/** All copies of this package share the state, so that each patch is installed only once. */
function findSharedState(): SharedState {
  const globals = globalThis as Record<symbol, Partial<SharedState> | undefined>;
  const key = Symbol.for(`${PLUGIN_NAME}.patches`);
  const state = globals[key] ?? {};
  globals[key] = state;

  // An older version may have made the state with only some of these.
  state.wrappedMethods ??= new WeakMap();
  state.wrappers ??= new WeakMap();
  state.patchedPipes ??= new WeakSet();
  state.tasks ??= new WeakSet();
  state.errorFilters ??= new Set();
  state.fsObservers ??= new Set();
  return state as SharedState;
}

/** Calls back for each new EventEmitter, until the result is called. Node's `domain` module uses the same hook. */
export function onNewEmitter(callback: (emitter: object) => void): () => void {
  const constructor = EventEmitter as typeof EventEmitter & { init: AnyMethod };
  const patch = wrapMethod(constructor, 'init', (_args, init, emitter) => {
    const result = init();
    callback(emitter);
    return result;
  });
  return () => patch.remove();
}

/** Calls back before each write to a stream, until the result is called. */
export function onWrite(stream: object, callback: (chunk: unknown) => void): () => void {
  const patch = wrapMethod(stream as Writable, 'write', ([chunk], write) => {
    callback(chunk);
    return write();
  });
  return () => patch.remove();
}

/**
 * Lets `interceptor` run in place of a method. The newest interceptor of a method runs first.
 * They all share one wrapper, so two watches that start and end in any order leave no wrappers behind.
 */
export function wrapMethod<Owner extends object>(
  owner: Owner,
  name: keyof Owner & string,
  interceptor: Interceptor,
): MethodPatch {
  const methods = owner as Record<string, AnyMethod>;
  const method = findOrInstallWrapper(methods, name);
  const olderInterceptors = [...method.interceptors];
  method.interceptors.add(interceptor);

  return {
    callOriginal: (args) => callThrough(olderInterceptors, method, owner, args),
    remove() {
      method.interceptors.delete(interceptor);
      if (method.interceptors.size > 0) return;

      // If other code has wrapped the method after us, our wrapper has to stay. It then only calls the original.
      if (methods[name] === method.wrapper) methods[name] = method.original;
    },
  };
}

function findOrInstallWrapper(owner: Record<string, AnyMethod>, name: string): WrappedMethod {
  const current = owner[name] as AnyMethod;
  const installed = shared.wrappedMethods.get(current);
  if (installed?.owner === owner) return installed;

  const method: WrappedMethod = { owner, original: current, wrapper, interceptors: new Set() };
  function wrapper(this: object, ...args: unknown[]): unknown {
    return callThrough([...method.interceptors], method, this, args);
  }
  shared.wrappedMethods.set(wrapper, method);
  owner[name] = wrapper;
  return method;
}

/** Passes one call through `interceptors`, from the last to the first, and then to the original method. */
function callThrough(
  interceptors: Interceptor[],
  method: WrappedMethod,
  self: object,
  args: unknown[],
): unknown {
  const newest = interceptors.at(-1);
  if (!newest) return method.original.apply(self, args);

  const callRest: CallOriginal = (given = args) =>
    callThrough(interceptors.slice(0, -1), method, self, given);
  const wasRemoved = !method.interceptors.has(newest);
  return wasRemoved ? callRest() : newest(args, callRest, self);
}

/** Observes some functions of `fs`, with their forms that end in `Sync` and those of `fs.promises`, until the result is called. */
export function onFsCall(names: string[], observer: FsObserver): () => void {
  shared.fsObservers.add(observer);
  shared.restoreFs ??= wrapFs(names);

  return () => {
    shared.fsObservers.delete(observer);
    if (shared.fsObservers.size > 0) return;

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
  const methods = owner as Record<string, AnyMethod | undefined>;
  const original = methods[key];
  if (!original) return undefined;

  // A proxy keeps the function's properties, such as `util.promisify.custom`.
  const wrapper = new Proxy(original, {
    apply(_, self: object, args: unknown[]) {
      const onEnd = tellFsObservers(name, args);
      if (!onEnd) return original.apply(self, args);

      return caller((given) => original.apply(self, given), args, onEnd);
    },
  });
  methods[key] = wrapper;
  return () => {
    if (methods[key] === wrapper) methods[key] = original;
  };
}

/** Gives a function for the end of the call, if an observer wants that. An observer's fault must not reach the caller of `fs`. */
function tellFsObservers(name: string, args: unknown[]): OnCallEnd | undefined {
  const listeners: OnCallEnd[] = [];
  for (const observer of [...shared.fsObservers]) {
    const listener = attempt(() => observer(name, args));
    if (listener) listeners.push(listener);
  }
  if (listeners.length === 0) return undefined;

  return (outcome) => {
    for (const listener of listeners) attempt(() => listener(outcome));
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
    return (callback as AnyMethod).apply(this, results);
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

  const files = Object.keys(require.cache).filter((file) => STREAMX_FILE.test(file));
  for (const file of files) {
    const { Readable } = require.cache[file]?.exports as { Readable?: new () => { _readableState: object } };
    if (!Readable || shared.patchedPipes.has(Readable)) continue;

    shared.patchedPipes.add(Readable);
    const state = new Readable()._readableState;
    patchPipeOfState(Object.getPrototypeOf(state) as Gulp5State);
  }
}

/**
 * The public `pipe()` calls this inner one. In `src().pipe(require('gulp-webpack-pipe')())`, JavaScript has looked up
 * the public method before this package loads, so a patch of that one would come too late.
 */
function patchPipeOfState(prototype: Gulp5State): void {
  const { pipe } = prototype;

  prototype.pipe = function (to, options) {
    const { stream } = this;
    // streamx emits `piping` just after it has added its `error` listener to a stream of another library.
    const isOfOtherLibrary = !('_duplexState' in to);
    if (isOfOtherLibrary) stream.once('piping', replaceErrorListener);

    pipe.call(this, to, options);

    const isInOurTask = shared.tasks.has(stream.domain ?? {});
    if (options?.end === false && isInOurTask) this.pipeTo = withoutEnd(to);
  };
}

/** For an error that must not be swallowed, the new listener does what the one from Node's `.pipe()` does. */
function replaceErrorListener(to: Writable): void {
  const swallow = to.listeners('error').at(-1) as (error: unknown) => void;
  to.off('error', swallow);

  to.prependListener('error', function passOn(error) {
    const mustPassOn = [...shared.errorFilters].some((accepts) => accepts(error, to));
    if (!mustPassOn) return swallow(error);

    to.off('error', passOn);
    if (to.listenerCount('error') === 0) to.emit('error', error);
  });
}

/** Without this, `gulp.src()` ends a merged stream while webpack is still building. */
function withoutEnd(to: Writable): Writable {
  return new Proxy(to, {
    get(_, key) {
      const value: unknown = key === 'end' ? () => {} : Reflect.get(to, key);
      return typeof value === 'function' ? (value as AnyMethod).bind(to) : value;
    },
  });
}

// A plugin such as gulp-flatmap is piped into before it creates our stream, so the patch cannot wait for that.
patchGulp5Pipe();
