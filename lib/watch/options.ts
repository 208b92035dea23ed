// Declares and checks the arguments of bundler.watch().
import { type Check, checkObject } from '../config/options.js';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { isTextList } from '../support/values.js';

/** A gulp task: it returns a stream or a promise, or calls back. */
export type Task = (done: (error?: Error | null) => void) => unknown;

export interface WatchOptions {
  /** More files to follow, from the working folder. One that starts with `!` leaves some of them out. */
  globs?: string | readonly string[];
  /** The quiet time in ms before a run. Default: the config's `watchOptions.aggregateTimeout`, or 20 (5 on Rspack). */
  delay?: number;
}

const CHECKS: Record<keyof WatchOptions, Check> = {
  globs: ['a glob or an array of globs', (value) => isTextList([value].flat())],
  delay: ['a number of milliseconds', (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31],
};

export function checkWatchArguments(task: unknown, options: unknown): void {
  if (typeof task !== 'function') {
    throw failure(
      `watch() takes a task first, not ${describeValue(task)}. Write watch(task, { globs }), ` +
        "and for a task's name watch(gulp.series('name')).",
    );
  }
  checkObject(options, 'The options of watch() must be an object', CHECKS, () => 'Use "globs" or "delay".');
}
