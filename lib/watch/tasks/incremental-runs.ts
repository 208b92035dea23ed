// Decides whether a run of one task may read only the changed files, which is what bundler.lastRun() asks.
import { statSync } from 'node:fs';
import { outsideTask } from '../../gulp/task-context.js';
import type { WrittenFile } from '../../serve/round-result.js';
import { attempt } from '../../support/values.js';
import type { PendingChange, Reason } from '../inputs/file-change.js';
import type { TaskInputs } from '../inputs/task-inputs.js';

/** A file that is followed for one of these reasons may be a part of any output. */
const SHARED: Reason[] = ['globs', 'used', 'included'];

export class IncrementalRuns {
  readonly #inputs: TaskInputs;
  /** The files that have given an output of their own since the last full run began, as pages do and includes do not. */
  readonly #withOwnOutput = new Set<string>();
  /** The changes of the current run, if it needs to read only those. */
  #changes: PendingChange[] = [];
  /** What the current run was told by bundler.lastRun(). A run that was told nothing has read all its files. */
  #since?: number;

  constructor(inputs: TaskInputs) {
    this.#inputs = inputs;
  }

  /** Call before a run that does not have to be a full one for other reasons. */
  allowFor(changes: PendingChange[]): void {
    if (areIndependent(changes, this.#withOwnOutput)) this.#changes = changes;
  }

  /** The value for the option `since` of gulp.src, or nothing if the task has to read all its files. */
  since(): number | undefined {
    if (this.#changes.length === 0) return undefined;

    this.#since ??= outsideTask(() => timeBefore(this.#changes));
    return this.#since;
  }

  /** Call after each run. Tells whether it has read too little, because a changed file is a part of other outputs. */
  end(written: WrittenFile[]): boolean {
    const wasIncremental = this.#since !== undefined;
    const changes = this.#changes;
    this.#since = undefined;
    this.#changes = [];

    const origins = new Set(written.map(({ firstPath }) => firstPath));
    if (!wasIncremental) this.#withOwnOutput.clear();
    for (const origin of origins) this.#withOwnOutput.add(origin);

    const isPartOfOthers = ({ file, kind }: PendingChange): boolean => {
      const isNewWithoutOutput = kind === 'added' && !origins.has(file);
      return isNewWithoutOutput || this.#inputs.includes(file);
    };
    return wasIncremental && changes.some(isPartOfOthers);
  }
}

/** Whether each changed file concerns only its own output. */
export function areIndependent(changes: PendingChange[], withOwnOutput: ReadonlySet<string>): boolean {
  const isIndependent = ({ file, kind, reasons }: PendingChange): boolean => {
    if (kind === 'deleted') return false;
    if (reasons.some((reason) => SHARED.includes(reason))) return false;

    return kind === 'added' || withOwnOutput.has(file);
  };
  return changes.length > 0 && changes.every(isIndependent);
}

/**
 * gulp.src leaves out what is not newer than `since`. The start of the last run would not do, because a renamed file keeps
 * its old mtime. Gives nothing if a file has gone again.
 */
function timeBefore(changes: PendingChange[]): number | undefined {
  let earliest = Infinity;
  for (const { file } of changes) {
    const stat = attempt(() => statSync(file));
    if (!stat) return undefined;

    earliest = Math.min(earliest, stat.mtimeMs);
  }
  return Math.floor(earliest) - 1;
}
