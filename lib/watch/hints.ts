// Tells the user of edits that the watch cannot bring to the page, and of tasks that follow no file.
import { statSync } from 'node:fs';
import path from 'node:path';
import { isDotfile } from '../changes/editor-files.js';
import { covers, wholeFolder } from '../changes/folder-patterns.js';
import { logWarning } from '../report/log.js';
import { displayPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import type { LoadedCode } from './loaded-code.js';
import type { TaskList } from './task-list.js';

const LOG_FILE = /\.log(?:\.\d+)?$|^(?:error_log|nohup\.out)$/i;
const PACKAGE_MANAGER_FILE =
  /^(?:package(?:-lock)?\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|(?:yarn|bun|composer|deno)\.lockb?)$/;
/** A temporary file of an editor is gone by then, whatever its name. */
const WAIT_MS = 200;

interface HintContext {
  tasks: TaskList;
  loadedCode: LoadedCode;
  closed: AbortSignal;
  /** Whether a Bundler loads this file again by itself. */
  isConfig(file: string): boolean;
  spellingsOf(file: string): string[];
  whenSettled(callback: () => void): void;
}

export class Hints {
  readonly #watch: HintContext;
  /** The folders that have had their hint about `globs`, and the files that have had theirs about a restart. */
  readonly #hinted = new Set<string>();

  constructor(watch: HintContext) {
    this.#watch = watch;
  }

  /** Call for each save of the user. */
  noteSave(file: string): void {
    const { loadedCode } = this.#watch;
    // A file that both the config and the gulpfile import is loaded again only for the config.
    if (this.#watch.isConfig(file) && !loadedCode.gulpfileScripts.has(file)) return;

    const isStillOld = loadedCode.watchForReload(file);
    if (isStillOld) this.#afterRound(file, () => isStillOld() && this.#askForRestart(file));
  }

  /** Call for a save that no task follows. The same save may have added an import of the file, so this asks again later. */
  noteUnfollowed(file: string): void {
    if (!this.#mayNeedGlobs(file)) return;
    this.#afterRound(file, () => {
      const { tasks } = this.#watch;
      const isFollowed = this.#watch.spellingsOf(file).some((each) => tasks.reasonsToFollow(each).length > 0);
      if (isFollowed || !this.#isFirstInFolder(file)) return;
      logWarning(
        `${displayPath(file)} changed, but no task follows it. If your site needs that file, name it in \`globs\`: ` +
          `put { task, globs: '${displayPath(file)}' } in the list of bundler.watch(). Without a task, an edit only updates the page.`,
      );
    });
  }

  /** Call for a template whose edit has run a task, but has changed no output. */
  noteTemplateWithoutEffect(file: string): void {
    const isOnlyGuessed = this.#watch.tasks.reasonsToFollow(file).every((reason) => reason === 'partial');
    if (!isOnlyGuessed || !this.#mayNeedGlobs(file) || !this.#isFirstInFolder(file)) return;
    logWarning(
      `${displayPath(file)} changed, but no output changed with it. If your server renders that file, name it in \`globs\`: ` +
        `put { globs: '${displayPath(file)}' } in the list of bundler.watch(). An edit then reloads the page.`,
    );
  }

  /** Call after the first round. */
  noteTasksWithoutInputs(): void {
    for (const { name, inputs, isAlone, error, bundlers } of this.#watch.tasks.all) {
      if (inputs.hasGlobs || inputs.followsMore || isAlone || error || bundlers.size > 0) continue;
      logWarning(
        `The task "${name}" has read no file with gulp.src or webpack, so it will not run again. If it should, ` +
          "name its files in `globs`: put { task, globs: 'folder/**' } in the list of bundler.watch().",
      );
    }
  }

  #askForRestart(file: string): void {
    // `npm ci` writes each loader again, mostly with the same code.
    if (this.#hinted.has(file) || file.split(path.sep).includes('node_modules')) return;
    this.#hinted.add(file);
    logWarning(
      `${displayPath(file)} changed. Restart gulp to use that change, because Node loads the file only once.`,
    );
  }

  #mayNeedGlobs(file: string): boolean {
    const name = path.basename(file);
    if (isDotfile(file) || LOG_FILE.test(name) || PACKAGE_MANAGER_FILE.test(name)) return false;
    if (this.#hinted.has(path.dirname(file)) || !covers(wholeFolder(process.cwd()), file)) return false;
    return !this.#watch.loadedCode.watchForReload(file) && !this.#watch.tasks.isOutput(file);
  }

  #isFirstInFolder(file: string): boolean {
    const folder = path.dirname(file);
    if (this.#hinted.has(folder)) return false;
    this.#hinted.add(folder);
    return true;
  }

  #afterRound(file: string, hint: () => unknown): void {
    const hintIfStillThere = (): void => {
      const isFile = attempt(() => statSync(file).isFile());
      if (isFile && !this.#watch.closed.aborted) hint();
    };
    setTimeout(() => this.#watch.whenSettled(hintIfStillThere), WAIT_MS).unref();
  }
}
