// The tasks of one watch. It says which of them follow a changed file, and which of them has made the change.
import type { Outputs } from './outputs.js';
import type { FileChange, Reason } from './task-inputs.js';
import type { WatchedTask } from './watched-task.js';

export interface Follower {
  task: WatchedTask;
  reasons: Reason[];
}

export class TaskList {
  readonly all: readonly WatchedTask[];
  readonly #outputs: Outputs;

  constructor(tasks: WatchedTask[], outputs: Outputs) {
    this.all = tasks;
    this.#outputs = outputs;
  }

  /** `isLikelyOutput` is for a file that no task is known to have written, although one probably has. */
  followersOf(change: FileChange, isLikelyOutput = false): Follower[] {
    const { file } = change;
    const makers = this.makersOf(file);
    const isWrittenByAnyTask = isLikelyOutput || makers.length > 0 || this.#outputs.isWritten(file);
    const getsOutput = (folder: string): boolean => this.#outputs.getsOutput(folder);

    const followers = this.all.map((task) => {
      const facts = { isWrittenByThisTask: makers.includes(task), isWrittenByAnyTask, getsOutput };
      return { task, reasons: task.inputs.reasonsFor(change, facts) };
    });
    return followers.filter(({ reasons }) => reasons.length > 0);
  }

  /** The reasons that all tasks together have for following the edits of a file. */
  reasonsToFollow(file: string): Reason[] {
    return this.followersOf({ file, kind: 'edited' }).flatMap(({ reasons }) => reasons);
  }

  /** The tasks that have ever written a file. */
  makersOf(file: string): WatchedTask[] {
    return this.all.filter(({ writes }) => writes.hasMade(file));
  }

  /** The task that has left a changed file as it is now. Every task is asked, so that each forgets its outdated write. */
  authorOf(file: string): WatchedTask | undefined {
    return this.all.filter(({ writes }) => writes.explainsChange(file)).at(-1);
  }

  isOutput(file: string): boolean {
    return this.#outputs.isWritten(file) || this.#outputs.isInOutputFolder(file);
  }

  /** Makes the tasks that have written a deleted file run in full in the next round. */
  noteDeletedOutput(file: string): void {
    const makers = this.makersOf(file);
    const isFromCommand = makers.length === 0 && this.#outputs.isInOutputFolder(file);
    // Which command has written it, we cannot see. Such tasks are those that follow only their globs.
    const tasks = isFromCommand ? this.all.filter(({ inputs }) => !inputs.followsMore) : makers;
    for (const task of tasks) task.noteLostOutput();
  }
}
