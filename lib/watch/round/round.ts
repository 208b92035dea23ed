// Runs the tasks that an edit concerns, and the tasks that follow what those write or what is saved meanwhile.
// A pass goes through the list once. If a task writes what an earlier one reads, the round needs another pass.
import { type FolderPattern, wholeFolder } from '../../changes/folder-patterns.js';
import type { RoundSummary } from '../../report/watch-log.js';
import type { FinishedRun } from '../run/finished-run.js';
import type { WatchedTask } from '../tasks/watched-task.js';
import type { WatchParts } from '../watch-parts.js';
import { protectFirstOutput, readConfigIfNoTaskDoes } from './first-round.js';
import { reportLongRun } from './long-run.js';
import { RoundDeletions } from './round-deletions.js';
import { RoundSources } from './round-sources.js';
import { findChangesOfRun, type RunChange } from './run-changes.js';
import { findStarts, turnOf } from './starts.js';

/** A user who has saved during each of the last passes will save again within this many times the length of one. */
const PAUSE_FACTOR = 2;

export class Round {
  readonly isFirst: boolean;
  readonly sources: RoundSources;
  readonly #watch: WatchParts;
  readonly #startedAt = Date.now();
  readonly #runs = new Map<WatchedTask, RoundSummary['runs'][number]>();
  readonly #deletions: RoundDeletions;
  readonly #changedWritesAtStart: number;
  #needsAnotherPass = false;
  #needsPause = false;
  #lastPassMs = 0;

  constructor(watch: WatchParts, isFirst: boolean) {
    this.#watch = watch;
    this.isFirst = isFirst;
    this.sources = new RoundSources(watch.tasks.all.flatMap(({ pending }) => [...pending.values()]));
    this.#deletions = new RoundDeletions(watch);
    this.#changedWritesAtStart = this.#countChangedWrites();
  }

  get summary(): RoundSummary {
    return { changed: this.sources.causes, runs: [...this.#runs.values()], deleted: this.#deletions.files };
  }

  /** How much longer than usual the next round has to wait, so that a user's save can be told from a task's write. */
  get pauseMs(): number {
    return this.#needsPause ? this.#lastPassMs * PAUSE_FACTOR : 0;
  }

  get hasChangedOutput(): boolean {
    return this.#countChangedWrites() > this.#changedWritesAtStart;
  }

  async run(): Promise<void> {
    for (const task of this.#watch.tasks.all) task.retryAfterFullDisk();
    // This comes before the runs, so that a file which several sources make is written again, also beside gulp-newer.
    this.#deletions.deleteOutputWithoutSource();

    do {
      await this.#runPass();
    } while (this.#needsAnotherPass && !this.#needsPause);
  }

  async #runPass(): Promise<void> {
    const startedAt = Date.now();
    this.#needsAnotherPass = false;
    for (const task of this.#watch.tasks.all) {
      if (task.isDue) await this.#giveTurn(task);
      // A run of only the changed pages may find that one is included by others. Later tasks must not see half of that.
      if (task.needsFullRun) await this.#giveTurn(task);
    }
    this.#lastPassMs = Date.now() - startedAt;
  }

  async #giveTurn(task: WatchedTask): Promise<void> {
    if (this.#watch.closed.aborted) return;

    const stopReporting = reportLongRun(task, this.#watch);
    try {
      const finished = await this.#perform(task);
      if (finished && !this.#watch.closed.aborted) await this.#afterRun(task, finished);
    } finally {
      stopReporting();
    }
  }

  #perform(task: WatchedTask): Promise<FinishedRun | undefined> {
    const { bundlers } = this.#watch;
    this.sources.add(task.pending.values());
    bundlers.forgetChangedConfigs(task);
    return task.perform((bundler) => bundlers.join(bundler), this.sources.causes);
  }

  async #afterRun(task: WatchedTask, finished: FinishedRun): Promise<void> {
    this.#addToSummary(task, finished);
    await this.#applyWatchOptions();
    await this.#noteOutput(task, finished);

    const scope = { task, otherPlaces: this.#otherPlacesToTrack(), roundStartedAt: this.#startedAt };
    const changes = findChangesOfRun(this.#watch.files, finished, scope);
    if (this.isFirst) protectFirstOutput(this.#watch, task, changes);
    this.#passOn(task, finished, changes);
    this.#deleteRemovedAssets(task);
  }

  #addToSummary(task: WatchedTask, finished: FinishedRun): void {
    const earlierMs = this.#runs.get(task)?.ms ?? 0;
    const ms = earlierMs + Date.now() - finished.startedAt;
    this.#runs.set(task, { name: task.nameInList, ms, hasFailed: task.error !== undefined });
  }

  /** The run may have read the config for the first time, or an edited one. */
  async #applyWatchOptions(): Promise<void> {
    const { bundlers, files } = this.#watch;
    if (this.isFirst) await readConfigIfNoTaskDoes(this.#watch);
    files.configure(bundlers.owner.config.watchOptions);
  }

  async #noteOutput(task: WatchedTask, { reads, written }: FinishedRun): Promise<void> {
    const { files, outputs, oldOutput } = this.#watch;
    const destFolders = new Set(written.map(({ base }) => base));
    await files.catchUp([...outputs.folders, ...destFolders]);

    outputs.addRun(reads, written);
    oldOutput.addWritten(task, written);
  }

  /** The whole project is tracked only when all tasks have run, because the config may say to ignore a huge part of it. */
  #otherPlacesToTrack(): FolderPattern[] {
    const { tasks, outputs } = this.#watch;
    const haveAllRun = tasks.all.every((task) => task.latestRun ?? !task.isRunnable);
    const folders = haveAllRun ? [...outputs.folders, process.cwd()] : outputs.folders;
    return folders.map((folder) => wholeFolder(folder));
  }

  /** Gives each change during the run of `running` to the tasks that follow the file and have not seen it. */
  #passOn(running: WatchedTask, finished: FinishedRun, changes: RunChange[]): void {
    const starts = changes.flatMap((change) => findStarts(this.#watch, change, running, finished));
    for (const start of this.#watch.starter.start(running, starts)) {
      // The task is due now. If it gets no turn in this round, task-watcher.ts starts the next one for it.
      if (start.verdict === 'pause') {
        this.#needsPause = true;
      } else if (turnOf(start, running) === 'another pass') {
        this.#needsAnotherPass = true;
      }
    }
  }

  #deleteRemovedAssets(task: WatchedTask): void {
    const hasDeleted = this.#deletions.deleteRemovedAssets(task);
    if (!hasDeleted) return;

    const isOtherTaskDue = this.#watch.tasks.all.some((each) => each !== task && each.isDue);
    if (isOtherTaskDue) this.#needsAnotherPass = true;
  }

  #countChangedWrites(): number {
    return this.#watch.tasks.all.reduce((sum, { writes }) => sum + writes.changeCount, 0);
  }
}
