// Runs a task now, and again whenever one of its inputs changes.
import path from 'node:path';
import { ignoredBy, isEditorFile } from '../changes/folders.js';
import { failure, withHidden } from '../report/errors.js';
import { logWarning } from '../report/log.js';
import { logRun, WatchLog } from '../report/watch-log.js';
import { unlessAborted } from '../support/abort.js';
import { whenProcessIdles } from '../support/process-idle.js';
import { FileWatcher } from './file-watcher.js';
import { reportLongRun } from './long-run.js';
import type { Task, WatchOptions } from './options.js';
import { PendingChanges, type RunInputs } from './pending-changes.js';
import { TaskRun } from './task-run.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';

/** After a run, we check all sources for missed edits. That waits this long, so that the page is updated first. */
const CHECK_DELAY_MS = 50;
/** A request makes us look for changes. After a slow look, the next one waits this many times as long as it took. */
const REQUEST_PAUSE_FACTOR = 10;
const QUICK_LOOK_MS = 3;
/** So many changes come from a tool such as git. It pauses between files, and a run then would build half of its work. */
const MANY_CHANGES = 10;
const QUIET_MS_AFTER_MANY_CHANGES = 200;

export class TaskWatcher {
  readonly #task: Task;
  readonly #owner: WatchedBundler;
  readonly #options: WatchOptions;
  readonly #log = new WatchLog();
  readonly #hasGlobs: boolean;
  readonly #changes: PendingChanges;
  readonly #fileWatcher: FileWatcher;
  readonly #closer = new AbortController();
  readonly closed: AbortSignal = this.#closer.signal;
  readonly #waiting = new Set<() => void>();
  /** The owner, and the other Bundlers that the task uses. */
  #bundlers: Set<WatchedBundler>;
  #run?: TaskRun;
  #isOverdue = false;
  /** Set while a run is due. */
  #dueTimer?: NodeJS.Timeout;
  /** The inputs of the last run, until they have been checked for missed edits. */
  #runInputs?: RunInputs;
  #checkTimer?: NodeJS.Timeout;
  #nextRequestLookAt = 0;
  #lastRunMs = 0;
  #isForced = false;
  #isFirstRun = true;

  constructor(task: Task, owner: WatchedBundler, options: WatchOptions) {
    const { globs = [] } = options;
    this.#task = task;
    this.#owner = owner;
    this.#bundlers = new Set([owner]);
    this.#options = options;
    this.#hasGlobs = globs.length > 0;
    this.#changes = new PendingChanges([globs].flat());
    this.#fileWatcher = new FileWatcher(this.#changes.sources, (file) => this.#look(file), this.closed);
  }

  /** Whether a run is due or going on. */
  get #isBusy(): boolean {
    return this.#run ? !this.#isOverdue : this.#dueTimer !== undefined;
  }

  /** Makes the first run. If it fails and no edit could fix that, this throws and leaves the logging to the caller. */
  async start(): Promise<void> {
    const run = await unlessAborted(this.#runOnce(), this.closed).catch(async (error: unknown) => {
      if (this.closed.aborted) return undefined;
      await this.close();
      throw error;
    });
    // A task that never ends must not keep the caller of a closed watch waiting.
    if (!run) return new Promise((resolve) => this.whenSettled(resolve));
    this.#checkLastRun();
    if (!run.failure && !run.bundlers.has(this.#owner))
      logWarning(
        'The task that you gave to bundler.watch() did not use its Bundler. Call bundler.stream() inside the task.',
      );
    if (!run.failure || this.#canBeFixedByEdit(run)) return;
    await this.close();
    const text =
      'Stopped watching, because no source file is involved in this error. ' +
      'If an edit can fix it, add that file to the option `globs`, or give the Bundler the path of your config file.';
    throw withHidden(failure(`${run.failure.message}\n\n${text}`), 'cause', run.failure);
  }

  /** Starts a run although no file has changed. */
  force(): void {
    this.#isForced = true;
    if (!this.closed.aborted) this.#owner.pages?.begin(this);
    if (!this.#run) this.#schedule();
  }

  /** Calls back when the files in `dest` are whole and current, at once if they are. The result cancels this. */
  whenSettled(callback: () => void): () => void {
    // A request can arrive before the operating system has reported a save.
    if (!this.#isBusy && performance.now() >= this.#nextRequestLookAt) {
      const start = performance.now();
      this.#look();
      const took = performance.now() - start;
      this.#nextRequestLookAt = took < QUICK_LOOK_MS ? 0 : performance.now() + took * REQUEST_PAUSE_FACTOR;
    }
    this.#waiting.add(callback);
    this.#releaseWaiting();
    return () => this.#waiting.delete(callback);
  }

  /** Starts no further run, and waits for the one that is going on. */
  async close(): Promise<void> {
    if (!this.closed.aborted) {
      this.#closer.abort();
      clearTimeout(this.#dueTimer);
      clearTimeout(this.#checkTimer);
      this.#dueTimer = this.#runInputs = undefined;
      const stopWaiting = whenProcessIdles(() => this.#giveUpWaiting());
      this.whenSettled(() => {
        stopWaiting();
        this.#run?.abandon();
        for (const bundler of this.#bundlers) bundler.pages?.leave(this);
      });
    }
    // A task that closes its own Bundler cannot wait for itself.
    if (!this.#run || TaskRun.current() !== this.#run)
      await new Promise<void>((resolve) => this.whenSettled(resolve));
  }

  #look(file?: string): void {
    if (this.#run || this.closed.aborted) return;
    if (this.#runInputs) this.#checkLastRun();
    else if (this.#changes.look(file === undefined ? undefined : [file])) this.#schedule();
  }

  #checkLastRun(): void {
    const runInputs = this.#runInputs;
    this.#runInputs = undefined;
    clearTimeout(this.#checkTimer);
    if (!runInputs) return;
    if (this.#changes.learn(runInputs) || this.#isForced)
      this.#schedule(this.#changes.ownWrites.needsPause ? this.#lastRunMs * 2 : 0);
    runInputs.runFiles.release();
    this.#fileWatcher.update(this.#owner.config.watchOptions.poll);
  }

  #schedule(pauseMs = 0): void {
    if (this.closed.aborted) return;
    clearTimeout(this.#dueTimer);
    const { adapter, config } = this.#owner;
    const quietMs = this.#changes.count < MANY_CHANGES ? adapter.quietMs : QUIET_MS_AFTER_MANY_CHANGES;
    const delay = this.#options.delay ?? config.watchOptions.aggregateTimeout ?? quietMs;
    this.#dueTimer = setTimeout(() => void this.#runOnce(), delay + pauseMs);
  }

  #releaseWaiting(): void {
    if (this.#waiting.size > 0) this.#checkLastRun();
    if (this.#isBusy) return;
    const waiting = [...this.#waiting];
    this.#waiting.clear();
    for (const callback of waiting) callback();
  }

  async #runOnce(): Promise<TaskRun> {
    this.#checkLastRun();
    clearTimeout(this.#dueTimer);
    const changed = this.#takeChanges();
    const run = (this.#run = new TaskRun((bundler) => this.#addBundler(bundler)));
    this.#dueTimer = undefined;
    this.#isForced = this.#isOverdue = false;
    for (const bundler of this.#bundlers) bundler.pages?.begin(this);
    const stopReporting = reportLongRun(
      () => [...this.#bundlers],
      () => this.#giveUpWaiting(),
    );
    await run.perform(this.#task);
    stopReporting();
    this.#lastRunMs = Date.now() - run.runFiles.startedAt;
    this.#run = undefined;
    if (!this.closed.aborted) this.#finishRun(run, changed);
    else if (run.failure?.name !== 'AbortError') run.logFailure();
    this.#releaseWaiting();
    return run;
  }

  #takeChanges(): Set<string> {
    const configs = [...this.#bundlers].map(({ config }) => config);
    this.#changes.look(configs.flatMap(({ sources }) => sources));
    const changed = this.#changes.take();
    for (const config of configs) if (config.sources.some((file) => changed.has(file))) config.forget();
    return changed;
  }

  #addBundler(bundler: WatchedBundler): WatchSettings {
    if (!this.#bundlers.has(bundler) && !this.closed.aborted) bundler.pages?.begin(this);
    this.#bundlers.add(bundler);
    bundler.requestRun = () => this.force();
    return { log: this.#log, mode: bundler === this.#owner ? this.#options.mode : undefined };
  }

  #finishRun(run: TaskRun, changed: Set<string>): void {
    const error = run.failure ?? run.pluginError;
    // The watch ends then, and start() throws the failure.
    if (this.#isFirstRun && run.failure && !this.#canBeFixedByEdit(run)) return;
    const isLogged = !this.#isFirstRun && !this.#owner.options.quiet;
    const [edited, ms] = [[...changed].filter((file) => !isEditorFile(file)), this.#lastRunMs];
    if (isLogged && error) logRun(edited, ms);
    this.#isFirstRun = false;
    this.#log.endRun(!error);
    run.logFailure();
    // Each webpack() of the task is a new Bundler, so those of earlier runs have to go.
    this.#bundlers = new Set(
      [...this.#bundlers].filter(
        (each) => each === this.#owner || each.pages || run.bundlers.has(each) || error,
      ),
    );
    const bundlers = [...this.#bundlers];
    const runInputs = {
      runFiles: run.runFiles,
      inputs: [...run.bundlers].flatMap((bundler) => bundler.compiler()?.inputs ?? []),
      others: [...bundlers.flatMap(({ config }) => config.sources), ...filesNamedBy(error)],
      errorFiles: filesNamedBy(error),
      isIgnored: ignoredBy(this.#owner.config.watchOptions),
    };
    const outputs = run.runFiles.end();
    const changedSources = [...changed].filter((file) => this.#changes.mayShowInPage(file, runInputs));
    for (const { pages } of bundlers)
      pages?.end({ error, isComplete: !run.failure, outputs, changedSources });
    if (isLogged && !error) {
      const sockets = bundlers.find(({ pages }) => pages?.active)?.pages?.active?.connections.sockets;
      void Promise.resolve(sockets?.results(run.runFiles.startedAt)).then((pages) =>
        logRun(edited, ms, pages ?? []),
      );
    }
    this.#runInputs = runInputs;
    this.#checkTimer = setTimeout(() => this.#checkLastRun(), CHECK_DELAY_MS);
  }

  #canBeFixedByEdit(run: TaskRun): boolean {
    if (this.#hasGlobs || [...this.#bundlers].some(({ config }) => config.sources.length > 0)) return true;
    if ([...this.#bundlers].some(({ config }) => config.isInvalid)) return false;
    return run.bundlers.size + run.runFiles.reads.size + filesNamedBy(run.failure).length > 0;
  }

  #giveUpWaiting(): void {
    this.#isOverdue = true;
    this.#run?.logFailure();
    this.#releaseWaiting();
  }
}

/** The errors of gulp plugins and of `fs` name their file, which may be one that no pipe has carried. */
function filesNamedBy(error: Error | undefined): string[] {
  const names = [error, error?.cause].flatMap((each) => {
    const { file, fileName, path: systemPath } = Object(each) as Record<string, unknown>;
    return [file, fileName, systemPath];
  });
  return names.filter((name): name is string => typeof name === 'string' && path.isAbsolute(name));
}
