// Tells the user of files that no task follows, and of tasks that follow no file.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { covers, wholeFolder } from '../changes/folders.js';
import { logWarning } from '../report/log.js';
import { displayPath } from '../support/paths.js';
import type { OutputFacts } from './task-inputs.js';
import type { WatchedTask } from './watched-task.js';

/** No glob helps with the gulpfile, which needs a restart. */
const NEEDS_NO_HINT = /\.log(?:\.\d+)?$|^(?:error_log|nohup\.out)$|^gulpfile\./i;
/** A temporary file of an editor is gone by then, whatever its name. */
const WAIT_MS = 200;

export class Hints {
  readonly #closed: AbortSignal;
  readonly #extensions = new Set<string>();

  constructor(closed: AbortSignal) {
    this.#closed = closed;
  }

  /** `isFollowed` is asked after a moment, since the same save may have added an import of the file. */
  noteUnfollowed(
    file: string,
    { isWritten, isInOutputFolder }: OutputFacts,
    isFollowed: () => Promise<boolean>,
  ): void {
    const extension = path.extname(file);
    const isOfProject = covers(wholeFolder(process.cwd()), file) && !NEEDS_NO_HINT.test(path.basename(file));
    if (!isOfProject || isWritten || isInOutputFolder || this.#extensions.has(extension)) return;
    const hint = (isNeedless: boolean): void => {
      if (isNeedless || this.#closed.aborted || this.#extensions.has(extension) || !existsSync(file)) return;
      this.#extensions.add(extension);
      logWarning(
        `${displayPath(file)} changed, but no task follows it. If your site needs that file, name it in \`globs\`: ` +
          `put { task, globs: '${displayPath(file)}' } in the list of bundler.watch(). Without a task, an edit only updates the page.`,
      );
    };
    setTimeout(() => void isFollowed().then(hint), WAIT_MS).unref();
  }

  /** Call after the first round. */
  noteTasksWithoutInputs(tasks: WatchedTask[]): void {
    for (const { name, inputs } of tasks) {
      if (inputs.hasFiles || inputs.hasGlobs || inputs.followsNewFiles) continue;
      logWarning(
        `The task "${name}" has read no file with gulp.src or webpack, so it will not run again. If it should, ` +
          "name its files in `globs`: put { task, globs: 'folder/**' } in the list of bundler.watch().",
      );
    }
  }
}
