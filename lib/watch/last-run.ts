// Decides whether a task may read only its changed files, which is what bundler.lastRun() asks.
import { statSync } from 'node:fs';
import { attempt } from '../support/values.js';
import type { FileChange, Reason } from './task-inputs.js';

export interface PendingChange extends FileChange {
  reasons: Reason[];
}

/** `withOutput` has the files that gave an output of their own. Any other file may be part of every output. */
export function areIndependent(changes: PendingChange[], withOutput: ReadonlySet<string>): boolean {
  const isIndependent = ({ file, kind, reasons }: PendingChange): boolean =>
    kind !== 'deleted' &&
    !reasons.includes('globs') &&
    !reasons.includes('used') &&
    (withOutput.has(file) || kind === 'added');
  return changes.length > 0 && changes.every(isIndependent);
}

/** gulp.src leaves out what is not newer than `since`. A file's time can lag the clock, and a renamed file keeps its own. */
export function timeBefore(changes: FileChange[]): number | undefined {
  return attempt(() =>
    changes.reduce((time, { file }) => Math.min(time, Math.floor(statSync(file).mtimeMs) - 1), Infinity),
  );
}
