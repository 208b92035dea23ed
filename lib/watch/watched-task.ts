// One item in the list of a watch: what it follows, which changes it has not seen yet, and how its last run went.
import { globPatterns, negatedBy } from '../changes/globs.js';
import { type ObservedTask, observedTasks, outsideTask } from '../gulp/task-context.js';
import type { Asset } from '../output/assets.js';
import { releaseBuild } from '../report/errors.js';
import { WatchLog } from '../report/watch-log.js';
import { FinishedRun } from './finished-run.js';
import { isFullDiskError } from './full-disk.js';
import { areIndependent, type PendingChange, timeBefore } from './last-run.js';
import { forgetRequiredData } from './loaded-code.js';
import type { ListedTask, Task } from './options.js';
import { OwnWrites } from './own-writes.js';
import { TaskInputs } from './task-inputs.js';
import { TaskRun } from './task-run.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';

type OnJoin = (bundler: WatchedBundler) => WatchSettings['mode'];

export class WatchedTask implements ObservedTask {
  readonly task?: Task;
  readonly isAlone: boolean;
  readonly inputs: TaskInputs;
  readonly writes = new OwnWrites();
  observer?: TaskRun;
  /** The latest run, from its start on. */
  run?: TaskRun;
  bundlers = new Set<WatchedBundler>();
  readonly #pending = new Map<string, PendingChange>();
  readonly #ownName?: string;
  readonly #place?: number;
  /** The names of its parts, if it is a `series` or a `parallel`. */
  readonly #stepNames = new Set<string>();
  readonly #log = new WatchLog();
  /** The files that have given an output of their own since the last full run began. */
  readonly #withOutput = new Set<string>();
  /** The paths of the assets that its Bundlers no longer build. */
  readonly #removedAssets = new Set<string>();
  #needsFullRun = true;
  /** True from the deletion of an output until a run passes. */
  #hasLostOutput = false;
  /** Whether any run has had files in a pipeline, and has not deleted them all. */
  #hasHadFiles = false;
  /** Present in a run that needs to read only these changes. */
  #partial?: { changes: PendingChange[]; since?: number };

  /** Answers only inside the task itself. A `series` around it may have cleaned the output, so there it reads all. */
  static lastRun(asking: Task): number | undefined {
    const watched = observedTasks.getStore();
    if (!(watched instanceof WatchedTask) || unwrap(watched.task) !== unwrap(asking)) return undefined;

    const partial = watched.#partial;
    if (!partial) return undefined;
    partial.since ??= outsideTask(() => timeBefore(partial.changes));
    return partial.since;
  }

  constructor({ task, name, place, globs }: ListedTask, isAlone: boolean) {
    this.task = task;
    this.#ownName = name;
    this.#place = place;
    this.isAlone = isAlone;
    this.inputs = new TaskInputs(process.cwd(), globPatterns(globs), negatedBy(globs));
  }

  /** Absent for a task that was not given in a list. */
  get name(): string | undefined {
    if (this.#place === undefined) return undefined;
    return this.knownName ?? `item ${this.#place}`;
  }

  /** gulp gives a `series` no name, so it goes by its parts. */
  get knownName(): string | undefined {
    const steps = new Set([...this.#stepNames, ...(this.run?.stepNames ?? [])]);
    return this.#ownName ?? ([...steps].join(' + ') || undefined);
  }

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

  get error(): Error | undefined {
    return this.run?.error;
  }

  addChange(change: PendingChange): void {
    const earlier = this.#pending.get(change.file) ?? change;
    // A new file stays new, however often it is saved before the run.
    const kind = earlier.kind === 'added' && change.kind === 'edited' ? 'added' : change.kind;
    const mayHaveSameContents = earlier.mayHaveSameContents && change.mayHaveSameContents;
    this.#pending.set(change.file, { ...change, kind, mayHaveSameContents });
  }

  requestFullRun(): void {
    this.#needsFullRun = true;
  }

  /** Call at the start of a round. No edit of this task's own files may ever come. */
  retryAfterFullDisk(): void {
    if (isFullDiskError(this.error)) this.noteLostOutput();
  }

  /** A task that follows nothing, such as `clean` or `deploy`, is not safe to run again. */
  noteLostOutput(): void {
    const mayRunAgain = this.#hasHadFiles || this.inputs.hasGlobs;
    if (!this.task || !mayRunAgain) return;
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
    if (this.error) return new Set();
    const removed = new Set(this.#removedAssets);
    this.#removedAssets.clear();
    return removed;
  }

  /** Runs the task on its pending changes. Gives nothing for an item that has only globs. `causes` have started the round. */
  async perform(onJoin: OnJoin, causes: string[]): Promise<FinishedRun | undefined> {
    const lastError = this.error;
    const changes = [...this.#pending.values()];
    const mayBePartial = !this.#needsFullRun && !lastError && areIndependent(changes, this.#withOutput);
    this.#pending.clear();
    this.#needsFullRun = false;
    if (!this.task) return undefined;

    this.#partial = mayBePartial ? { changes } : undefined;
    forgetRequiredData(changes.map(({ file }) => file));
    const saves = changes.filter(({ isOutput }) => !isOutput).map(({ file }) => file);
    const run = this.#createRun(onJoin, saves.length > 0 ? saves : causes);
    this.run = run;
    await run.perform(this.task, this);

    if (lastError) releaseBuild(lastError);
    return this.#finish(run);
  }

  /** For a first run that has failed. */
  canBeFixedByEdit(owner: WatchedBundler): boolean {
    const configs = [...this.bundlers, ...(this.isAlone ? [owner] : [])].map(({ config }) => config);
    if (this.inputs.hasGlobs || configs.some(({ sources }) => sources.length > 0)) return true;
    if (configs.some(({ isInvalid }) => isInvalid)) return false;
    return this.bundlers.size > 0 || this.inputs.hasFiles;
  }

  #createRun(onJoin: OnJoin, savedFiles: string[]): TaskRun {
    // Two Bundlers of one task may have an asset of the same path.
    const built = new Set<string>();
    const onBuilt = (assets: readonly Asset[], removed: readonly Asset[]): void => {
      for (const { path } of assets) built.add(path);
      for (const { path } of removed) this.#removedAssets.add(path);
      for (const path of built) this.#removedAssets.delete(path);
    };
    const settings = { log: this.#log, needsAllFiles: this.#hasLostOutput, onBuilt };
    return new TaskRun(
      (bundler) => ({ ...settings, mode: onJoin(bundler) }),
      () => ({ task: this.name ?? this.knownName, savedFiles }),
    );
  }

  #finish(run: TaskRun): FinishedRun {
    for (const name of run.stepNames) this.#stepNames.add(name);
    this.#log.endRun(!run.error);
    if (!run.error) this.#hasLostOutput = false;

    // Each webpack() of the task is a new Bundler, so those of earlier runs have to go.
    this.bundlers = new Set([...run.bundlers, ...(run.error ? this.bundlers : [])]);
    const configFiles = [...this.bundlers].flatMap(({ config }) => config.sources);
    const finished = new FinishedRun(run, configFiles);

    // From Node's cache, the next task would get the same file without reading it, and so would not follow it.
    forgetRequiredData(finished.fsReads.requiredData);
    for (const { path, digest } of finished.written) this.writes.add(path, digest);
    this.#learnFromBuilds(finished);
    this.#learnFromPipelines(run, finished);
    this.#checkPartialRun(finished);
    return finished;
  }

  #learnFromBuilds({ builds, configFiles, errorFiles }: FinishedRun): void {
    this.inputs.addUsed([...configFiles, ...errorFiles]);
    for (const { files, patterns } of builds) this.inputs.addUsed(files.keys(), patterns.values());
  }

  #learnFromPipelines(run: TaskRun, { runFiles, fsReads }: FinishedRun): void {
    if (!this.#hasHadFiles) this.inputs.forgetFsAccess();

    // A task that deletes all that it reads, as with gulp-clean, must not run again when other tasks write those files.
    if (runFiles.areAllReadsGone && !this.isAlone && !run.error) return;

    for (const [file, { base, cwd }] of runFiles.reads) this.inputs.addRead(file, base, cwd);
    if (runFiles.tailwind.isUsed) this.inputs.addTailwind();
    if (runFiles.hasCarriedFiles || run.bundlers.size > 0) this.#hasHadFiles = true;

    const { included, lookedFor, listings } = fsReads;
    // A task may fail on a typo in its data before it has come to its pipeline.
    if (this.#hasHadFiles || run.error) this.inputs.addFsAccess({ included, lookedFor, listings });
    else if (run.hasPipeline || this.isAlone) this.inputs.addFsAccess({ included: [], lookedFor, listings });
  }

  /** A run that has read only its changed files may have shown that one of them is a part of other outputs. */
  #checkPartialRun({ written }: FinishedRun): void {
    const { changes = [], since } = this.#partial ?? {};
    const wasPartial = since !== undefined;
    this.#partial = undefined;

    const origins = new Set(written.map(({ firstPath }) => firstPath));
    if (!wasPartial) this.#withOutput.clear();
    for (const origin of origins) this.#withOutput.add(origin);
    if (!wasPartial || this.error) return;

    const isPart = ({ file, kind }: PendingChange): boolean =>
      this.inputs.includes(file) || (kind === 'added' && !origins.has(file));
    if (changes.some(isPart)) this.#needsFullRun = true;
  }
}

/** gulp.task(name) gives a wrapper around the user's function. */
function unwrap(task: (Task & { unwrap?: () => Task }) | undefined): Task | undefined {
  return task?.unwrap?.() ?? task;
}
