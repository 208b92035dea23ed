// Decides how long no file may change before a round starts.
import type { WatchedTask } from './tasks/watched-task.js';
import type { WatchParts } from './watch-parts.js';

/** So many changes come from a tool such as git. It pauses between files, and a run then would build half of its work. */
const MANY_CHANGES = 10;
const LONG_QUIET_MS = 200;

export function quietMs({ options, bundlers, tasks }: WatchParts): number {
  const { adapter, config } = bundlers.owner;
  const chosenByUser = options.delay ?? config.watchOptions.aggregateTimeout;
  if (chosenByUser !== undefined) return chosenByUser;

  return tasks.all.some(expectsMoreChanges) ? LONG_QUIET_MS : adapter.quietMs;
}

function expectsMoreChanges({ pending }: WatchedTask): boolean {
  if (pending.size >= MANY_CHANGES) return true;

  // Vim and JetBrains' editors move the old file away before they write the new one.
  return [...pending.values()].some(({ kind }) => kind === 'deleted');
}
