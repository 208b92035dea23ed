// Decides whether a task may read only its changed files, which is what bundler.lastRun() asks.
import { statSync } from 'node:fs';
import { attempt } from '../support/values.js';
import type { FileChange, Reason } from './task-inputs.js';

export interface PendingChange extends FileChange {
  reasons: Reason[];
  /** Whether a task has made the change, or it is to a task's output. Otherwise it is a save of the user. */
  isOutput: boolean;
}

/** A file that is followed for one of these reasons may be a part of any output. */
const SHARED: Reason[] = ['globs', 'used', 'included'];

/** `withOutput` has the files that gave an output of their own. Any other file may be part of every output. */
export function areIndependent(changes: PendingChange[], withOutput: ReadonlySet<string>): boolean {
  const isIndependent = ({ file, kind, reasons }: PendingChange): boolean => {
    if (kind === 'deleted') return false;
    if (reasons.some((reason) => SHARED.includes(reason))) return false;
    return kind === 'added' || withOutput.has(file);
  };
  return changes.length > 0 && changes.every(isIndependent);
}

/** gulp.src leaves out what is not newer than `since`. A file's time can lag the clock, and a renamed file keeps its own. */
export function timeBefore(changes: FileChange[]): number | undefined {
  return attempt(() =>
    changes.reduce((time, { file }) => Math.min(time, Math.floor(statSync(file).mtimeMs) - 1), Infinity),
  );
}
