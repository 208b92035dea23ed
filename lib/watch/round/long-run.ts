// Says what a run is waiting for, once it has taken so long that it may be stuck. Requests then stop waiting for it.
import type { IncomingMessage } from 'node:http';
import { logWarning } from '../../report/log.js';
import { describeTask } from '../../report/task-errors.js';
import type { WatchedTask } from '../tasks/watched-task.js';
import type { WatchParts } from '../watch-parts.js';
import type { WatchedBundler } from '../watched-bundler.js';

const LONG_RUN_SECONDS = 30;

/** Returns a function to call when the run has ended. */
export function reportLongRun(task: WatchedTask, { bundlers, tasks, scheduler }: WatchParts): () => void {
  let seconds = 0;
  let lastCause: string | undefined;
  const look = (): void => {
    seconds += LONG_RUN_SECONDS;
    const cause = describeCause(bundlers.all);
    if (cause !== lastCause) logWarning(`${describeWait(task, seconds, bundlers.all)} ${cause}`);
    lastCause = cause;

    // Failures are logged at the end of the round, which may never come.
    tasks.logFailures();
    scheduler.giveUpWaiting();
  };
  const timer = setInterval(look, LONG_RUN_SECONDS * 1000).unref();
  return () => clearInterval(timer);
}

function describeWait(task: WatchedTask, seconds: number, bundlers: WatchedBundler[]): string {
  const sentences = [`${describeTask(task.name)} has not ended after ${seconds} s.`];

  const steps = task.latestRun?.runningStepNames.map((step) => `"${step}"`) ?? [];
  if (steps.length > 0) sentences.push(`It is still in ${steps.join(' and ')}.`);

  const hasMiddleware = bundlers.some(({ pages }) => pages);
  if (hasMiddleware) sentences.push('Until it ends, requests no longer wait for it and may get old files.');
  return sentences.join(' ');
}

function describeCause(bundlers: WatchedBundler[]): string {
  const building = bundlers.map(({ compiler }) => compiler).find((compiler) => compiler?.isBuilding);
  if (building) return `${building.adapter.name} is still building.`;

  const heldRequests = bundlers.flatMap(({ pages }) => [...(pages?.heldRequests ?? [])]);
  const request = heldRequests.find(mayComeFromTask);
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

/** A task does not wait for a person's browser. But it may drive a headless one, as for critical CSS. */
function mayComeFromTask({ headers }: IncomingMessage): boolean {
  const agent = headers['user-agent'] ?? '';
  return !agent.startsWith('Mozilla') || /Headless|jsdom/.test(agent);
}
