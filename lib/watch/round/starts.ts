// Decides which tasks have to run for a change that came while one task was running, and when they do.
// The change is a save of the user, or a write of that task.
import type { Reason } from '../inputs/file-change.js';
import type { FinishedRun } from '../run/finished-run.js';
import type { Start } from '../tasks/starter.js';
import type { Follower } from '../tasks/task-list.js';
import type { WatchedTask } from '../tasks/watched-task.js';
import type { WatchParts } from '../watch-parts.js';
import { mayBeNewTo, type RunChange } from './run-changes.js';

interface JudgedChange extends RunChange {
  /** The task that has made the change. There is none for a save, or for what a command has written. */
  author?: WatchedTask;
  hasSameBytes: boolean;
}

/** `running` is the task whose run has just ended, and `finished` is that run. */
export function findStarts(
  watch: WatchParts,
  change: RunChange,
  running: WatchedTask,
  finished: FinishedRun,
): Start[] {
  const { tasks, outputContents, bundlers } = watch;
  const { file, kind } = change;
  const author = finished.explainsChange(file) ? running : tasks.authorOf(file);
  const followers = followersOf(watch, change);

  const mayShowInPage = bundlers.hasPages && !file.endsWith('.map');
  if (followers.length === 0 && !mayShowInPage) {
    outputContents.forget(file);
    return [];
  }

  const { hasSameBytes } = outputContents.note(file);
  const judged = { ...change, author, hasSameBytes };
  const needsRun = ({ task, reasons }: Follower): boolean => {
    if (!mayBeNewTo(task, change)) return false;
    if (task === running) return runningTaskNeedsRun(task, judged, finished, reasons);

    return task !== author && !hasSameBytes;
  };

  // A command such as a formatter may write a file again as it was, in every run.
  const isWrite = author !== undefined || hasSameBytes;
  return followers.filter(needsRun).map((follower) => ({
    ...follower,
    change: { file, kind, isWrite },
    isRepeat: tasks.all.indexOf(follower.task) <= tasks.all.indexOf(running),
  }));
}

/** When the task of a start gets to run. */
export function turnOf(start: Start, running: WatchedTask): 'this pass' | 'another pass' | 'next round' {
  if (!start.isRepeat) return 'this pass';

  // With autosave, each run of a slow task has a new save. The round has to end anyway, so that held requests go on.
  const isSaveDuringOwnRun = start.task === running && !start.change.isWrite;
  return isSaveDuringOwnRun ? 'next round' : 'another pass';
}

function runningTaskNeedsRun(
  task: WatchedTask,
  { file, kind, author, hasSameBytes }: JudgedChange,
  finished: FinishedRun,
  reasons: Reason[],
): boolean {
  // Even with the same bytes as before, the run may have read the file while it was half written.
  if (task !== author) return finished.mayHaveMissedSave(file, reasons);

  // A task that deletes what it has read, such as its temporary files, would find nothing in another run.
  if (kind === 'deleted' || hasSameBytes) return false;

  return finished.mayHaveReadOldVersion(file);
}

function followersOf({ tasks, outputs, files }: WatchParts, change: RunChange): Follower[] {
  if (files.tracked.isIgnored(change.file)) return [];

  // What changes in an output folder during a run is most likely the work of a command in that task.
  const isLikelyOutput = outputs.isInOutputFolder(change.file);
  return tasks.followersOf(change, isLikelyOutput);
}
