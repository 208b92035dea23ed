// Lets `deleteOldOutput` delete files during one round, and tells the tasks that have written or read those files.
import { existsSync } from 'node:fs';
import type { Deletion } from '../output/old-output.js';
import type { WatchedTask } from '../tasks/watched-task.js';
import type { WatchParts } from '../watch-parts.js';

export class RoundDeletions {
  readonly #watch: WatchParts;
  readonly #deleted: string[] = [];

  constructor(watch: WatchParts) {
    this.#watch = watch;
  }

  /** The files that have stayed deleted. One that several sources make has been written again by the end of the round. */
  get files(): string[] {
    return this.#deleted.filter((file) => !existsSync(file));
  }

  deleteOutputWithoutSource(): void {
    const deletion = this.#watch.oldOutput.deleteWithoutSource();
    if (deletion.files.length === 0) return;

    this.#tellTasks(deletion);
    // A deleted output may be the source of another one.
    this.deleteOutputWithoutSource();
  }

  /** Call after each run. Deletes what the task's Bundlers no longer build, and tells whether there was any. */
  deleteRemovedAssets(task: WatchedTask): boolean {
    const deletion = this.#watch.oldOutput.deleteAssets(task, task.takeRemovedAssets());
    if (deletion.files.length === 0) return false;

    this.#tellTasks(deletion, task);
    this.deleteOutputWithoutSource();
    return true;
  }

  /** `except` is the task that has just stopped making these files. */
  #tellTasks(deletion: Deletion, except?: WatchedTask): void {
    const { files, outputContents } = this.#watch;
    files.skipChangesOf([...deletion.files, ...deletion.folders]);
    for (const file of deletion.files) {
      this.#deleted.push(file);
      // A page must not reload because the bundle with the previous hash has gone.
      outputContents.forget(file);
      this.#tellWriters(file, except);
      this.#tellFollowers(file, except);
    }
  }

  /** A task may still make the file from another source, as gulp-concat does. */
  #tellWriters(file: string, except: WatchedTask | undefined): void {
    for (const task of this.#watch.tasks.writersOf(file)) {
      if (task !== except) task.restoreOutput();
    }
  }

  #tellFollowers(file: string, except: WatchedTask | undefined): void {
    const change = { file, kind: 'deleted' } as const;
    for (const { task, reasons } of this.#watch.tasks.followersOf(change)) {
      if (task !== except) task.addChange({ ...change, reasons, isOutput: true });
    }
  }
}
