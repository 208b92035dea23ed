// What only the first round of a watch does: it finds out whether the list of tasks can work.
import { failure, withHidden } from '../../report/errors.js';
import { logError, logWarning } from '../../report/log.js';
import type { WatchedTask } from '../tasks/watched-task.js';
import type { WatchParts } from '../watch-parts.js';
import { mayBeNewTo, type RunChange } from './run-changes.js';

/** Call after each run. The config's `watchOptions` and `devServer` also count for a site that never runs webpack. */
export async function readConfigIfNoTaskDoes({ tasks, bundlers, options }: WatchParts): Promise<void> {
  const mayReadConfig = (task: WatchedTask): boolean => {
    if (!task.isRunnable) return false;

    const hasRunToItsEnd = task.latestRun !== undefined && !task.failure;
    return !hasRunToItsEnd || task.uses(bundlers.owner);
  };
  if (tasks.all.some(mayReadConfig)) return;

  await bundlers.owner.config.read(options.mode).catch(logError);
}

/** Call after each run, so that the files which it has made do not start a gulp-clean task again. */
export function protectFirstOutput({ tasks }: WatchParts, running: WatchedTask, changes: RunChange[]): void {
  const others = tasks.all.filter((task) => task !== running);
  const added = changes.filter(({ kind }) => kind !== 'deleted');
  for (const task of others) {
    const addedSinceItsRun = added.filter((change) => mayBeNewTo(task, change));
    for (const { file } of addedSinceItsRun) task.noteFirstOutputOfOthers(file);
  }
}

/** Call at the end of the round. Throws if a task has failed and no edit could fix that. */
export function checkFirstRound(watch: WatchParts): void {
  const { tasks, oldOutput } = watch;
  throwIfNoEditCanHelp(watch);

  for (const task of tasks.all) warnIfItFollowsNothing(task);
  if (!tasks.hasError) oldOutput.warnOfMissingFolders();
  warnIfBundlerIsUnused(watch);
}

function throwIfNoEditCanHelp({ tasks, bundlers }: WatchParts): void {
  const failed = tasks.all.find((task) => task.failure && !task.canBeFixedByEdit(bundlers.owner));
  if (!failed?.failure) return;

  // The caller of watch() logs the error that is thrown here, and would not hear of the others.
  for (const task of tasks.all) {
    if (task !== failed) task.logFailure();
  }

  const ofTask = failed.nameInList ? ` of the task "${failed.nameInList}"` : '';
  const advice =
    `Stopped watching, because no source file is involved in this error${ofTask}. ` +
    'If an edit can fix it, add that file to the option `globs`, or give the Bundler the path of your config file.';
  throw withHidden(failure(`${failed.failure.message}\n\n${advice}`), 'cause', failed.failure);
}

function warnIfItFollowsNothing(task: WatchedTask): void {
  const followsSomething = task.inputs.hasGlobs || task.inputs.followsMoreThanGlobs || task.bundlers.size > 0;
  if (followsSomething || task.isAlone || task.error) return;

  logWarning(
    `The task "${task.name}" has read no file with gulp.src or webpack, so it will not run again. If it should, ` +
      "name its files in `globs`: put { task, globs: 'folder/**' } in the list of bundler.watch().",
  );
}

/** A list may be a site without scripts. But a single task has most likely called webpack() by mistake. */
function warnIfBundlerIsUnused({ tasks, bundlers }: WatchParts): void {
  const single = tasks.all.find((task) => !task.nameInList);
  if (!single || single.failure || single.uses(bundlers.owner)) return;

  logWarning(
    'The task that you gave to bundler.watch() did not use its Bundler. Call bundler.stream() inside the task.',
  );
}
