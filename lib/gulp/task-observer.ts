// Sees what a task of bundler.watch() does, which gulp does not report: its files, its errors and its subtasks.
import { errorMonitor, EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import type Vinyl from 'vinyl';
import { hideRepeatedDetails } from '../report/errors.js';
import { isGulpCommand, loggedErrors } from '../report/log.js';
import { destinationsOf, downstreamOf } from './downstream.js';
import { onNewEmitter, patchGulp5Pipe, stopSwallowing, wrapMethod } from './patches.js';
import { type ObservedTask, observedTasks, type TaskObserver } from './task-context.js';

/** gulp adds the stream that a task returns to the `members` of the task's domain. */
type TaskStream = Duplex & { domain?: (EventEmitter & { members: object[] }) | null };

interface SubtaskEvent {
  uid: number;
  name?: string;
  error?: unknown;
}

/** How long a listener gets to end a broken pipeline by itself. */
const RECOVERY_MS = 50;

const observed = new WeakSet<object>();
const hasCarriedFiles = new WeakSet<object>();
stopSwallowing((_, stream) => observed.has(stream));

export async function observeTask(
  task: ObservedTask,
  observer: TaskObserver,
  runTask: () => Promise<void>,
): Promise<void> {
  patchGulp5Pipe();
  const stops = loadedGulps().map((gulp) => observeSubtasks(gulp, task, observer));
  stops.push(observePipes(task, observer));
  await observedTasks.run(task, runTask).finally(() => stops.forEach((stop) => stop()));
}

/** Observes both ends of each `.pipe()` into a stream that the task creates, until the result is called. */
function observePipes(task: ObservedTask, observer: TaskObserver): () => void {
  return onNewEmitter((emitter) => {
    if (observedTasks.getStore() !== task) return;

    const isStream = 'write' in emitter || 'pipe' in emitter;
    if (!isStream) return;

    // The stream is still being constructed, so its own on() may not work yet.
    EventEmitter.prototype.on.call(emitter, 'pipe', (source: unknown) => {
      for (const stream of [source, emitter]) {
        if (stream instanceof EventEmitter) observeStream(stream as Duplex, observer);
      }
      observer.onPipe(emitter as Duplex);
    });
  });
}

function observeStream(stream: TaskStream, observer: TaskObserver): void {
  if (observed.has(stream)) return;
  observed.add(stream);
  if (typeof stream.write === 'function') {
    wrapMethod(stream, 'write', ([chunk], write) => {
      if (!(chunk as Vinyl | undefined)?._isVinyl) return write();
      hasCarriedFiles.add(stream);
      return observer.onFile(chunk as Vinyl, write);
    });
  }
  stream.on(errorMonitor, (error) => {
    hideRepeatedDetails(error);
    observer.onStreamError(error);
    if (hasCarriedFiles.has(stream)) finishBrokenPipeline(stream, error);
  });
  const task = stream.domain;
  if (!task || observed.has(task)) return;
  observed.add(task);
  // gulp stops listening after a task's first error, and a second one would end the process.
  task.on(errorMonitor, (error: unknown) => {
    if (task.listenerCount('error') === 0) task.once('error', () => observer.fail(error));
  });
}

/** A modern stream is destroyed by its error even if plumber handles that, and the later streams would wait forever. */
function finishBrokenPipeline(stream: TaskStream, error: unknown): void {
  const readers = destinationsOf(stream);
  const downstream = downstreamOf(stream);
  let hasEnded = false;
  stream.once('end', () => {
    hasEnded = true;
  });

  setTimeout(() => {
    const waiting = readers.filter((reader) => !reader.destroyed && !reader.writableEnded);
    const isStuck = stream.destroyed && !hasEnded && waiting.length > 0;
    if (!isStuck) return;

    const task = stream.domain;
    const isTaskOver = !task || task.listenerCount('error') === 0;
    if (isTaskOver) return;

    const hasReturnedPipeline = task.members.some((each) => downstream.has(each as Duplex));
    if (hasReturnedPipeline) {
      loggedErrors.add(Object(error) as object);
      task.emit('error', error);
    } else {
      // The task may have gone on to other work, and must not be failed.
      for (const reader of waiting) reader.end();
    }
  }, RECOVERY_MS);
}

/** Reports the task's steps in a `series` or `parallel`, until the result is called. */
function observeSubtasks(gulp: EventEmitter, task: ObservedTask, observer: TaskObserver): () => void {
  const started = new Set<number>();
  // A step may call back from an event of something older, such as a child process. The next step is still ours.
  const returnToTask = (): void => {
    if (observedTasks.getStore() !== task) observedTasks.enterWith(task);
  };

  const onStart = ({ uid, name }: SubtaskEvent): void => {
    if (observedTasks.getStore() === task) started.add(uid);
    if (!started.has(uid)) return;

    returnToTask();
    // gulp calls a function without a name "<anonymous>", and a nested series "<series>".
    observer.onSubtaskStart(uid, name?.startsWith('<') ? undefined : name);
  };
  const onStop = ({ uid }: SubtaskEvent): void => {
    if (!started.has(uid)) return;

    returnToTask();
    observer.onSubtaskEnd(uid);
  };
  const onError = (event: SubtaskEvent): void => {
    if (!started.has(event.uid)) return;

    onStop(event);
    hideRepeatedDetails(event.error);
    // Only the gulp command listens to gulp's errors, and logs them.
    if (gulp.listenerCount('error') === 0) gulp.once('error', () => {});
    else if (isGulpCommand()) loggedErrors.add(Object(event.error) as object);
  };

  gulp.on('start', onStart).on('stop', onStop).on(errorMonitor, onError);
  return () => gulp.off('start', onStart).off('stop', onStop).off(errorMonitor, onError);
}

function loadedGulps(): EventEmitter[] {
  const exported = Object.values(require.cache).map((module): unknown => module?.exports);
  return [
    ...new Set(exported.filter((each) => each instanceof EventEmitter && 'series' in each)),
  ] as EventEmitter[];
}
