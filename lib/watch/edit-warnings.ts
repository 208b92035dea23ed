// Tells the user of edits that the watch cannot bring to the page, and what to do about that.
import { statSync } from 'node:fs';
import path from 'node:path';
import { isDotfile } from '../changes/editor-files.js';
import { covers, wholeFolder } from '../changes/folder-patterns.js';
import { logWarning } from '../report/log.js';
import { displayPath, hasNodeModules } from '../support/paths.js';
import { attempt } from '../support/values.js';
import type { FileWatcher } from './disk/file-watcher.js';
import type { LoadedCode } from './loaded-code.js';
import type { Scheduler } from './scheduler.js';
import type { TaskList } from './tasks/task-list.js';
import type { UsedBundlers } from './used-bundlers.js';

const LOG_FILE = /\.log(?:\.\d+)?$|^(?:error_log|nohup\.out)$/i;
const PACKAGE_MANAGER_FILE =
  /^(?:package(?:-lock)?\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|(?:yarn|bun|composer|deno)\.lockb?)$/;
/** A temporary file of an editor is gone by then, whatever its name. */
const WAIT_MS = 200;

interface NeededParts {
  closed: AbortSignal;
  scheduler: Scheduler;
  tasks: TaskList;
  bundlers: UsedBundlers;
  files: FileWatcher;
  loadedCode: LoadedCode;
}

export class EditWarnings {
  readonly #watch: NeededParts;
  /** The warning about `globs` comes once for each folder. */
  readonly #warnedFolders = new Set<string>();
  /** The warning about a restart comes once for each file. */
  readonly #warnedFiles = new Set<string>();

  constructor(watch: NeededParts) {
    this.#watch = watch;
  }

  /** Call for each save of the user. Asks for a restart if the file is code that gulp has loaded. */
  noteSave(file: string): void {
    const { loadedCode, bundlers } = this.#watch;
    // A Bundler loads its config again by itself. But a gulpfile that imports the same file keeps the old code.
    const isLoadedAgain = bundlers.configFiles.includes(file) && !loadedCode.gulpfileScripts.has(file);
    if (isLoadedAgain || !loadedCode.has(file)) return;

    const isStillOld = loadedCode.watchForReload(file);
    this.#afterRound(file, () => {
      if (isStillOld()) this.#askForRestart(file);
    });
  }

  /** Call for a save that no task follows. */
  noteUnfollowed(file: string): void {
    if (!this.#mayNeedGlobs(file)) return;

    // The user may have saved an import of the file at the same time, and then a task follows it after the round.
    this.#afterRound(file, () => {
      const { files, tasks } = this.#watch;
      const isFollowedNow = files.spellingsOf(file).some((each) => tasks.isFollowed(each));
      if (isFollowedNow) return;

      this.#warnOncePerFolder(
        file,
        `${displayPath(file)} changed, but no task follows it. If your site needs that file, name it in \`globs\`: ` +
          `put { task, globs: '${displayPath(file)}' } in the list of bundler.watch(). Without a task, an edit only updates the page.`,
      );
    });
  }

  /** Call for a template whose edit has run a task, but has changed no output. */
  noteTemplateWithoutEffect(file: string): void {
    const isOnlyGuessed = this.#watch.tasks.reasonsToFollow(file).every((reason) => reason === 'partial');
    if (!isOnlyGuessed || !this.#mayNeedGlobs(file)) return;

    this.#warnOncePerFolder(
      file,
      `${displayPath(file)} changed, but no output changed with it. If your server renders that file, name it in \`globs\`: ` +
        `put { globs: '${displayPath(file)}' } in the list of bundler.watch(). An edit then reloads the page.`,
    );
  }

  #askForRestart(file: string): void {
    // `npm ci` writes each loader again, mostly with the same code.
    if (hasNodeModules(file) || this.#warnedFiles.has(file)) return;

    this.#warnedFiles.add(file);
    logWarning(
      `${displayPath(file)} changed. Restart gulp to use that change, because Node loads the file only once.`,
    );
  }

  #mayNeedGlobs(file: string): boolean {
    if (this.#warnedFolders.has(path.dirname(file))) return false;
    if (isWrittenByTools(file)) return false;
    if (!covers(wholeFolder(process.cwd()), file)) return false;

    const { loadedCode, tasks } = this.#watch;
    return !loadedCode.has(file) && !tasks.isOutput(file);
  }

  #warnOncePerFolder(file: string, text: string): void {
    const folder = path.dirname(file);
    if (this.#warnedFolders.has(folder)) return;

    this.#warnedFolders.add(folder);
    logWarning(text);
  }

  /** Calls back if the file is still there by then. */
  #afterRound(file: string, callback: () => void): void {
    const { scheduler, closed } = this.#watch;
    const callIfStillThere = (): void => {
      const isFile = attempt(() => statSync(file).isFile());
      if (isFile && !closed.aborted) callback();
    };
    setTimeout(() => scheduler.whenSettled(callIfStillThere), WAIT_MS).unref();
  }
}

function isWrittenByTools(file: string): boolean {
  const name = path.basename(file);
  return isDotfile(file) || LOG_FILE.test(name) || PACKAGE_MANAGER_FILE.test(name);
}
