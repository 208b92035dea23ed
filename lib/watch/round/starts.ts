// Decides which tasks have to run for a change that came while one task was running: a save, or a write of that task.
import type { FinishedRun } from '../run/finished-run.js';
import type { Start } from '../tasks/starter.js';
import type { Follower } from '../tasks/task-list.js';
import type { WatchedTask } from '../tasks/watched-task.js';
import type { WatchParts } from '../watch-parts.js';
import { mayBeNewTo, type RunChange } from './run-changes.js';

export function findStarts(
  watch: WatchParts,
  change: RunChange,
  running: WatchedTask,
  finished: FinishedRun,
): Start[] {
  const { tasks, outputContents, bundlers } = watch;
  const { file, kind } = change;
  // No task is the author of a save, or of what a command has written.
  const author = finished.explainsChange(file) ? running : tasks.authorOf(file);
  const followers = followersOf(watch, change);

  const mayShowInPage = bundlers.hasPages && !file.endsWith('.map');
  if (followers.length === 0 && !mayShowInPage) {
    outputContents.forget(file);
    return [];
  }

  const { hasSameBytes } = outputContents.note(file);
  const needsRun = ({ task, reasons }: Follower): boolean => {
    if (!mayBeNewTo(task, change)) return false;
    if (task !== running) return task !== author && !hasSameBytes;

    // Even with the same bytes as before, the run may have read the file while it was half written.
    if (task !== author) return finished.mayHaveMissedSave(file, reasons);

    // A task that deletes what it has read, such as its temporary files, would find nothing in another run.
    if (kind === 'deleted' || hasSameBytes) return false;

    return finished.mayHaveMissedOwnWrite(file);
  };

  const isWrite = author !== undefined || hasSameBytes;
  return followers.filter(needsRun).map((follower) => ({
    ...follower,
    change: { file, kind, isWrite },
    isRepeat: tasks.all.indexOf(follower.task) <= tasks.all.indexOf(running),
  }));
}

function followersOf({ tasks, outputs, files }: WatchParts, change: RunChange): Follower[] {
  if (files.tracked.isIgnored(change.file)) return [];

  // What changes in an output folder during a run is most likely the work of a command in that task.
  const isLikelyOutput = outputs.isInOutputFolder(change.file);
  return tasks.followersOf(change, isLikelyOutput);
}
