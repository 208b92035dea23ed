// Starts to follow what a run has read, and finds all that has changed while it was running.
import path from 'node:path';
import { CLOCK_TICK_MS, learnDriveClock, mayBeWrittenSince } from '../../changes/file-times.js';
import type { Fingerprint } from '../../changes/fingerprint.js';
import type { FolderPattern } from '../../changes/folder-patterns.js';
import type { FileWatcher } from '../disk/file-watcher.js';
import type { FileChange } from '../inputs/file-change.js';
import type { FinishedRun } from '../run/finished-run.js';
import type { WatchedTask } from '../tasks/watched-task.js';

export interface RunChange extends FileChange {
  /** For a file that nobody was watching, and that is newer than the round: when it changed, and when the round started. */
  times?: { changedAt: number; roundStartedAt: number };
}

interface Scope {
  /** The task that has run. */
  task: WatchedTask;
  /** More folders to track from now on. */
  otherPlaces: FolderPattern[];
  roundStartedAt: number;
}

export function findChangesOfRun(files: FileWatcher, run: FinishedRun, scope: Scope): RunChange[] {
  correctDriveClock(run);

  const written = run.written.map((file) => file.path);
  files.mark(written);
  const changes = new Map<string, RunChange>();
  for (const change of files.takeChanges()) changes.set(change.file, change);

  const newlyTracked = files.follow(scope.task.inputs, scope.otherPlaces);
  for (const file of newlyTracked) {
    const seen = files.tracked.files.get(file) as Fingerprint;
    const change = findUnwatchedChange(file, seen, run, scope.roundStartedAt);
    if (change) changes.set(file, change);
  }

  // gulp.dest may have written where nothing is tracked, and its writes need no times to be believed.
  for (const file of written) {
    const kind = changes.get(file)?.kind ?? 'edited';
    changes.set(file, { file, kind });
  }
  return [...changes.values()];
}

/** False if the task has started after the change, and so has seen the file as it is. */
export function mayBeNewTo(task: WatchedTask, { times }: RunChange): boolean {
  if (!times) return true;

  const startedAt = task.latestRun?.startedAt ?? times.roundStartedAt;
  return times.changedAt > startedAt;
}

function correctDriveClock({ written, startedAt, builds }: FinishedRun): void {
  const last = written.at(-1);
  if (!last) return;

  const wasClockWrong = learnDriveClock(last.path, startedAt);
  if (!wasClockWrong) return;

  for (const build of builds) build.checkTimesAgain();
}

/** Nobody has watched this file so far, as in the first round. So only its times and its readers can tell of a change. */
function findUnwatchedChange(
  file: string,
  { kind, changedAt }: Fingerprint,
  run: FinishedRun,
  roundStartedAt: number,
): RunChange | undefined {
  if (run.hasReadOldVersion(file)) {
    if (kind === 'missing') return { file, kind: 'deleted' };

    return { file, kind: run.fsReads.hasMissed(file) ? 'added' : 'edited' };
  }

  // gulp.src fails on a file that git takes away under its hands. It has to run again without that file.
  const isGoneAfterError = kind === 'missing' && run.errorFiles.includes(file);
  if (isGoneAfterError && mayBeWrittenSince(path.dirname(file), run.startedAt)) {
    return { file, kind: 'deleted' };
  }

  const isNewerThanRound = kind === 'file' && changedAt > roundStartedAt - CLOCK_TICK_MS;
  if (!isNewerThanRound) return undefined;

  // We cannot tell an edited file from a new one here, and a new one concerns more tasks.
  return { file, kind: 'added', times: { changedAt, roundStartedAt } };
}
