// Runs all that one edit causes: the tasks that it concerns, and the tasks that follow what those have written.
import { existsSync } from 'node:fs';
import { type FolderPattern, wholeFolder } from '../changes/folder-patterns.js';
import type { RoundSummary } from '../report/watch-log.js';
import type { FinishedRun } from './finished-run.js';
import type { Deletion } from './old-output.js';
import { RoundSources } from './round-sources.js';
import { findChangesOfRun, type RunChange } from './run-changes.js';
import type { Start } from './starter.js';
import type { Follower } from './task-list.js';
import type { WatchParts } from './watch-parts.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';
import type { WatchedTask } from './watched-task.js';

/** A user who has saved during each of the last passes will save again within this many times the length of one. */
const PAUSE_FACTOR = 2;

/** What a round needs of its watch. */
export interface RoundContext extends WatchParts {
  /** Call before each run. */
  prepare(task: WatchedTask): void;
  /** Call the result when the run has ended. */
  reportIfLong(task: WatchedTask): () => void;
  /** Call after each run, which may have read the config. */
  configure(): Promise<void>;
  join(bundler: WatchedBundler): WatchSettings['mode'];
  hasPages(): boolean;
}

export class Round {
  readonly sources: RoundSources;
  readonly #watch: RoundContext;
  readonly #isFirst: boolean;
  readonly #startedAt = Date.now();
  readonly #runs = new Map<WatchedTask, RoundSummary['runs'][number]>();
  readonly #deleted: string[] = [];
  readonly #writesAtStart: number;
  #needsAnotherPass = true;
  #needsPause = false;
  #lastPassMs = 0;

  constructor(watch: RoundContext, isFirst: boolean) {
    this.#watch = watch;
    this.#isFirst = isFirst;
    this.#writesAtStart = this.#countWrites();
    this.sources = new RoundSources(watch.tasks.all.flatMap(({ pending }) => [...pending.values()]));
  }

  get summary(): RoundSummary {
    // A file that several sources make has come back by now.
    const deleted = this.#deleted.filter((file) => !existsSync(file));
    return { changed: this.sources.causes, runs: [...this.#runs.values()], deleted };
  }

  /** How much longer than usual the next round has to wait, so that a user's save can be told from a task's write. */
  get pauseMs(): number {
    return this.#needsPause ? this.#lastPassMs * PAUSE_FACTOR : 0;
  }

  get hasChangedOutput(): boolean {
    return this.#countWrites() > this.#writesAtStart;
  }

  async run(): Promise<void> {
    for (const task of this.#watch.tasks.all) task.retryAfterFullDisk();
    this.#deleteOutputWithoutSource();
    while (this.#needsAnotherPass && !this.#needsPause) {
      this.#needsAnotherPass = false;
      const passStartedAt = Date.now();
      for (const task of this.#watch.tasks.all) await this.#performIfDue(task);
      this.#lastPassMs = Date.now() - passStartedAt;
    }
  }

  async #performIfDue(task: WatchedTask): Promise<void> {
    const { closed } = this.#watch;
    if (task.isDue && !closed.aborted) await this.#perform(task);
    // A run of only the changed files may have found that the others need it too. Later tasks must not see half of that.
    if (task.needsFullRun && !closed.aborted) await this.#perform(task);
  }

  async #perform(task: WatchedTask): Promise<void> {
    const stopReporting = this.#watch.reportIfLong(task);
    await this.#runAndPassOn(task).finally(stopReporting);
  }

  async #runAndPassOn(task: WatchedTask): Promise<void> {
    const { files, outputs, oldOutput, closed } = this.#watch;
    this.sources.add(task.pending.values());
    this.#watch.prepare(task);
    const finished = await task.perform((bundler) => this.#watch.join(bundler), this.sources.causes);
    if (!finished || closed.aborted) return;

    const ms = (this.#runs.get(task)?.ms ?? 0) + Date.now() - finished.startedAt;
    this.#runs.set(task, { name: task.name, ms, hasFailed: task.error !== undefined });
    await this.#watch.configure();
    await files.catchUp([...outputs.folders, ...new Set(finished.written.map(({ base }) => base))]);

    outputs.addRun(finished.reads, finished.written);
    oldOutput.addWritten(task, finished.written);
    const scope = { inputs: task.inputs, folders: this.#foldersToFollow(), roundStartedAt: this.#startedAt };
    this.#passOn(task, finished, findChangesOfRun(files, finished, scope));
    this.#deleteRemovedAssets(task);
  }

  /** The whole project comes last, because the config may say to ignore a huge part of it. */
  #foldersToFollow(): FolderPattern[] {
    const { tasks, outputs } = this.#watch;
    const haveAllRun = tasks.all.every(({ task, run }) => run ?? !task);
    const folders = haveAllRun ? [...outputs.folders, process.cwd()] : outputs.folders;
    return folders.map((folder) => wholeFolder(folder));
  }

  /** Gives each change during the run of `running` to the tasks that follow the file. */
  #passOn(running: WatchedTask, finished: FinishedRun, changes: RunChange[]): void {
    if (this.#isFirst) this.#protectFirstOutput(running, changes);

    const starts = changes.flatMap((change) => this.#findStarts(change, running, finished));
    for (const { task, change, isRepeat, needsPause } of this.#watch.starter.start(running, starts)) {
      // A save of the user during a task's own run gets a round of its own, so that the page shows this one first.
      const isSaveForSameTask = task === running && !change.isWrite;
      if (needsPause) this.#needsPause = true;
      else if (isRepeat && !isSaveForSameTask) this.#needsAnotherPass = true;
    }
  }

  #protectFirstOutput(running: WatchedTask, changes: RunChange[]): void {
    for (const task of this.#watch.tasks.all.filter((each) => each !== running)) {
      const added = changes.filter(
        (change) => change.kind !== 'deleted' && this.#cameAfterStartOf(task, change),
      );
      for (const { file } of added) task.noteFirstOutputOfOthers(file);
    }
  }

  #findStarts(change: RunChange, running: WatchedTask, finished: FinishedRun): Start[] {
    const { tasks, outputs, files } = this.#watch;
    const { file, kind } = change;
    const author = finished.explainsChange(file) ? running : tasks.authorOf(file);
    // What changes in an output folder during a run is most likely the work of a command in that task.
    const isLikelyOutput = outputs.isInOutputFolder(file);
    const followers = files.tracked.isIgnored(file) ? [] : tasks.followersOf(change, isLikelyOutput);

    const mayShowInPage = this.#watch.hasPages() && !file.endsWith('.map');
    if (followers.length === 0 && !mayShowInPage) {
      outputs.forget(file);
      return [];
    }

    const hasSameBytes = outputs.note(file) === 'same';
    const needsRun = ({ task, reasons }: Follower): boolean => {
      if (!this.#cameAfterStartOf(task, change)) return false;
      if (task !== running) return task !== author && !hasSameBytes;
      // A task that deletes what it has read, such as its temporary files, would find nothing in another run.
      if (task === author) return kind !== 'deleted' && !hasSameBytes && finished.mayHaveMissedOwnWrite(file);
      // Even with the same bytes as before, the run may have read the file while it was half written.
      return finished.mayHaveMissedSave(file, reasons);
    };
    const counted = { file, kind, isWrite: author !== undefined || hasSameBytes };
    return followers.filter(needsRun).map((follower) => ({
      ...follower,
      change: counted,
      isRepeat: this.#hasHadItsTurn(follower.task, running),
    }));
  }

  #cameAfterStartOf(task: WatchedTask, { at = Infinity }: RunChange): boolean {
    return at > (task.run?.startedAt ?? this.#startedAt);
  }

  #hasHadItsTurn(task: WatchedTask, running: WatchedTask): boolean {
    const { all } = this.#watch.tasks;
    return all.indexOf(task) <= all.indexOf(running);
  }

  /** This comes before the runs, so that a file which several sources make is written again, also beside gulp-newer. */
  #deleteOutputWithoutSource(): void {
    const { tasks, oldOutput } = this.#watch;
    const deletion = oldOutput.deleteWithoutSource();
    if (deletion.files.length === 0) return;

    for (const file of deletion.files) {
      for (const task of tasks.makersOf(file)) task.noteLostOutput();
    }
    this.#noteDeletion(deletion);
    // A deleted output may be the source of another one.
    this.#deleteOutputWithoutSource();
  }

  #deleteRemovedAssets(task: WatchedTask): void {
    const { tasks, oldOutput } = this.#watch;
    const deletion = oldOutput.deleteAssets(task, task.takeRemovedAssets());
    if (deletion.files.length === 0) return;

    for (const file of deletion.files) {
      const otherMakers = tasks.makersOf(file).filter((maker) => maker !== task);
      for (const maker of otherMakers) maker.noteLostOutput();
    }
    this.#noteDeletion(deletion, task);
    this.#deleteOutputWithoutSource();
    if (tasks.all.some((each) => each !== task && each.isDue)) this.#needsAnotherPass = true;
  }

  /** Tells the tasks that have read the deleted files, apart from the one that has just stopped making them. */
  #noteDeletion(deletion: Deletion, except?: WatchedTask): void {
    const { tasks, files, outputs, oldOutput } = this.#watch;
    files.skipChangesOf([...deletion.files, ...deletion.folders]);
    for (const file of deletion.files) {
      this.#deleted.push(file);
      // A page must not reload because the bundle with the previous hash has gone.
      outputs.forget(file);
      oldOutput.noteDeletedSource(file);

      const change = { file, kind: 'deleted' } as const;
      const followers = tasks.followersOf(change).filter(({ task }) => task !== except);
      for (const { task, reasons } of followers) task.addChange({ ...change, reasons, isOutput: true });
    }
  }

  #countWrites(): number {
    return this.#watch.tasks.all.reduce((sum, { writes }) => sum + writes.changeCount, 0);
  }
}
