// Stops tasks that keep starting themselves or each other. It counts how often each file has started a task since the
// user last saved between two rounds. Nothing here touches the disk.
import path from 'node:path';
import type { FileChange } from '../inputs/file-change.js';

/** A file that has changed in this many runs starts no task again. */
const LIMIT = 6;
/** A task runs once more for a file that it has read and then written, since an earlier step may need the new bytes. */
const LIMIT_FOR_OWN_TASK = 2;

export interface CountedChange extends FileChange {
  /** Whether a task is known to have made it, or it has left the bytes as they were. Any other may be a save, or a command's write. */
  isWrite: boolean;
}

/**
 * - `pause`: run after a pause. A user who is still typing will save during it, and that resets the count.
 * - `stop`: do not run, and warn.
 * - `skip`: do not run, which needs no warning or has had one.
 */
export type Verdict = 'run' | 'pause' | 'stop' | 'skip';

/** Counts the runs in which files have changed. */
class RunCounts {
  readonly #byFile = new Map<string, number>();
  /** A loop may use a new name each time, such as logs/1.txt and logs/2.txt. So new files also count for their task. */
  readonly #withNewFiles = new Map<object, number>();

  addRun(task: object, changes: FileChange[]): void {
    for (const file of new Set(changes.map((change) => change.file))) increase(this.#byFile, file);
    if (changes.some(({ kind }) => kind === 'added')) increase(this.#withNewFiles, task);
  }

  of(task: object, { file, kind }: FileChange): number {
    const withThisFile = this.#byFile.get(file) ?? 0;
    if (kind !== 'added') return withThisFile;

    return Math.max(withThisFile, this.#withNewFiles.get(task) ?? 0);
  }

  clear(): void {
    this.#byFile.clear();
    this.#withNewFiles.clear();
  }
}

export class LoopCounter {
  readonly #saves = new RunCounts();
  readonly #writes = new RunCounts();
  /** The files, and the folders of new files, that have reached the limit. Their changes count as writes from then on. */
  readonly #stopped = new Set<string>();

  /** Call when the user has saved a file between two rounds, or without a file when a plugin asks for a build. */
  reset(file?: string): void {
    this.#saves.clear();
    this.#writes.clear();
    if (file === undefined) return;

    this.#stopped.delete(file);
    this.#stopped.delete(path.dirname(file));
  }

  /** Call once after each run of `task`, with the changes that would start any task. */
  count(task: object, changes: CountedChange[]): void {
    const saves = changes.filter((change) => !this.#isWrite(change));
    const writes = changes.filter((change) => this.#isWrite(change));
    this.#saves.addRun(task, saves);

    // What a save leads to is no loop, even if each of many saves makes a task write the same manifest.
    const hasRealSave = saves.some((save) => this.#saves.of(task, save) < LIMIT);
    if (hasRealSave) this.#writes.clear();
    this.#writes.addRun(task, writes);
  }

  /** For a counted change that would start `task` itself again, or a task that has had its turn. */
  judge(task: object, change: CountedChange, startsSameTask: boolean): Verdict {
    if (!this.#isWrite(change)) return judgeSave(this.#saves.of(task, change));

    const runs = this.#writes.of(task, change);
    if (startsSameTask) return runs < LIMIT_FOR_OWN_TASK ? 'run' : 'skip';
    if (runs < LIMIT) return 'run';

    return this.#hasStopped(change) ? 'skip' : 'stop';
  }

  /** Call after all changes of a run have been judged, for those with the verdict `stop`. */
  markAsStopped({ file, kind }: FileChange): void {
    this.#stopped.add(kind === 'added' ? path.dirname(file) : file);
  }

  #isWrite(change: CountedChange): boolean {
    return change.isWrite || this.#hasStopped(change);
  }

  #hasStopped({ file, kind }: FileChange): boolean {
    if (this.#stopped.has(file)) return true;

    return kind === 'added' && this.#stopped.has(path.dirname(file));
  }
}

function judgeSave(runs: number): Verdict {
  if (runs >= LIMIT) return 'stop';

  return runs === LIMIT - 1 ? 'pause' : 'run';
}

function increase<Key>(counts: Map<Key, number>, key: Key): void {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}
