// Stops tasks that keep starting themselves or each other. It counts how often each file has started a task since the
// user last saved between two rounds. Nothing here touches the disk.
import path from 'node:path';
import type { FileChange } from './task-inputs.js';

/** A file that has changed in this many runs starts no task again. */
const LIMIT = 6;
/** A task runs once more for a file that it has read and then written, since an earlier step may need the new bytes. */
const LIMIT_FOR_OWN_TASK = 2;

export interface CountedChange extends FileChange {
  /** Whether a task is known to have made it. Any other change may be a save, or the write of a command. */
  isWrite: boolean;
}

/**
 * - `pause`: run after a pause. A user who is still typing will save during it, and that resets the count.
 * - `stop`: do not run, and warn.
 * - `skip`: do not run, which needs no warning or has had one.
 */
export type Verdict = 'run' | 'pause' | 'stop' | 'skip';

export class LoopCounter {
  /** A key is a file, or the task in whose runs new files have appeared, since a loop may use a new name each time. */
  readonly #counts = { saves: new Map<unknown, number>(), writes: new Map<unknown, number>() };
  /** The files, and the folders of new files, that have reached the limit. Their changes count as writes from then on. */
  readonly #stopped = new Set<string>();

  /** Call when the user has saved a file between two rounds, or without a file when a plugin asks for a build. */
  reset(file?: string): void {
    this.#counts.saves.clear();
    this.#counts.writes.clear();
    if (file === undefined) return;
    this.#stopped.delete(file);
    this.#stopped.delete(path.dirname(file));
  }

  /** Call once after each run of `task`, with the changes that would start any task. */
  count(task: object, changes: CountedChange[]): void {
    const keysOf = ({ file, kind }: FileChange): unknown[] => (kind === 'added' ? [file, task] : [file]);
    const saves = changes.filter((change) => !this.#isWrite(change));
    const writes = changes.filter((change) => this.#isWrite(change));
    countOnce(this.#counts.saves, saves.flatMap(keysOf));

    // What a save leads to is no loop, even if each of many saves makes a task write the same manifest.
    if (saves.some((save) => this.#timesOf(task, save) < LIMIT)) this.#counts.writes.clear();
    countOnce(this.#counts.writes, writes.flatMap(keysOf));
  }

  /** For a counted change that would start `task` itself again, or a task that has had its turn. */
  judge(task: object, change: CountedChange, startsSameTask: boolean): Verdict {
    const times = this.#timesOf(task, change);
    const isWrite = this.#isWrite(change);
    if (isWrite && startsSameTask) return times < LIMIT_FOR_OWN_TASK ? 'run' : 'skip';
    if (times >= LIMIT) return this.#hasStopped(change) ? 'skip' : 'stop';
    return times === LIMIT - 1 && !isWrite ? 'pause' : 'run';
  }

  /** Call after all changes of a run have been judged, for those with the verdict `stop`. */
  markAsStopped({ file, kind }: FileChange): void {
    this.#stopped.add(kind === 'added' ? path.dirname(file) : file);
  }

  #timesOf(task: object, change: CountedChange): number {
    const counts = this.#isWrite(change) ? this.#counts.writes : this.#counts.saves;
    const newFiles = change.kind === 'added' ? counts.get(task) : undefined;
    return Math.max(counts.get(change.file) ?? 0, newFiles ?? 0);
  }

  #isWrite(change: CountedChange): boolean {
    return change.isWrite || this.#hasStopped(change);
  }

  #hasStopped({ file, kind }: FileChange): boolean {
    return this.#stopped.has(file) || (kind === 'added' && this.#stopped.has(path.dirname(file)));
  }
}

function countOnce(counts: Map<unknown, number>, keys: unknown[]): void {
  for (const key of new Set(keys)) counts.set(key, (counts.get(key) ?? 0) + 1);
}
