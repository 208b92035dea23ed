// Turns the calls of `fs` that a task of bundler.watch() makes into reads, look-ups, listings and writes.
import { constants, type Dirent, readdirSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { attempt, isObject } from '../support/values.js';
import { type CallOutcome, type OnCallEnd, onFsCall } from './patches.js';
import { type ObservedTask, observedTasks, outsideTask, type ReadObserver } from './task-context.js';

interface Call {
  task: ObservedTask;
  /** The first argument, as an absolute path. */
  file: string;
  args: unknown[];
}

/** Each also stands for its form with `Sync`, and for the one in `fs.promises`. Streams call `open` and `close`. */
const HANDLERS: Record<string, (call: Call) => OnCallEnd | undefined> = {
  readFile: onRead,
  open: onOpen,
  exists: onExistenceCheck,
  access: onExistenceCheck,
  stat: onStat,
  lstat: onStat,
  readdir: onList,
  opendir: onOpenFolder,
  copyFile: onCopy,
  cp: onCopy,
  rename: onRename,
  writeFile: onWrite,
  appendFile: onWrite,
  truncate: onWrite,
  mkdir: onWrite,
  rm: onWrite,
  unlink: onWrite,
};

/** For each file descriptor that a task has opened for writing, the function that ends that write. */
const openWrites = new Map<unknown, () => void>();
let stopObserving: (() => void) | undefined;
/** All watches share one observer, or each call would be reported once for each. `onFsCall` counts that observer only once. */
let watches = 0;

/** Observes until the signal aborts, because a task that calls `done()` early writes after its run has ended. */
export function observeFs(closed: AbortSignal): void {
  stopObserving ??= onFsCall([...Object.keys(HANDLERS), 'close'], onCall);
  watches++;
  closed.addEventListener('abort', () => {
    watches--;
    if (watches > 0) return;
    stopObserving?.();
    stopObserving = undefined;
    openWrites.clear();
  });
}

function onCall(name: string, args: unknown[]): OnCallEnd | undefined {
  if (name === 'close') {
    onClose(args[0]);
    return undefined;
  }

  const task = observedTasks.getStore();
  const file = task && toPath(args[0]);
  if (!file) return undefined;

  const onEnd = outsideTask(() => HANDLERS[name]?.({ task, file, args }));
  return onEnd && ((outcome) => outsideTask(() => onEnd(outcome)));
}

function onRead({ task, file }: Call): undefined {
  task.observer?.fsReads.onRead(file);
}

function onOpen(call: Call): OnCallEnd | undefined {
  if (!isForWriting(call.args[1])) return onRead(call);

  const endWrite = call.task.writes.begin(call.file);
  return ({ error, result }) => {
    if (error) endWrite(false);
    else if (typeof result === 'number') openWrites.set(result, () => endWrite(true));
    else (result as FileHandle & NodeJS.EventEmitter).once('close', () => outsideTask(() => endWrite(true)));
  };
}

function onClose(descriptor: unknown): void {
  const endWrite = openWrites.get(descriptor);
  if (!endWrite) return;
  openWrites.delete(descriptor);
  outsideTask(endWrite);
}

function onExistenceCheck({ task, file }: Call): OnCallEnd {
  return ({ error, result }) => {
    if (error && !isNotFound(error)) return;
    task.observer?.fsReads.onLookUp(file, !error && result !== false);
  };
}

/** A file that is found does not count, because gulp 4 calls `lstat` for every file that it walks past. */
function onStat({ task, file }: Call): OnCallEnd {
  return ({ error, result }) => {
    const isMissing = error ? isNotFound(error) : result === undefined;
    if (isMissing) task.observer?.fsReads.onLookUp(file, false);
  };
}

function onList({ task, file: folder, args }: Call): OnCallEnd | undefined {
  const reads = task.observer?.fsReads;
  if (!reads) return undefined;

  const isRecursive = isObject(args[1]) && args[1].recursive === true;
  if (isRecursive) {
    listByItself(reads, folder, true);
    return undefined;
  }
  return ({ error, result }) => {
    if (!error) reads.onList(folder, (result as (string | Buffer | Dirent)[]).map(nameOf));
    else if (isNotFound(error)) reads.onList(folder, undefined);
  };
}

function onOpenFolder({ task, file: folder, args }: Call): undefined {
  const isRecursive = isObject(args[1]) && args[1].recursive === true;
  if (task.observer) listByItself(task.observer.fsReads, folder, isRecursive);
}

/** For the calls whose result does not give the names of each folder. */
function listByItself(reads: ReadObserver, folder: string, isRecursive: boolean): void {
  const entries = attempt(() => readdirSync(folder, { withFileTypes: true }));
  reads.onList(folder, entries?.map(nameOf));
  if (!entries || !isRecursive) return;

  for (const entry of entries) {
    if (entry.isDirectory()) listByItself(reads, path.join(folder, entry.name), true);
  }
}

function onCopy(call: Call): OnCallEnd | undefined {
  onRead(call);
  return onWriteOfTarget(call);
}

function onRename(call: Call): OnCallEnd {
  const ends = [onWrite(call), onWriteOfTarget(call)];
  return (outcome) => ends.forEach((end) => end?.(outcome));
}

function onWriteOfTarget(call: Call): OnCallEnd | undefined {
  const target = toPath(call.args[1]);
  return target ? onWrite({ ...call, file: target }) : undefined;
}

function onWrite({ task, file }: Call): OnCallEnd {
  const endWrite = task.writes.begin(file);
  return ({ error }: CallOutcome) => endWrite(!error);
}

function isForWriting(flags: unknown): boolean {
  if (typeof flags === 'number') return (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0;
  return typeof flags === 'string' && /[wa+]/.test(flags);
}

const isNotFound = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'ENOENT';

const nameOf = (entry: string | Buffer | Dirent): string =>
  String(typeof entry === 'object' && 'name' in entry ? entry.name : entry);

/** Gives nothing for a file descriptor. */
function toPath(argument: unknown): string | undefined {
  if (argument instanceof URL) return fileURLToPath(argument);
  if (typeof argument === 'string' || Buffer.isBuffer(argument)) return path.resolve(String(argument));
  return undefined;
}
