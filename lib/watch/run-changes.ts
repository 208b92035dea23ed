// Starts to follow what a run has read, and finds all that has changed while it was running.
import path from 'node:path';
import { CLOCK_TICK_MS, learnDriveClock, mayBeWrittenSince } from '../changes/file-times.js';
import type { FolderPattern } from '../changes/folder-patterns.js';
import type { FileWatcher } from './file-watcher.js';
import type { FinishedRun } from './finished-run.js';
import type { FileChange, TaskInputs } from './task-inputs.js';

export interface RunChange extends FileChange {
  /** For a file that nobody was watching: when it changed. A task that started later has seen it as it is. */
  at?: number;
}

interface Scope {
  inputs: TaskInputs;
  /** More folders to follow from now on. */
  folders: FolderPattern[];
  roundStartedAt: number;
}

export function findChangesOfRun(files: FileWatcher, run: FinishedRun, scope: Scope): RunChange[] {
  correctDriveClock(run);

  const written = run.written.map((file) => file.path);
  files.hint(written);
  const changes = new Map<string, RunChange>(files.takeChanges().map((change) => [change.file, change]));

  for (const file of files.follow(scope.inputs, scope.folders)) {
    const change = findUnwatchedChange(files, file, run, scope.roundStartedAt);
    if (change) changes.set(file, change);
  }
  for (const file of written) changes.set(file, { file, kind: changes.get(file)?.kind ?? 'edited' });
  return [...changes.values()];
}

function correctDriveClock({ written, startedAt, builds }: FinishedRun): void {
  const last = written.at(-1);
  if (!last || !learnDriveClock(last.path, startedAt)) return;
  for (const build of builds) build.checkTimesAgain();
}

/** Nobody has watched this file so far, so only its times and its readers can tell of a change. */
function findUnwatchedChange(
  files: FileWatcher,
  file: string,
  run: FinishedRun,
  roundStartedAt: number,
): RunChange | undefined {
  const { kind, changedAt = 0 } = files.tracked.files.get(file) ?? {};
  if (run.hasReadOldVersion(file))
    return { file, kind: kind === 'missing' ? 'deleted' : run.kindOfChange(file) };

  // The file behind an error may have gone again before we could follow it.
  const isGoneAfterError = kind === 'missing' && run.errorFiles.includes(file);
  if (isGoneAfterError && mayBeWrittenSince(path.dirname(file), run.startedAt))
    return { file, kind: 'deleted' };

  const isRecent = kind === 'file' && changedAt > roundStartedAt - CLOCK_TICK_MS;
  return isRecent ? { file, kind: 'added', at: changedAt } : undefined;
}
