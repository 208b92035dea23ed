// One call of bundler.watch(). It gives each change to the tasks that follow the file, and reports each round.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { failure, withHidden } from '../report/errors.js';
import { logError, logWarning } from '../report/log.js';
import { logRound } from '../report/watch-log.js';
import { PageUpdater } from '../serve/page-updater.js';
import { unlessAborted } from '../support/abort.js';
import { whenProcessIdles } from '../support/process-idle.js';
import { FileWatcher } from './file-watcher.js';
import { Hints } from './hints.js';
import { reportLongRun } from './long-run.js';
import type { ListedTask, WatchOptions } from './options.js';
import { Outputs } from './outputs.js';
import { Round, type RoundContext } from './round.js';
import { Scheduler } from './scheduler.js';
import { type FileChange, findReasons, type Reason } from './task-inputs.js';
import { TaskRun } from './task-run.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';
import { WatchedTask } from './watched-task.js';

/** So many changes come from a tool such as git. It pauses between files, and a run then would build half of its work. */
const MANY_CHANGES = 10;
/** The quiet time after many changes, and after a deletion, which may be the first half of an editor's save. */
const LONG_QUIET_MS = 200;
/** When a request has made us poll, the next one may do so after this many times as long as that took. */
const REQUEST_PAUSE_FACTOR = 10;
/** If other code writes these into the output between two rounds, the next round shows them. A server's uploads do not count. */
const PAGE_FILE = /\.(?:html?|css|m?js)$/i;

export class TaskWatcher implements RoundContext {
  readonly #closer = new AbortController();
  readonly closed: AbortSignal = this.#closer.signal;
  readonly tasks: WatchedTask[];
  readonly files: FileWatcher;
  readonly outputs = new Outputs(this.closed);
  readonly possibleSaves = new Map<string, number>();
  readonly #owner: WatchedBundler;
  readonly #options: WatchOptions;
  readonly #scheduler = new Scheduler(() => this.#runRound(), this.closed);
  readonly #hints = new Hints(this.closed);
  /** The owner, and the other Bundlers with a middleware that the tasks have used. */
  readonly #served: Set<WatchedBundler>;
  #nextRequestLookAt = 0;
  #isFirstRound = true;
  #hasBuilt = false;

  constructor(list: ListedTask[], owner: WatchedBundler, options: WatchOptions) {
    this.tasks = list.map((item) => new WatchedTask(item, list.length === 1));
    this.#owner = owner;
    this.#served = new Set([owner]);
    this.#options = options;
    this.files = new FileWatcher(
      { isReady: () => !this.#scheduler.isRunning, onHint: () => this.#look() },
      this.closed,
    );
    this.files.follow(
      [],
      this.tasks.flatMap(({ inputs }) => inputs.folders),
    );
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
    for (const task of this.tasks)
      task.isForced ||= task.bundlers.has(bundler) || Boolean(task.run?.bundlers.has(bundler));
    if (bundler.pages) this.#served.add(bundler);
    bundler.pages?.begin(this);
    this.#scheduler.schedule(this.#quietMs());
  }

  /** Calls back when the files in `dest` are whole and current. The result cancels this. */
  whenSettled(callback: () => void): () => void {
    // A request can arrive before we have heard of a save. The system's report comes in the same turn at the latest.
    const immediate = setImmediate(() => {
      const start = performance.now();
      if (!this.#scheduler.isRunning && start >= this.#nextRequestLookAt) {
        this.files.hintInputsIfPolling();
        this.#look();
        const took = performance.now() - start;
        this.#nextRequestLookAt = took < 3 ? 0 : start + took * REQUEST_PAUSE_FACTOR;
      }
      cancel = this.#scheduler.whenSettled(callback);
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
        for (const { observer } of this.tasks) observer?.abandon();
        for (const { pages } of this.#served) pages?.leave(this);
      });
    }
    // A task that closes its own Bundler cannot wait for itself.
    if (!this.tasks.some(({ observer }) => observer && observer === TaskRun.current()))
      await new Promise<void>((resolve) => this.#scheduler.whenSettled(resolve));
  }

  reasonsFor(change: FileChange): Reason[][] {
    return findReasons(
      change,
      this.outputs.factsOf(change.file),
      this.tasks.map(({ inputs }) => inputs),
    );
  }

  prepare({ bundlers, pending }: WatchedTask): void {
    for (const { config } of new Set([...this.#served, ...bundlers]))
      if (config.sources.some((file) => pending.has(file))) config.forget();
  }

  async configure(): Promise<void> {
    const { config } = this.#owner;
    const isUnread = this.tasks.every(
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
    return [...this.#served].some(({ pages }) => pages);
  }

  #look(): void {
    if (this.closed.aborted) return;
    if (this.#takeEdits()) this.#scheduler.schedule(this.#quietMs());
  }

  /** For changes between two rounds, which no task can have made. Tells whether any task follows one. */
  #takeEdits(): boolean {
    const followed = this.files.takeChanges().filter((change) => {
      const { file } = change;
      const [allReasons, facts] = [this.reasonsFor(change), this.outputs.factsOf(file)];
      if (PAGE_FILE.test(file) && facts.isInOutputFolder) this.outputs.note(file);
      else this.outputs.forget(file);
      for (const [index, task] of this.tasks.entries()) {
        const reasons = allReasons[index] ?? [];
        if (reasons.length === 0) continue;
        task.addChange({ ...change, reasons });
        task.ownWrites.noteEdit(file);
      }
      if (allReasons.flat().length > 0) return true;
      this.#hints.noteUnfollowed(file, facts, async () => {
        await new Promise<void>((resolve) => this.#scheduler.whenSettled(resolve));
        return this.#isFollowed(file);
      });
      return false;
    });
    if (followed.length === 0) return false;
    for (const task of this.tasks) task.restarts = 0;
    this.possibleSaves.clear();
    return true;
  }

  #isFollowed(file: string): boolean {
    return this.reasonsFor({ file, kind: 'edited' }).flat().length > 0;
  }

  #quietMs(): number {
    const { adapter, config } = this.#owner;
    const isUnderWay = ({ pending }: WatchedTask): boolean =>
      pending.size >= MANY_CHANGES || [...pending.values()].some(({ kind }) => kind === 'deleted');
    const quietMs = this.tasks.some(isUnderWay) ? LONG_QUIET_MS : adapter.quietMs;
    return this.#options.delay ?? config.watchOptions.aggregateTimeout ?? quietMs;
  }

  async #runRound(): Promise<number | undefined> {
    const bundlers = (): WatchedBundler[] => [
      ...this.#served,
      ...this.tasks.flatMap(({ run }) => [...(run?.bundlers ?? [])]),
    ];
    this.files.hint(bundlers().flatMap(({ config }) => config.sources));
    this.#takeEdits();
    for (const { pages } of this.#served) pages?.begin(this);
    const round = new Round(this);
    const stopReporting = reportLongRun(bundlers, () => this.#giveUpWaiting());
    await round.run().finally(stopReporting);
    if (this.closed.aborted) {
      for (const { run } of this.tasks) if (run?.failure?.name !== 'AbortError') run?.logFailure();
      return undefined;
    }
    if (this.#isFirstRound) this.#checkFirstRound();
    this.#report(round);
    this.#isFirstRound = false;
    // What the system has reported since the last look has found nobody listening.
    void nextTurn().then(() => this.#scheduler.isRunning || this.#look());
    if (!this.tasks.some(({ isDue }) => isDue)) return undefined;
    return this.#quietMs() + (round.needsPause ? (Date.now() - round.startedAt) * 2 : 0);
  }

  #checkFirstRound(): void {
    const hopeless = this.tasks.find((task) => task.run?.failure && !task.canBeFixedByEdit(this.#owner));
    const cause = hopeless?.run?.failure;
    if (cause) {
      for (const task of this.tasks) if (task !== hopeless) task.run?.logFailure();
      const text =
        `Stopped watching, because no source file is involved in this error${hopeless.name ? ` of the task "${hopeless.name}"` : ''}. ` +
        'If an edit can fix it, add that file to the option `globs`, or give the Bundler the path of your config file.';
      throw withHidden(failure(`${cause.message}\n\n${text}`), 'cause', cause);
    }
    this.#hints.noteTasksWithoutInputs(this.tasks);
    const [{ run, name }] = this.tasks as [WatchedTask];
    if (run && !name && !run.failure && !run.bundlers.has(this.#owner))
      logWarning(
        'The task that you gave to bundler.watch() did not use its Bundler. Call bundler.stream() inside the task.',
      );
  }

  #report(round: Round): void {
    const runs = [...round.runs.values()];
    const summary = { changed: round.causes, runs };
    const isLogged = !this.#isFirstRound && !this.#owner.options.quiet;
    const hasFailed = runs.some((run) => run.hasFailed);
    // The line of a failed round stands above its error, so it does not wait for the pages.
    if (isLogged && hasFailed) logRound(summary, []);
    for (const { run } of this.tasks) run?.logFailure();
    const errors = this.tasks.flatMap(({ error }) => error ?? []);
    const outputs = this.outputs.takeChanged((file) => this.#isFollowed(file), errors.length > 0);
    const hasBundles = outputs.some(({ written }) => written?.webpack);
    const hasPassed = ({ run, error }: WatchedTask): boolean =>
      Boolean(run && (!error || (!run.failure && hasBundles)));
    this.#hasBuilt ||= errors.length === 0 || this.tasks.some(hasPassed);
    const result = { sources: [...round.sources.values()], outputs, errors, hasBuilt: this.#hasBuilt };
    void PageUpdater.endRound(
      [...this.#served].flatMap(({ pages }) => pages ?? []),
      result,
    ).then((pages) => isLogged && !hasFailed && logRound(summary, pages));
  }

  #giveUpWaiting(): void {
    for (const { run } of this.tasks) run?.logFailure();
    this.#scheduler.giveUpWaiting();
  }
}
