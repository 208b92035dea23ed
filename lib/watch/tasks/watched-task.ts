// One item in the list of a watch: what it follows, which changes it has not seen yet, and how its last run went.
import { globPatterns, negatedBy } from '../../changes/globs.js';
import { type ObservedTask, observedTasks } from '../../gulp/task-context.js';
import { releaseBuild } from '../../report/errors.js';
import { WatchLog } from '../../report/watch-log.js';
import type { PendingChange } from '../inputs/file-change.js';
import { TaskInputs } from '../inputs/task-inputs.js';
import { forgetRequiredData } from '../loaded-code.js';
import type { ListedTask, Task } from '../options.js';
import { FinishedRun } from '../run/finished-run.js';
import { isFullDiskError } from '../run/full-disk.js';
import { TaskRun } from '../run/task-run.js';
import type { WatchedBundler, WatchSettings } from '../watched-bundler.js';
import { OwnWrites } from './own-writes.js';
import { IncrementalRuns } from './incremental-runs.js';
import { RemovedAssets } from './removed-assets.js';

/** Called when the task uses a Bundler. Gives the mode that the watch sets for that Bundler, if any. */
type OnJoin = (bundler: WatchedBundler) => WatchSettings['mode'];

export class WatchedTask implements ObservedTask {
  /** Whether it is the only item of its watch. */
  readonly isAlone: boolean;
  readonly inputs: TaskInputs;
  readonly writes = new OwnWrites();
  readonly #item: ListedTask;
  readonly #pending = new Map<string, PendingChange>();
  readonly #incrementalRuns: IncrementalRuns;
  readonly #removedAssets = new RemovedAssets();
  readonly #log = new WatchLog();
  /** The names of its parts in all runs so far, if it is a `series` or a `parallel`. */
  readonly #stepNames = new Set<string>();
  #latestRun?: TaskRun;
  #bundlers = new Set<WatchedBundler>();
  #needsFullRun = true;
  /** True from the deletion of an output until a run passes. */
  #hasLostOutput = false;
  /** Whether any run has had files in a pipeline, and has not deleted them all. */
  #hasHadFiles = false;

  /** Answers only inside the task itself. A `series` around it may have cleaned the output, so there it reads all. */
  static lastRun(asking: Task): number | undefined {
    const running = observedTasks.getStore();
    if (!(running instanceof WatchedTask)) return undefined;
    if (unwrap(running.#item.task) !== unwrap(asking)) return undefined;

    return running.#incrementalRuns.since();
  }

  constructor(item: ListedTask, isAlone: boolean) {
    this.#item = item;
    this.isAlone = isAlone;
    this.inputs = new TaskInputs(process.cwd(), globPatterns(item.globs), negatedBy(item.globs));
    this.#incrementalRuns = new IncrementalRuns(this.inputs);
  }

  /** False for an item that has only globs. */
  get isRunnable(): boolean {
    return this.#item.task !== undefined;
  }

  /** Absent for a function without a name that was not given in a list. */
  get name(): string | undefined {
    const { name, place } = this.#item;
    if (name) return name;

    // gulp gives a `series` no name, so it goes by its parts.
    const steps = new Set([...this.#stepNames, ...(this.#latestRun?.stepNames ?? [])]);
    if (steps.size > 0) return [...steps].join(' + ');

    return place === undefined ? undefined : `item ${place}`;
  }

  /** Absent for a task that was not given in a list. The log has no other task to tell it from. */
  get nameInList(): string | undefined {
    return this.#item.place === undefined ? undefined : this.name;
  }

  /** The run that is going on, or else the last one. */
  get latestRun(): TaskRun | undefined {
    return this.#latestRun;
  }

  /** The run that is going on. */
  get observer(): TaskRun | undefined {
    return this.#latestRun?.isOver ? undefined : this.#latestRun;
  }

  /** The Bundlers of its finished runs that it will use again. */
  get bundlers(): ReadonlySet<WatchedBundler> {
    return this.#bundlers;
  }

  /** The changes that it has not run for yet, by their files. */
  get pending(): ReadonlyMap<string, PendingChange> {
    return this.#pending;
  }

  get needsFullRun(): boolean {
    return this.#needsFullRun;
  }

  get isDue(): boolean {
    return this.#needsFullRun || this.#pending.size > 0;
  }

  get isWaitingToRestoreOutput(): boolean {
    return this.#hasLostOutput && this.#needsFullRun;
  }

  /** The error of its latest run, even if the gulpfile has handled it. */
  get error(): Error | undefined {
    return this.#latestRun?.errors.error;
  }

  /** The error of its latest run, if nothing has handled it. */
  get failure(): Error | undefined {
    return this.#latestRun?.errors.failure;
  }

  uses(bundler: WatchedBundler): boolean {
    return this.#bundlers.has(bundler) || (this.#latestRun?.bundlers.has(bundler) ?? false);
  }

  /** Does nothing if the failure has been logged already. */
  logFailure(): void {
    this.#latestRun?.errors.logFailure();
  }

  addChange(change: PendingChange): void {
    const earlier = this.#pending.get(change.file) ?? change;
    // A new file stays new, however often it is saved before the run.
    const isStillNew = earlier.kind === 'added' && change.kind === 'edited';
    this.#pending.set(change.file, {
      ...change,
      kind: isStillNew ? 'added' : change.kind,
      mayHaveSameContents: earlier.mayHaveSameContents && change.mayHaveSameContents,
    });
  }

  requestFullRun(): void {
    this.#needsFullRun = true;
  }

  /** Call at the start of a round. The user frees some space, but may then edit only the files of other tasks. */
  retryAfterFullDisk(): void {
    if (isFullDiskError(this.error)) this.restoreOutput();
  }

  /** Makes the next round run the task in full, and write even the files that have not changed. */
  restoreOutput(): void {
    // A task that follows nothing, such as `clean` or `deploy`, is not safe to run again.
    const followsFiles = this.#hasHadFiles || this.inputs.hasGlobs;
    if (!this.isRunnable || !followsFiles) return;

    this.#hasLostOutput = true;
    this.#needsFullRun = true;
  }

  /**
   * Call for each file that another task has added in the first round. A pipeline that has found nothing in `dist`,
   * where other tasks then write, is most likely a gulp-clean task. Running it again would delete their output.
   */
  noteFirstOutputOfOthers(file: string): void {
    const isWaitingForFirstFile = !this.#hasHadFiles && !this.error;
    if (isWaitingForFirstFile && this.inputs.hasLookedWhere(file)) this.inputs.forgetFsAccess();
  }

  /** Gives nothing while the task fails, because the last good output may still need those assets. */
  takeRemovedAssets(): Set<string> {
    return this.error ? new Set() : this.#removedAssets.take();
  }

  /** Runs the task on its pending changes. Gives nothing for an item that has only globs. `causes` have started the round. */
  async perform(onJoin: OnJoin, causes: string[]): Promise<FinishedRun | undefined> {
    const changes = [...this.#pending.values()];
    const lastError = this.error;
    // A failed run has not written all its files.
    const mustReadAll = this.#needsFullRun || lastError !== undefined;
    this.#pending.clear();
    this.#needsFullRun = false;

    const { task } = this.#item;
    if (!task) return undefined;

    if (!mustReadAll) this.#incrementalRuns.allowFor(changes);
    forgetRequiredData(changes.map(({ file }) => file));
    this.#removedAssets.beginRun();

    const saves = changes.filter(({ isOutput }) => !isOutput).map(({ file }) => file);
    const run = this.#createRun(onJoin, saves.length > 0 ? saves : causes);
    this.#latestRun = run;
    await run.perform(task, this);

    if (lastError) releaseBuild(lastError);
    return this.#finish(run);
  }

  /** For a first run that has failed. `owner` is the Bundler whose watch() was called. */
  canBeFixedByEdit(owner: WatchedBundler): boolean {
    if (this.inputs.hasGlobs) return true;

    // A task that is watched alone is meant to use the owner, even if it has failed before that.
    const bundlers = this.isAlone ? [...this.#bundlers, owner] : [...this.#bundlers];
    const hasConfigFile = bundlers.some(({ config }) => config.sources.length > 0);
    if (hasConfigFile) return true;

    // That config stands in the gulpfile, which is loaded only once.
    const hasInvalidConfig = bundlers.some(({ config }) => config.isInvalid);
    if (hasInvalidConfig) return false;

    return this.#bundlers.size > 0 || this.inputs.hasFiles;
  }

  #createRun(onJoin: OnJoin, savedFiles: string[]): TaskRun {
    const needsAllFiles = this.#hasLostOutput;
    const settingsFor = (bundler: WatchedBundler): WatchSettings => ({
      mode: onJoin(bundler),
      log: this.#log,
      needsAllFiles,
      onBuilt: (assets, removed) => this.#removedAssets.addBuild(assets, removed),
    });
    return new TaskRun(settingsFor, () => ({ task: this.name, savedFiles }));
  }

  #finish(run: TaskRun): FinishedRun {
    const hasPassed = !this.error;
    for (const name of run.stepNames) this.#stepNames.add(name);
    this.#log.endRun(hasPassed);
    if (hasPassed) this.#hasLostOutput = false;

    // Each webpack() of the task is a new Bundler, so the earlier ones go. But a failed run may not have reached them all.
    const keptBundlers = hasPassed ? [] : this.#bundlers;
    this.#bundlers = new Set([...run.bundlers, ...keptBundlers]);
    const configFiles = [...this.#bundlers].flatMap(({ config }) => config.sources);
    const finished = new FinishedRun(run, configFiles);

    // From Node's cache, the next task would get the same file without reading it, and so would not follow it.
    forgetRequiredData(finished.fsReads.requiredData);
    for (const { path, digest } of finished.written) this.writes.add(path, digest);
    this.#followBuilds(finished);
    this.#followPipelines(run, finished);

    const hasReadTooLittle = this.#incrementalRuns.end(finished.written);
    if (hasReadTooLittle && hasPassed) this.#needsFullRun = true;
    return finished;
  }

  #followBuilds({ builds, configFiles, errorFiles }: FinishedRun): void {
    this.inputs.addUsed([...configFiles, ...errorFiles]);
    for (const { files, patterns } of builds) this.inputs.addUsed(files.keys(), patterns.values());
  }

  #followPipelines(run: TaskRun, finished: FinishedRun): void {
    // What an earlier run without files has read through `fs` was followed only until this run.
    if (!this.#hasHadFiles) this.inputs.forgetFsAccess();

    // A task that deletes all that it reads, as with gulp-clean, must not run again when other tasks write those files.
    const { pipelineFiles } = finished;
    const isCleanTask = pipelineFiles.reads.areAllGone && !this.isAlone && !this.error;
    if (isCleanTask) return;

    for (const [file, { base, cwd }] of finished.reads) this.inputs.addRead(file, base, cwd);
    if (pipelineFiles.usesTailwind) this.inputs.addTailwind();
    if (pipelineFiles.hasCarriedFiles || run.bundlers.size > 0) this.#hasHadFiles = true;
    this.#followFsAccess(run, finished);
  }

  #followFsAccess(run: TaskRun, { fsReads }: FinishedRun): void {
    // A task may fail on a typo in its data before it has come to its pipeline.
    if (this.#hasHadFiles || this.error) return this.inputs.addFsAccess(fsReads);

    // A `clean` or `deploy` that requires package.json must not run again after an edit of that file.
    const isWaitingForFirstFile = run.hasPipeline || this.isAlone;
    if (!isWaitingForFirstFile) return;

    this.inputs.addFsAccess({ included: [], lookedFor: fsReads.lookedFor, listings: fsReads.listings });
  }
}

/** gulp.task(name) gives a wrapper around the user's function. */
function unwrap(task: (Task & { unwrap?: () => Task }) | undefined): Task | undefined {
  return task?.unwrap?.() ?? task;
}
