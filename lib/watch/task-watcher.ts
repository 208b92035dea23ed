// One call of bundler.watch(). It gives each change to the tasks that follow the file, and reports each round.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { observeFs } from '../gulp/fs-observer.js';
import { outsideTask } from '../gulp/task-context.js';
import { failure, withHidden } from '../report/errors.js';
import { logError, logWarning } from '../report/log.js';
import { logRound } from '../report/watch-log.js';
import { PageUpdater } from '../serve/page-updater.js';
import type { RoundResult } from '../serve/round-result.js';
import { unlessAborted } from '../support/abort.js';
import { loadWhatWatchesNeed } from '../support/lazy.js';
import { whenProcessIdles } from '../support/process-idle.js';
import { takeChangesBetweenRounds } from './between-rounds.js';
import { FileWatcher } from './file-watcher.js';
import { Hints } from './hints.js';
import { LoadedCode } from './loaded-code.js';
import { reportLongRun } from './long-run.js';
import { OldOutput } from './old-output.js';
import type { ListedTask, WatchOptions } from './options.js';
import { Outputs } from './outputs.js';
import { PackageInstall } from './package-install.js';
import { Round, type RoundContext } from './round.js';
import { SameContents } from './same-contents.js';
import { Scheduler } from './scheduler.js';
import { Starter } from './starter.js';
import { TaskList } from './task-list.js';
import { TaskRun } from './task-run.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';
import { WatchedTask } from './watched-task.js';

/** So many changes come from a tool such as git. It pauses between files, and a run then would build half of its work. */
const MANY_CHANGES = 10;
/** The quiet time after many changes, and after a deletion, which may be the first half of an editor's save. */
const LONG_QUIET_MS = 200;
/** When a request has made us poll, the next one may do so after this many times as long as that took. */
const REQUEST_PAUSE_FACTOR = 10;
/** Another program empties a stylesheet before it writes it, and a page must not load it in between. */
const SWAP_QUIET_MS = 30;

export class TaskWatcher implements RoundContext {
  readonly #closer = new AbortController();
  readonly closed: AbortSignal = this.#closer.signal;
  readonly tasks: TaskList;
  readonly files: FileWatcher;
  readonly outputs: Outputs;
  readonly oldOutput: OldOutput;
  readonly starter: Starter;
  readonly hints: Hints;
  readonly sameContents = new SameContents();
  readonly #install = new PackageInstall();
  readonly #owner: WatchedBundler;
  readonly #options: WatchOptions;
  readonly #scheduler = new Scheduler(() => outsideTask(() => this.#runRound()), this.closed);
  /** The owner, and the other Bundlers with a middleware that the tasks have used. */
  readonly #served: Set<WatchedBundler>;
  #swapTimer?: NodeJS.Timeout;
  #nextRequestLookAt = 0;
  #isFirstRound = true;
  #hasBuilt = false;

  constructor(list: ListedTask[], owner: WatchedBundler, options: WatchOptions) {
    // This throws for a bad folder, so it comes before anything that would have to be closed.
    this.oldOutput = new OldOutput(options.deleteOldOutput);
    loadWhatWatchesNeed();
    this.#owner = owner;
    this.#served = new Set([owner]);
    this.#options = options;
    this.outputs = new Outputs(this.closed);

    const tasks = list.map((item) => new WatchedTask(item, list.length === 1));
    this.tasks = new TaskList(tasks, this.outputs);
    this.starter = new Starter(this.tasks);

    const loadedCode = new LoadedCode();
    this.hints = new Hints({
      tasks: this.tasks,
      loadedCode,
      closed: this.closed,
      isConfig: (file) => this.#bundlers().some(({ config }) => config.sources.includes(file)),
      spellingsOf: (file) => this.files.spellingsOf(file),
      whenSettled: (callback) => this.#scheduler.whenSettled(callback),
    });

    const listener = { isReady: () => !this.#scheduler.isRunning, onHint: () => this.#look() };
    const globFolders = tasks.flatMap(({ inputs }) => inputs.folders);
    this.files = new FileWatcher(listener, this.closed);
    const followed = { files: loadedCode.gulpfileScripts, folders: globFolders, wholeFolders: globFolders };
    this.sameContents.remember(this.files.follow(followed));
    observeFs(this.closed);
  }

  /** Makes the first round. If a task fails and no edit could fix that, this throws and leaves the logging to the caller. */
  async start(): Promise<void> {
    await unlessAborted(this.#scheduler.runNow(), this.closed).catch(async (error: unknown) => {
      const wasClosed = this.closed.aborted;
      // A task that never ends must not keep the caller of a closed watch waiting.
      await this.close();
      if (!wasClosed) throw error;
    });
  }

  /** Runs the tasks of a Bundler although no file has changed. */
  rebuild(bundler: WatchedBundler): void {
    if (this.closed.aborted) return;
    for (const task of this.tasks.all) {
      if (task.bundlers.has(bundler) || task.run?.bundlers.has(bundler)) task.requestFullRun();
    }
    this.starter.resetCount();
    if (bundler.pages) this.#served.add(bundler);
    bundler.pages?.begin(this);
    this.#scheduler.schedule(this.#quietMs());
  }

  /** Calls back when the files in `dest` are whole, and have all saves up to now. The result cancels this. */
  afterRound(callback: () => void): () => void {
    // A request can arrive before we have heard of a save. The system's report comes in the same turn at the latest.
    const immediate = setImmediate(() => {
      const start = performance.now();
      if (!this.#scheduler.isRunning && start >= this.#nextRequestLookAt) {
        this.files.hintInputsIfPolling();
        this.#look();
        const took = performance.now() - start;
        this.#nextRequestLookAt = took < 3 ? 0 : start + took * REQUEST_PAUSE_FACTOR;
      }
      cancel = this.#scheduler.afterRound(callback);
    });
    let cancel = (): void => clearImmediate(immediate);
    return () => cancel();
  }

  /** Starts no further run, and waits for the one that is going on. */
  async close(): Promise<void> {
    if (!this.closed.aborted) {
      this.#closer.abort();
      const stopWaiting = whenProcessIdles(() => this.#giveUpWaiting());
      this.#scheduler.whenSettled(() => {
        stopWaiting();
        for (const { observer } of this.tasks.all) observer?.abandon();
        for (const { pages } of this.#served) pages?.leave(this);
      });
    }
    // A task that closes its own Bundler cannot wait for itself.
    if (!this.tasks.all.some(({ observer }) => observer && observer === TaskRun.current()))
      await new Promise<void>((resolve) => this.#scheduler.whenSettled(resolve));
  }

  prepare({ bundlers, pending }: WatchedTask): void {
    for (const { config } of new Set([...this.#served, ...bundlers]))
      if (config.sources.some((file) => pending.has(file))) config.forget();
  }

  reportIfLong(task: WatchedTask): () => void {
    return reportLongRun(
      task,
      () => this.#bundlers(),
      () => this.#giveUpWaiting(),
    );
  }

  async configure(): Promise<void> {
    const { config } = this.#owner;
    const isUnread = this.tasks.all.every(
      ({ task, run }) => !task || (run && !run.failure && !run.bundlers.has(this.#owner)),
    );
    // The config's `watchOptions` and `devServer` also count for a site that never runs webpack.
    if (this.#isFirstRound && isUnread) await config.read(this.#options.mode).catch(logError);
    this.files.configure(config.watchOptions);
  }

  join(bundler: WatchedBundler): WatchSettings['mode'] {
    if (bundler.pages && !this.#served.has(bundler) && !this.closed.aborted) {
      this.#served.add(bundler);
      bundler.pages.begin(this);
    }
    bundler.requestRun = () => this.rebuild(bundler);
    return bundler === this.#owner ? this.#options.mode : undefined;
  }

  hasPages(): boolean {
    return this.#pageUpdaters().length > 0;
  }

  #look(): void {
    if (this.closed.aborted) return;
    if (this.#takeChanges()) this.#scheduler.schedule(this.#quietMs());
  }

  /** Tells whether a change needs a round. */
  #takeChanges(): boolean {
    const { needsRound, stylesheet } = outsideTask(() => takeChangesBetweenRounds(this));
    if (stylesheet) this.#swapSoon(stylesheet);
    return needsRound;
  }

  #swapSoon(stylesheet: string): void {
    // A round that is due tells the pages first, because they must not hear of an update while its files are half written.
    const swap = (): void => PageUpdater.swapStylesheets(this.#pageUpdaters(), stylesheet);
    clearTimeout(this.#swapTimer);
    this.#swapTimer = setTimeout(() => this.#scheduler.whenSettled(swap), SWAP_QUIET_MS).unref();
  }

  #pageUpdaters(): PageUpdater[] {
    return [...this.#served].flatMap(({ pages }) => pages ?? []);
  }

  #bundlers(): WatchedBundler[] {
    return [...this.#served, ...this.tasks.all.flatMap(({ run }) => [...(run?.bundlers ?? [])])];
  }

  #quietMs(): number {
    const { adapter, config } = this.#owner;
    const isUnderWay = ({ pending }: WatchedTask): boolean =>
      pending.size >= MANY_CHANGES || [...pending.values()].some(({ kind }) => kind === 'deleted');
    const quietMs = this.tasks.all.some(isUnderWay) ? LONG_QUIET_MS : adapter.quietMs;
    return this.#options.delay ?? config.watchOptions.aggregateTimeout ?? quietMs;
  }

  /** Gives the time until the next round, if one is needed already. */
  async #runRound(): Promise<number | undefined> {
    if (!this.#isFirstRound && this.#install.isUnderWay) await this.#waitForInstall();
    this.files.hint(this.#bundlers().flatMap(({ config }) => config.sources));
    this.#takeChanges();
    while (this.oldOutput.waitMs > 0) {
      await sleep(this.oldOutput.waitMs);
      this.#takeChanges();
    }

    for (const { pages } of this.#served) pages?.begin(this);
    const round = new Round(this, this.#isFirstRound);
    await round.run();
    if (this.closed.aborted) {
      for (const { run } of this.tasks.all) if (run?.failure?.name !== 'AbortError') run?.logFailure();
      return undefined;
    }

    if (this.#isFirstRound) this.#checkFirstRound();
    this.#report(round);
    this.#isFirstRound = false;
    // What the system has reported since the last look has found nobody listening.
    void nextTurn().then(() => this.#scheduler.isRunning || this.#look());
    const hasFailedInInstall = this.tasks.all.some(({ error }) => error) && this.#install.isUnderWay;
    if (!hasFailedInInstall && !this.tasks.all.some(({ isDue }) => isDue)) return undefined;
    return this.#quietMs() + round.pauseMs;
  }

  async #waitForInstall(): Promise<void> {
    this.#scheduler.giveUpWaiting();
    await this.#install.waitUntilDone(this.closed);
    this.#scheduler.waitAgain();

    this.files.hint(this.files.tracked.files.keys());
    // A run that was under way when the packages went has failed for that reason.
    for (const task of this.tasks.all) if (task.error) task.noteLostOutput();
  }

  #checkFirstRound(): void {
    const hopeless = this.tasks.all.find((task) => task.run?.failure && !task.canBeFixedByEdit(this.#owner));
    const cause = hopeless?.run?.failure;
    if (cause) {
      for (const task of this.tasks.all) if (task !== hopeless) task.run?.logFailure();
      const text =
        `Stopped watching, because no source file is involved in this error${hopeless.name ? ` of the task "${hopeless.name}"` : ''}. ` +
        'If an edit can fix it, add that file to the option `globs`, or give the Bundler the path of your config file.';
      throw withHidden(failure(`${cause.message}\n\n${text}`), 'cause', cause);
    }
    this.hints.noteTasksWithoutInputs();
    if (this.tasks.all.every(({ error }) => !error)) this.oldOutput.warnOfMissingFolders();
    const [{ run, name }] = this.tasks.all as [WatchedTask];
    if (run && !name && !run.failure && !run.bundlers.has(this.#owner))
      logWarning(
        'The task that you gave to bundler.watch() did not use its Bundler. Call bundler.stream() inside the task.',
      );
  }

  #report(round: Round): void {
    const { summary } = round;
    const isLogged = !this.#isFirstRound && !this.#owner.options.quiet;
    const hasFailed = summary.runs.some((run) => run.hasFailed);
    // The line of a failed round stands above its error, so it does not wait for the pages.
    if (isLogged && hasFailed) logRound(summary, []);
    for (const { run } of this.tasks.all) run?.logFailure();

    const hasHadNoEffect = !hasFailed && !round.hasChangedOutput;
    const templates = hasHadNoEffect ? round.sources.editedTemplates : [];
    void PageUpdater.endRound(this.#pageUpdaters(), this.#resultOf(round)).then((pages) => {
      if (isLogged && !hasFailed) logRound(summary, pages);
      for (const file of templates) this.hints.noteTemplateWithoutEffect(file);
    });
  }

  #resultOf(round: Round): RoundResult {
    const errors = this.tasks.all.flatMap(({ run }) => run?.describedError ?? []);
    const isSource = (file: string): boolean => this.tasks.reasonsToFollow(file).length > 0;
    const outputs = this.outputs.takeChanged(isSource, errors.length > 0);

    const hasBundles = outputs.some(({ written }) => written?.webpack);
    const hasPassed = ({ run, error }: WatchedTask): boolean =>
      Boolean(run && (!error || (!run.failure && hasBundles)));
    this.#hasBuilt ||= errors.length === 0 || this.tasks.all.some(hasPassed);
    return { sources: round.sources.forPages, outputs, errors, hasBuilt: this.#hasBuilt };
  }

  #giveUpWaiting(): void {
    for (const { run } of this.tasks.all) run?.logFailure();
    this.#scheduler.giveUpWaiting();
  }
}
