// The tasks of one watch. It says which of them follow a changed file, and which of them has made the change.
import type { FileChange, Reason } from '../inputs/file-change.js';
import type { ListedTask } from '../options.js';
import type { Outputs } from '../output/outputs.js';
import { WatchedTask } from './watched-task.js';

/** A task that follows a file, and why. */
export interface Follower {
  task: WatchedTask;
  reasons: Reason[];
}

export class TaskList {
  /** In the user's order, which is the order in which they run. */
  readonly all: readonly WatchedTask[];
  readonly #outputs: Outputs;

  constructor(list: ListedTask[], outputs: Outputs) {
    this.all = list.map((item) => new WatchedTask(item, list.length === 1));
    this.#outputs = outputs;
  }

  get isAnyDue(): boolean {
    return this.all.some(({ isDue }) => isDue);
  }

  get hasError(): boolean {
    return this.all.some(({ error }) => error);
  }

  /** `isLikelyOutput` is for a file that no task is known to have written, although one probably has. */
  followersOf(change: FileChange, isLikelyOutput = false): Follower[] {
    const writers = this.writersOf(change.file);
    const isWrittenByAnyTask = isLikelyOutput || writers.length > 0 || this.#outputs.isWritten(change.file);
    const getsOutput = (folder: string): boolean => this.#outputs.getsOutput(folder);

    const followers: Follower[] = [];
    for (const task of this.all) {
      const facts = { isWrittenByThisTask: writers.includes(task), isWrittenByAnyTask, getsOutput };
      const reasons = task.inputs.reasonsFor(change, facts);
      if (reasons.length > 0) followers.push({ task, reasons });
    }
    return followers;
  }

  /** The reasons that all tasks together have for following the edits of a file. */
  reasonsToFollow(file: string): Reason[] {
    return this.followersOf({ file, kind: 'edited' }).flatMap(({ reasons }) => reasons);
  }

  isFollowed(file: string): boolean {
    return this.reasonsToFollow(file).length > 0;
  }

  /** The tasks that have ever written a file. */
  writersOf(file: string): WatchedTask[] {
    return this.all.filter(({ writes }) => writes.hasMade(file));
  }

  /** The task that has left a changed file as it is now. */
  authorOf(file: string): WatchedTask | undefined {
    // Every task is asked, so that each forgets a write of its own that has been replaced.
    const authors = this.all.filter(({ writes }) => writes.explainsChange(file));
    return authors.at(-1);
  }

  isOutput(file: string): boolean {
    return this.#outputs.isWritten(file) || this.#outputs.isInOutputFolder(file);
  }

  /** Makes the tasks that have written a deleted file run in full in the next round. */
  noteDeletedOutput(file: string): void {
    for (const task of this.#possibleWritersOf(file)) task.restoreOutput();
  }

  logFailures(): void {
    for (const task of this.all) task.logFailure();
  }

  #possibleWritersOf(file: string): WatchedTask[] {
    const writers = this.writersOf(file);
    const isFromCommand = writers.length === 0 && this.#outputs.isInOutputFolder(file);
    if (!isFromCommand) return writers;

    // We cannot see which command has written it. A task that only runs a command follows nothing but its globs.
    return this.all.filter(({ inputs }) => !inputs.followsMoreThanGlobs);
  }
}
