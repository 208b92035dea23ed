// Declares and checks the arguments of bundler.watch().
import { type Check, checkObject, MODE, type Options } from '../config/options.js';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { isObject, isTextList } from '../support/values.js';

/** A gulp task: it returns a stream or a promise, or calls back. */
export type Task = (done: (error?: Error | null) => void) => unknown;

export interface WatchOptions {
  /** More files to follow, from the working folder. One that starts with `!` leaves some of them out. */
  globs?: string | readonly string[];
  /** The quiet time in ms before a run. Default: the config's `watchOptions.aggregateTimeout`, or 20 (5 on Rspack). */
  delay?: number;
  /** The mode of this Bundler's builds in this watch. Default: the Bundler's `mode`. */
  mode?: Options['mode'];
}

const CHECKS: Record<keyof WatchOptions, Check> = {
  globs: ['a glob or an array of globs', (value) => isTextList([value].flat())],
  delay: ['a number of milliseconds', (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31],
  mode: MODE,
};

export function checkWatchArguments(task: unknown, options: unknown): void {
  if (isObject(task) && ('pipe' in task || 'then' in task)) {
    throw failure(
      'bundler.watch() was given the result of a task, but it needs the task itself, so that it can run it again. ' +
        'Leave out the parentheses: write bundler.watch(scripts), not bundler.watch(scripts()).',
    );
  }
  if (typeof task !== 'function') {
    throw failure(
      `bundler.watch() takes a task first, not ${describeValue(task)}. Write bundler.watch(task, { globs }). ` +
        "If you only have the task's name, write bundler.watch(gulp.series('name')).",
    );
  }
  checkObject(
    options,
    'The options of watch() must be an object',
    CHECKS,
    () => 'Use "globs", "delay" or "mode".',
  );
}
