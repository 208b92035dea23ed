// One call of bundler.watch(). It creates the parts of the watch, and starts a round whenever a change needs one.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { observeFs } from '../gulp/fs-observer.js';
import { outsideTask } from '../gulp/task-context.js';
import { PageUpdater } from '../serve/page-updater.js';
import { unlessAborted } from '../support/abort.js';
import { loadWhatWatchesNeed } from '../support/lazy.js';
import { whenProcessIdles } from '../support/process-idle.js';
import { FileWatcher } from './disk/file-watcher.js';
import { PackageInstall } from './disk/package-install.js';
import { SameContents } from './disk/same-contents.js';
import { EditWarnings } from './edit-warnings.js';
import { LoadedCode } from './loaded-code.js';
import type { ListedTask, WatchOptions } from './options.js';
import { OldOutput } from './output/old-output.js';
import { OutputContents } from './output/output-contents.js';
import { Outputs } from './output/outputs.js';
import { quietMs } from './quiet-time.js';
import { takeChangesBetweenRounds } from './round/between-rounds.js';
import { checkFirstRound } from './round/first-round.js';
import { Round } from './round/round.js';
import { RoundReporter } from './round/round-reporter.js';
import { TaskRun } from './run/task-run.js';
import { Scheduler } from './scheduler.js';
import { Starter } from './tasks/starter.js';
import { TaskList } from './tasks/task-list.js';
import { UsedBundlers } from './used-bundlers.js';
import type { WatchParts } from './watch-parts.js';
import type { WatchedBundler } from './watched-bundler.js';

/** A look for changes that takes less than this may be made for every request. */
const QUICK_LOOK_MS = 3;
/** After a slower one, as with a poll in Docker, requests cause none for this many times as long as it took. */
const REQUEST_PAUSE_FACTOR = 10;
/** `sass --watch` empties a stylesheet before it writes it, and a page must not load it in between. */
const SWAP_QUIET_MS = 30;

export class TaskWatcher {
  readonly #closer = new AbortController();
  readonly closed: AbortSignal = this.#closer.signal;
  readonly #install = new PackageInstall();
  readonly #parts: WatchParts;
  readonly #reporter: RoundReporter;
  #swapTimer?: NodeJS.Timeout;
  #nextLookForRequestAt = 0;
  #isFirstRound = true;

  constructor(list: ListedTask[], owner: WatchedBundler, options: WatchOptions) {
    loadWhatWatchesNeed();
    const loadedCode = new LoadedCode();
    this.#parts = this.#createParts(list, owner, options, loadedCode);
    this.#reporter = new RoundReporter(this.#parts);

    // Before any task has run, only the gulpfile and the files of `globs` are known.
    const { tasks, files, sameContents } = this.#parts;
    const globs = tasks.all.flatMap(({ inputs }) => inputs.patterns);
    const followed = files.follow({ files: loadedCode.gulpfileScripts, places: globs, patterns: globs });
    sameContents.remember(followed);
    observeFs(this.closed);
  }

  /** Makes the first round. If a task fails and no edit could fix that, this throws and leaves the logging to the caller. */
  async start(): Promise<void> {
    try {
      // A task that never ends must not keep the caller of a closed watch waiting.
      await unlessAborted(this.#parts.scheduler.runNow(), this.closed);
    } catch (error) {
      const wasClosedByUser = this.closed.aborted;
      await this.close();
      if (!wasClosedByUser) throw error;
    }
  }

  /** Runs the tasks of a Bundler although no file has changed. */
  rebuild(bundler: WatchedBundler): void {
    if (this.closed.aborted) return;

    const { tasks, starter, bundlers, scheduler } = this.#parts;
    for (const task of tasks.all) {
      if (task.uses(bundler)) task.requestFullRun();
    }
    starter.resetCount();
    bundlers.serve(bundler);
    scheduler.schedule(quietMs(this.#parts));
  }

  /** Starts no further run, and waits for the one that is going on. */
  async close(): Promise<void> {
    if (!this.closed.aborted) this.#beginToClose();

    // A task that closes its own Bundler cannot wait for itself.
    const { tasks, scheduler } = this.#parts;
    const callingRun = TaskRun.current();
    const isCalledByOwnTask = callingRun && tasks.all.some(({ latestRun }) => latestRun === callingRun);
    if (isCalledByOwnTask) return;

    await new Promise<void>((resolve) => scheduler.whenSettled(resolve));
  }

  #createParts(
    list: ListedTask[],
    owner: WatchedBundler,
    options: WatchOptions,
    loadedCode: LoadedCode,
  ): WatchParts {
    const { closed } = this;
    // This throws for a bad folder, so it comes before anything that would have to be closed.
    const oldOutput = new OldOutput(options.deleteOldOutput);
    const outputs = new Outputs(closed);
    const tasks = new TaskList(list, outputs);
    const scheduler = new Scheduler(() => outsideTask(() => this.#runRound()), closed);
    const bundlers = new UsedBundlers(owner, tasks, {
      closed,
      mode: options.mode,
      afterRound: (callback) => this.#holdRequest(callback),
      rebuild: (bundler) => this.rebuild(bundler),
    });
    const files = new FileWatcher(
      { isReady: () => !scheduler.isRunning, onPossibleChange: () => this.#lookForChanges() },
      closed,
    );
    return {
      options,
      closed,
      scheduler,
      tasks,
      starter: new Starter(tasks),
      bundlers,
      files,
      sameContents: new SameContents(),
      outputs,
      outputContents: new OutputContents(outputs),
      oldOutput,
      warnings: new EditWarnings({ closed, scheduler, tasks, bundlers, files, loadedCode }),
    };
  }

  #beginToClose(): void {
    const { tasks, bundlers, scheduler } = this.#parts;
    this.#closer.abort();

    // If Node has nothing left to do, the running task has forgotten its callback and will never end.
    const stopWaiting = whenProcessIdles(() => {
      tasks.logFailures();
      scheduler.giveUpWaiting();
    });
    scheduler.whenSettled(() => {
      stopWaiting();
      for (const { observer } of tasks.all) observer?.abandon();
      bundlers.leave();
    });
  }

  /** Calls back when the round that is due or going on has ended, so that the files in `dest` are whole. The result cancels this. */
  #holdRequest(callback: () => void): () => void {
    let stopWaiting: (() => void) | undefined;
    // A request can arrive before we have heard of a save. The system's report comes in the same turn at the latest.
    const immediate = setImmediate(() => {
      this.#lookForRequest();
      stopWaiting = this.#parts.scheduler.afterRound(callback);
    });
    return () => {
      clearImmediate(immediate);
      stopWaiting?.();
    };
  }

  #lookForRequest(): void {
    const startedAt = performance.now();
    if (this.#parts.scheduler.isRunning || startedAt < this.#nextLookForRequestAt) return;

    this.#parts.files.markFollowedIfPolling();
    this.#lookForChanges();

    const lookMs = performance.now() - startedAt;
    if (lookMs >= QUICK_LOOK_MS) this.#nextLookForRequestAt = startedAt + lookMs * REQUEST_PAUSE_FACTOR;
  }

  #lookForChanges(): void {
    const { scheduler } = this.#parts;
    if (this.closed.aborted || scheduler.isRunning) return;

    const needsRound = this.#takeChanges();
    if (needsRound) scheduler.schedule(quietMs(this.#parts));
  }

  /** Gives the changes to the tasks, and tells whether one of them needs a round. */
  #takeChanges(): boolean {
    const { needsRound, stylesheet } = outsideTask(() => takeChangesBetweenRounds(this.#parts));
    if (stylesheet) this.#swapSoon(stylesheet);
    return needsRound;
  }

  #swapSoon(stylesheet: string): void {
    const { bundlers, scheduler } = this.#parts;
    const swap = (): void => PageUpdater.swapStylesheets(bundlers.pageUpdaters, stylesheet);
    clearTimeout(this.#swapTimer);
    // A round that is due tells the pages first, because they must not hear of an update while its files are half written.
    this.#swapTimer = setTimeout(() => scheduler.whenSettled(swap), SWAP_QUIET_MS).unref();
  }

  /** Gives the time until the next round, if one is needed already. */
  async #runRound(): Promise<number | undefined> {
    if (!this.#isFirstRound && this.#install.isUnderWay) await this.#waitForInstall();
    this.#takeLastChanges();
    if (this.#parts.oldOutput.waitMs > 0) await this.#waitForGoneSources();

    this.#parts.bundlers.beginRound();
    const round = new Round(this.#parts, this.#isFirstRound);
    await round.run();
    if (this.closed.aborted) {
      this.#logFailuresOfLastRound();
      return undefined;
    }

    if (round.isFirst) checkFirstRound(this.#parts);
    this.#reporter.report(round);
    this.#isFirstRound = false;

    // The file watcher has told nobody of what the system has reported since the last run.
    void nextTurn().then(() => this.#lookForChanges());
    return this.#needsNextRound() ? quietMs(this.#parts) + round.pauseMs : undefined;
  }

  async #waitForInstall(): Promise<void> {
    const { scheduler, files, tasks } = this.#parts;
    // An install can take minutes, and the server has to answer meanwhile.
    scheduler.giveUpWaiting();
    await this.#install.waitUntilDone(this.closed);
    scheduler.waitAgain();

    files.mark(files.tracked.files.keys());
    // A run that was under way when the packages went has failed for that reason.
    for (const task of tasks.all) {
      if (task.error) task.restoreOutput();
    }
  }

  /** A build finds its own changed files, but would use the old config if the report of its edit came late. */
  #takeLastChanges(): void {
    this.#parts.files.mark(this.#parts.bundlers.configFiles);
    this.#takeChanges();
  }

  /** An editor moves a file away while it saves, and `deleteOldOutput` must not take that for a deletion. */
  async #waitForGoneSources(): Promise<void> {
    const { oldOutput } = this.#parts;
    while (oldOutput.waitMs > 0) {
      await sleep(oldOutput.waitMs);
      this.#takeChanges();
    }
  }

  /** A build that the user has aborted is no news to them. */
  #logFailuresOfLastRound(): void {
    for (const task of this.#parts.tasks.all) {
      if (task.failure?.name !== 'AbortError') task.logFailure();
    }
  }

  #needsNextRound(): boolean {
    const { tasks } = this.#parts;
    const hasFailedInInstall = tasks.hasError && this.#install.isUnderWay;
    return hasFailedInInstall || tasks.isAnyDue;
  }
}
