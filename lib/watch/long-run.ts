// Says what a run is waiting for, once it has taken so long that it may be stuck.
import { logWarning } from '../report/log.js';
import { describeTask } from '../report/task-errors.js';
import type { WatchedBundler } from './watched-bundler.js';
import type { WatchedTask } from './watched-task.js';

const LONG_RUN_SECONDS = 30;

/** Calls `onLongRun` after each look, and returns a function to call when the run has ended. */
export function reportLongRun(
  task: WatchedTask,
  bundlers: () => WatchedBundler[],
  onLongRun: () => void,
): () => void {
  let seconds = 0;
  let lastCause: string | undefined;
  const timer = setInterval(() => {
    seconds += LONG_RUN_SECONDS;
    const cause = describeCause(bundlers());
    const hasMiddleware = bundlers().some(({ pages }) => pages);
    const effect = hasMiddleware
      ? ' Until it ends, requests no longer wait for it and may get old files.'
      : '';
    if (cause !== lastCause) logWarning(`${describeWait(task, seconds)}${effect} ${cause}`);
    lastCause = cause;
    onLongRun();
  }, LONG_RUN_SECONDS * 1000).unref();
  return () => clearInterval(timer);
}

function describeWait({ name, knownName, run }: WatchedTask, seconds: number): string {
  const steps = run?.runningSteps.map((step) => `"${step}"`) ?? [];
  const where = steps.length > 0 ? ` It is still in ${steps.join(' and ')}.` : '';
  return `${describeTask(name ?? knownName)} has not ended after ${seconds} s.${where}`;
}

function describeCause(bundlers: WatchedBundler[]): string {
  const building = bundlers.map((bundler) => bundler.compiler()).find((compiler) => compiler?.isBuilding);
  if (building) return `${building.adapter.name} is still building.`;

  const held = bundlers.flatMap(({ pages }) => [...(pages?.heldRequests ?? [])]);
  // A person's browser is not what a task waits for, but a headless one may be.
  const request = held.find(
    ({ headers }) => !/^Mozilla(?!.*(?:Headless|jsdom))/.test(headers['user-agent'] ?? ''),
  );
  if (request) {
    return (
      `It is probably waiting for its own request, ${request.method} ${request.url}, which the middleware was holding. ` +
      'To let such a request through, return false for it in bundler.middleware({ hold: (request) => ... }).'
    );
  }
  return (
    'No build is running, so another step is slow or the task has not signalled its end. ' +
    'Check that it returns its last stream or a promise, or calls its callback. The next run cannot start before that.'
  );
}
