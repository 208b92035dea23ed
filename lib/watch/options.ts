// Declares and checks the arguments of bundler.watch().
import { type Check, checkObject, MODE, type Options } from '../config/options.js';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { isObject, isTextList } from '../support/values.js';

/** A gulp task: it returns a stream or a promise, or calls back. */
export type Task = (done: (error?: Error | null) => void) => unknown;

/** In the list of bundler.watch(): a task with more files to follow, or only files whose edits update the page. */
export interface WatchItem {
  task?: Task;
  /** From the working folder. One that starts with `!` leaves some files out. */
  globs?: string | readonly string[];
}

/** @internal */
export interface ListedTask {
  task?: Task;
  name?: string;
  /** Its place in the list, from 1 on. Absent for a task that was not given in a list. */
  place?: number;
  globs: string[];
}

export interface WatchOptions {
  /** More files for every task to follow, from the working folder. One that starts with `!` leaves some of them out. */
  globs?: string | readonly string[];
  /** The quiet time in ms before a run. Default: the config's `watchOptions.aggregateTimeout`, or 20 (5 on Rspack). */
  delay?: number;
  /** The mode of this Bundler's builds in this watch. Default: the Bundler's `mode`. */
  mode?: Options['mode'];
  /** Folders that hold only output. There, the watch deletes a file that it wrote once its source is gone. */
  deleteOldOutput?: string | readonly string[];
}

const CHECKS: Record<keyof WatchOptions, Check> = {
  globs: ['a glob or an array of globs', (value) => isTextList([value].flat())],
  delay: ['a number of milliseconds', (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31],
  mode: MODE,
  deleteOldOutput: [
    "a folder such as 'public', or an array of folders",
    (value) => isTextList([value].flat()),
  ],
};

const ITEM_CHECKS: Record<keyof WatchItem, Check> = {
  task: ['a task', () => true],
  globs: CHECKS.globs,
};

/** gulp calls a `series` "<series>" or "series", and a function in `{ task: () => {} }` has the name "task". */
const MEANINGLESS_NAME = /^(?:<.*>|task|series|parallel|)$/;

/** @internal Gives the list in one form, with the `globs` of the whole watch in each item. */
export function readWatchArguments(tasks: unknown, options: WatchOptions): ListedTask[] {
  const isList = Array.isArray(tasks);
  const items = isList
    ? readList(tasks)
    : [{ task: checkTask(tasks, 'The first argument of bundler.watch()') }];
  checkObject(
    options,
    'The options of watch() must be an object',
    CHECKS,
    () => 'Use "globs", "delay", "mode" or "deleteOldOutput".',
  );

  return items.map(({ task, globs = [] }: WatchItem, index) => ({
    task,
    name: nameOf(task),
    place: isList ? index + 1 : undefined,
    globs: [globs, options.globs ?? []].flat(),
  }));
}

function readList(list: unknown[]): WatchItem[] {
  if (list.length === 0) {
    throw failure(
      'bundler.watch() was given an empty list. List your tasks, as in bundler.watch([styles, scripts]).',
    );
  }

  // Unlike map(), this also comes to the hole in [styles, , scripts].
  return Array.from(list, readItem);
}

function readItem(item: unknown, index: number): WatchItem {
  const place = `Item ${index + 1} in the list of bundler.watch()`;
  if (!isObject(item) || isTaskResult(item)) return { task: checkTask(item, place) };

  try {
    checkObject(item, '', ITEM_CHECKS, () => 'Use "task" and "globs". Other options go after the list.');
  } catch (error) {
    throw failure(`${place}: ${(error as Error).message}`);
  }

  // A misspelled export gives `task: undefined`, which must not pass for an item without a task.
  if ('task' in item) {
    checkTask(item.task, `The "task" of item ${index + 1} in the list of bundler.watch()`);
    return item;
  }

  const hasGlobs = [item.globs ?? []].flat().length > 0;
  if (!hasGlobs) throw failure(`${place} needs a "task", "globs" or both.`);

  return item;
}

function checkTask(task: unknown, place: string): Task {
  if (typeof task === 'function') return task as Task;

  if (isTaskResult(task)) {
    throw failure(
      `bundler.watch() was given the result of a task, but it needs the task itself, so that it can run it again. ` +
        `${place} needs no parentheses: write bundler.watch(scripts), not bundler.watch(scripts()).`,
    );
  }

  const value = describeValue(task);
  const advice =
    typeof task === 'string'
      ? `If that is the name of a task, pass gulp.task(${value}). If it is a glob, put { globs: ${value} } in the list.`
      : 'Write bundler.watch([styles, { task: pages, globs }]).';
  throw failure(`${place} is ${value}, but it has to be a task. ${advice}`);
}

/** Whether a value is a stream or a promise. */
function isTaskResult(value: unknown): boolean {
  if (!isObject(value)) return false;

  return 'pipe' in value || 'then' in value;
}

function nameOf(task: (Task & { displayName?: string }) | undefined): string | undefined {
  const name = task?.displayName ?? task?.name ?? '';
  return MEANINGLESS_NAME.test(name) ? undefined : name;
}
