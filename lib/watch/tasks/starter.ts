// Gives the changes that came during or from a run to the tasks that follow them, unless that would go on for ever.
import { logWarning } from '../../report/log.js';
import { displayPath } from '../../support/paths.js';
import { type CountedChange, LoopCounter, type Verdict } from './loop-counter.js';
import type { Follower, TaskList } from './task-list.js';
import type { WatchedTask } from './watched-task.js';

/** A change, and one task that it would start. */
export interface Start extends Follower {
  change: CountedChange;
  /** Whether the task has had its turn in this pass of the list. Only such a start can make a loop. */
  isRepeat: boolean;
}

export interface JudgedStart extends Start {
  verdict: Verdict;
}

export class Starter {
  readonly #tasks: TaskList;
  readonly #loops = new LoopCounter();

  constructor(tasks: TaskList) {
    this.#tasks = tasks;
  }

  /** Call when the user has saved a file between two rounds, or without a file when a plugin asks for a build. */
  resetCount(file?: string): void {
    this.#loops.reset(file);
  }

  /** `source` is the task that was running, or that has written the files. Gives the starts that were made. */
  start(source: WatchedTask, starts: Start[]): JudgedStart[] {
    const changes = starts.map(({ change }) => change);
    this.#loops.count(source, changes);
    const judged = starts.map((start) => ({ ...start, verdict: this.#judge(source, start) }));

    const stopped = judged.filter(({ verdict }) => verdict === 'stop');
    for (const { change } of stopped) this.#loops.markAsStopped(change);
    if (stopped[0]) this.#warnOfLoop(source, stopped[0]);

    const allowed = judged.filter(({ verdict }) => verdict === 'run' || verdict === 'pause');
    for (const { task, change, reasons } of allowed) {
      task.addChange({ file: change.file, kind: change.kind, reasons, isOutput: change.isWrite });
    }
    return allowed;
  }

  #judge(source: WatchedTask, { task, change, isRepeat }: Start): Verdict {
    if (!isRepeat) return 'run';

    return this.#loops.judge(source, change, task === source);
  }

  #warnOfLoop(source: WatchedTask, { task, change }: Start): void {
    const file = displayPath(change.file);
    const ifYours = 'If that last change was yours, save the file again.';
    if (task === source) {
      logWarning(
        `${file} changes in every run, so the task seems to write it, and no further run was started. ` +
          `Add it to watchOptions.ignored in the webpack config. ${ifYours}`,
      );
      return;
    }

    const inListOrder = this.#tasks.all.filter((each) => each === task || each === source);
    const names = inListOrder.map(({ name }) => name).join(', ');
    logWarning(
      `These tasks keep starting each other: ${names}. ` +
        `So ${task.name} was not run again, although ${file} has changed. ` +
        `Let only one of them read what the other writes, or add that file to watchOptions.ignored in the webpack config. ${ifYours}`,
    );
  }
}
