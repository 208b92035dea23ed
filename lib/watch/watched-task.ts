// One item in the list of a watch: what it follows, which changes it has not seen yet, and how its last run went.
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { CompilerInputs } from '../changes/compiler-inputs.js';
import { globFolders, negatedBy } from '../changes/folders.js';
import { type ObservedTask, observedTasks } from '../gulp/task-observer.js';
import { releaseBuild } from '../report/errors.js';
import { WatchLog } from '../report/watch-log.js';
import type { WrittenFile } from '../serve/round.js';
import { areIndependent, type PendingChange, timeBefore } from './last-run.js';
import type { ListedTask, Task } from './options.js';
import { OwnWriteFilter } from './own-write-filter.js';
import { TaskInputs } from './task-inputs.js';
import { TaskRun } from './task-run.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';

/** A run that is over, with what it has written and what its builds have read. */
export interface FinishedRun {
  run: TaskRun;
  written: WrittenFile[];
  builds: CompilerInputs[];
  /** The config files with their imports, and the files that its error names. */
  others: string[];
  needsFullRun: boolean;
}

export class WatchedTask implements ObservedTask {
  readonly task?: Task;
  /** Absent for a task that was not given in a list. */
  readonly name?: string;
  readonly inputs: TaskInputs;
  readonly ownWrites = new OwnWriteFilter();
  readonly pending = new Map<string, PendingChange>();
  observer?: TaskRun;
  /** The latest run, from its start on. */
  run?: TaskRun;
  bundlers = new Set<WatchedBundler>();
  /** Whether it has to run in full, whatever has changed. */
  isForced = true;
  /** How often other tasks have started it since the user's last edit. */
  restarts = 0;
  readonly #isAlone: boolean;
  readonly #log = new WatchLog();
  /** The files that have given an output of their own since the last full run began. */
  readonly #withOutput = new Set<string>();
  /** Present in a run that needs to read only these changes. */
  #partial?: { changes: PendingChange[]; since?: number };

  /** Answers only inside the task itself. A `series` around it may have cleaned the output, so there it reads all. */
  static lastRun(asking: Task): number | undefined {
    const watched = observedTasks.getStore();
    if (!(watched instanceof WatchedTask) || !watched.#partial || unwrap(watched.task) !== unwrap(asking))
      return undefined;
    return (watched.#partial.since ??= timeBefore(watched.#partial.changes));
  }

  constructor({ task, name, globs }: ListedTask, isAlone: boolean) {
    this.task = task;
    this.name = name;
    this.#isAlone = isAlone;
    this.inputs = new TaskInputs(process.cwd(), globFolders(globs), negatedBy(globs));
  }

  get isDue(): boolean {
    return this.isForced || this.pending.size > 0;
  }

  /** It counts even if the gulpfile has handled it. */
  get error(): Error | undefined {
    return this.run?.failure ?? this.run?.pluginError;
  }

  addChange(change: PendingChange): void {
    // A new file stays new, however often it is saved before the run.
    const isNew = this.pending.get(change.file)?.kind === 'added' && change.kind === 'edited';
    this.pending.set(change.file, isNew ? { ...change, kind: 'added' } : change);
  }

  /** Runs the task on its pending changes. Gives nothing for an item that has only globs. */
  async perform(
    onJoin: (bundler: WatchedBundler) => WatchSettings['mode'],
  ): Promise<FinishedRun | undefined> {
    const [changes, lastError] = [[...this.pending.values()], this.error];
    const mayBePartial = !this.isForced && !lastError && areIndependent(changes, this.#withOutput);
    this.pending.clear();
    this.isForced = false;
    if (!this.task) return undefined;

    this.#partial = mayBePartial ? { changes } : undefined;
    const run = (this.run = new TaskRun((bundler) => ({ log: this.#log, mode: onJoin(bundler) })));
    await run.perform(this.task, this);
    if (lastError) releaseBuild(lastError);
    this.#log.endRun(!this.error);
    const written = run.runFiles.takeWritten();
    const needsFullRun = this.#noteOutputs(written);
    this.isForced ||= needsFullRun;
    return { run, written, needsFullRun, ...this.#learnInputs(run) };
  }

  /** For a first run that has failed. */
  canBeFixedByEdit(owner: WatchedBundler): boolean {
    const configs = [...this.bundlers, ...(this.#isAlone ? [owner] : [])].map(({ config }) => config);
    if (this.inputs.hasGlobs || configs.some(({ sources }) => sources.length > 0)) return true;
    return !configs.some(({ isInvalid }) => isInvalid) && (this.bundlers.size > 0 || this.inputs.hasFiles);
  }

  /** Tells whether the run has read only its changed files, and a new one has given no output, so is a partial. */
  #noteOutputs(written: WrittenFile[]): boolean {
    const { changes = [], since } = this.#partial ?? {};
    const origins = new Set(written.map(({ firstPath }) => firstPath));
    this.#partial = undefined;
    if (since === undefined) this.#withOutput.clear();
    for (const origin of origins) this.#withOutput.add(origin);
    return (
      since !== undefined &&
      !this.error &&
      changes.some(({ file, kind }) => kind === 'added' && !origins.has(file))
    );
  }

  #learnInputs(run: TaskRun): Pick<FinishedRun, 'builds' | 'others'> {
    const { inputs, error } = this;
    const { reads } = run.runFiles;
    // Each webpack() of the task is a new Bundler, so those of earlier runs have to go.
    this.bundlers = new Set([...run.bundlers, ...(error ? this.bundlers : [])]);
    const builds = [...run.bundlers].flatMap((bundler) => bundler.compiler()?.inputs ?? []);
    const others = [...[...this.bundlers].flatMap(({ config }) => config.sources), ...filesNamedBy(error)];
    // A task that deletes all that it reads, as with gulp-clean, must not run again when other tasks write those files.
    if (this.#isAlone || error || [...reads.keys()].some((file) => existsSync(file)))
      for (const [file, { base, cwd }] of reads) inputs.addRead(file, base, cwd);
    for (const files of [others, ...builds.map((each) => each.files.keys())])
      for (const file of files) inputs.used.add(file);
    for (const folder of builds.flatMap((each) => [...each.folders.values()]))
      inputs.usedFolders.set(folder.key, folder);
    const hasFoundFiles = inputs.read.size > 0 || inputs.used.size > new Set(others).size;
    inputs.followsNewFiles =
      !hasFoundFiles && (this.#isAlone || error !== undefined || this.bundlers.size > 0);
    return { builds, others };
  }
}

/** gulp.task(name) gives a wrapper around the user's function. */
function unwrap(task: (Task & { unwrap?: () => Task }) | undefined): Task | undefined {
  return task?.unwrap?.() ?? task;
}

/** The errors of gulp plugins and of `fs` name their file, which may be one that no pipe has carried. */
export function filesNamedBy(error: Error | undefined): string[] {
  return [error, error?.cause].flatMap((each) => {
    const { file, fileName, path: systemPath, syscall } = Object(each) as Record<string, unknown>;
    const isFromFs =
      typeof systemPath === 'string' && typeof syscall === 'string' && !syscall.startsWith('spawn');
    const names = [file, fileName, isFromFs ? path.resolve(systemPath) : systemPath];
    return names.filter((name): name is string => typeof name === 'string' && path.isAbsolute(name));
  });
}
