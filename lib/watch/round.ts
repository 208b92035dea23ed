// Runs all that one edit causes: the tasks that it concerns, and the tasks that follow what those have written.
import path from 'node:path';
import { CLOCK_TICK_MS, learnDriveClock, mayBeWrittenSince, sizeOf } from '../changes/fingerprint.js';
import { isEditorFile, wholeFolder } from '../changes/folders.js';
import { logWarning } from '../report/log.js';
import type { RoundSummary } from '../report/watch-log.js';
import type { ChangedSource } from '../serve/round.js';
import { displayPath } from '../support/paths.js';
import type { FileWatcher } from './file-watcher.js';
import type { PendingChange } from './last-run.js';
import type { Outputs } from './outputs.js';
import { type MissedChange, OWN_AFTER_RUNS, PAUSE_AFTER_RUNS } from './own-write-filter.js';
import type { FileChange, Reason } from './task-inputs.js';
import type { WatchedBundler, WatchSettings } from './watched-bundler.js';
import { filesNamedBy, type FinishedRun, type WatchedTask } from './watched-task.js';

/** What a round needs of its watch. */
export interface RoundContext {
  tasks: WatchedTask[];
  files: FileWatcher;
  outputs: Outputs;
  closed: AbortSignal;
  /** How often each file has changed during a run, apart from gulp.dest's writes, since the last edit between rounds. */
  possibleSaves: Map<string, number>;
  reasonsFor(change: FileChange): Reason[][];
  /** Call before each run. */
  prepare(task: WatchedTask): void;
  /** Call after each run, which may have read the config. */
  configure(): Promise<void>;
  join(bundler: WatchedBundler): WatchSettings['mode'];
  hasPages(): boolean;
}

export class Round {
  readonly startedAt = Date.now();
  /** The files whose changes have started it. */
  readonly causes: string[];
  /** All changes that tasks have taken, apart from those that a task is known to have made. */
  readonly sources = new Map<string, ChangedSource>();
  readonly runs = new Map<WatchedTask, RoundSummary['runs'][number]>();
  /** Whether the next round should wait, so that a user's save can be told from a task's write. */
  needsPause = false;
  readonly #watch: RoundContext;
  /** What gulp.dest has written in this round. */
  readonly #written = new Set<string>();
  /** The other files whose latest change seems to come from a task. Their next change may still be the user's. */
  readonly #ownWrites = new Set<string>();
  #goesOn = true;

  constructor(watch: RoundContext) {
    this.#watch = watch;
    const changes = watch.tasks.flatMap(({ pending }) => [...pending.values()]);
    this.causes = [...new Set(changes.filter((change) => !isTemporary(change)).map(({ file }) => file))];
  }

  async run(): Promise<void> {
    const { tasks, closed } = this.#watch;
    while (this.#goesOn) {
      this.#goesOn = false;
      for (const task of tasks) while (task.isDue && !closed.aborted && (await this.#perform(task)));
    }
  }

  /** Tells whether the task has to run again before the next one may start. */
  async #perform(task: WatchedTask): Promise<boolean> {
    const { files, closed } = this.#watch;
    for (const change of task.pending.values())
      if (!this.#written.has(change.file) && !this.#ownWrites.has(change.file) && !isTemporary(change))
        this.#addSource(change);
    this.#watch.prepare(task);
    const startedAt = Date.now();
    const finished = await task.perform((bundler) => this.#watch.join(bundler));
    if (!finished || closed.aborted) return false;
    const ms = (this.runs.get(task)?.ms ?? 0) + Date.now() - startedAt;
    this.runs.set(task, { name: task.name, ms, hasFailed: task.error !== undefined });
    await this.#watch.configure();
    await files.catchUp();
    this.#passOn(task, finished, this.#findChanges(task, finished));
    finished.run.runFiles.reads.clear();
    return finished.needsFullRun;
  }

  #addSource({ file, kind, reasons }: PendingChange): void {
    const known = this.sources.get(file);
    this.sources.set(file, {
      path: file,
      size: sizeOf(file),
      isGlobbed: reasons.includes('globs') || Boolean(known?.isGlobbed),
      isRead: reasons.includes('read') || Boolean(known?.isRead),
      isUsed: (reasons.includes('used') && kind !== 'deleted') || Boolean(known?.isUsed),
    });
  }

  /** Starts to follow what the run has read, and gives all that has changed while it was running. */
  #findChanges(task: WatchedTask, { run, written, builds }: FinishedRun): (FileChange & { at?: number })[] {
    const { files, outputs, tasks } = this.#watch;
    const { runFiles } = run;
    const last = written.at(-1);
    if (last && learnDriveClock(last.path, runFiles.startedAt))
      for (const each of builds) each.checkTimesAgain();
    for (const file of written) this.#written.add(file.path);
    outputs.addRun(runFiles.reads, written);

    files.hint(written.map((file) => file.path));
    const changes = new Map<string, FileChange & { at?: number }>(
      files.takeChanges().map((each) => [each.file, each]),
    );
    // The whole project comes last, because the config may say to ignore a huge part of it.
    const project = tasks.every((each) => each.run ?? !each.task) ? [process.cwd()] : [];
    const folders = [
      ...task.inputs.folders,
      ...[...outputs.folders, ...project].map((each) => wholeFolder(each)),
    ];
    // Nobody has watched these so far, so only their times and their readers can tell of a change.
    for (const file of files.follow([...task.inputs.read, ...task.inputs.used], folders)) {
      const { kind, changedAt = 0 } = files.tracked.files.get(file) ?? {};
      const isOutdated = [runFiles, ...builds].some((reader) => reader.isCurrent(file) === false);
      // The file behind an error may have gone again before we could follow it.
      const isGone =
        kind === 'missing' &&
        filesNamedBy(task.error).includes(file) &&
        mayBeWrittenSince(path.dirname(file), runFiles.startedAt);
      if (isOutdated || isGone) changes.set(file, { file, kind: kind === 'missing' ? 'deleted' : 'edited' });
      else if (kind === 'file' && changedAt > this.startedAt - CLOCK_TICK_MS)
        changes.set(file, { file, kind: 'added', at: changedAt });
    }
    for (const { path: file } of written)
      changes.set(file, { file, kind: changes.get(file)?.kind ?? 'edited' });
    return [...changes.values()];
  }

  /** Gives each change during the run of `writer` to the tasks that follow the file. */
  #passOn(writer: WatchedTask, finished: FinishedRun, changes: (FileChange & { at?: number })[]): void {
    const { tasks, outputs, files } = this.#watch;
    const missed = new Map<string, MissedChange & PendingChange>();
    for (const { at = Infinity, ...change } of changes) {
      const { file } = change;
      const allReasons = files.tracked.isIgnored(file) ? [] : this.#watch.reasonsFor(change);
      const matters = allReasons.flat().length > 0 || (this.#watch.hasPages() && !file.endsWith('.map'));
      const contents = matters ? outputs.note(file) : outputs.forget(file);
      const isOutput = this.#written.has(file);
      if (contents !== 'same') this.#ownWrites.delete(file);
      if (!isOutput && at === Infinity && contents !== 'same' && allReasons.flat().length > 0)
        this.#notePossibleSave(change);
      for (const [index, reasons] of allReasons.entries()) {
        const task = tasks[index] as WatchedTask;
        if (!contents || reasons.length === 0 || at <= (task.run?.runFiles.startedAt ?? this.startedAt))
          continue;
        if (task !== writer && contents !== 'same') this.#start(task, { ...change, reasons }, writer);
        if (task === writer && wasMissed(file, reasons, isOutput, finished))
          missed.set(file, { ...change, reasons, contents, isOutput });
      }
    }
    const { edits, ownWrites } = writer.ownWrites.filter([...missed.values()]);
    for (const file of [...edits, ...ownWrites]) writer.addChange(missed.get(file) as PendingChange);
    for (const file of ownWrites) this.#ownWrites.add(file);
    // A save of the user starts a round of its own.
    this.#goesOn ||= ownWrites.length > 0 && edits.length === 0;
    this.needsPause ||= writer.ownWrites.needsPause;
  }

  /** What a save of the user causes is no cycle. In a cycle, the same file would change each time, or new files would appear. */
  #notePossibleSave({ file, kind }: FileChange): void {
    const { tasks, possibleSaves } = this.#watch;
    const key = kind === 'edited' ? file : kind;
    const times = (possibleSaves.get(key) ?? 0) + 1;
    possibleSaves.set(key, times);
    for (const task of tasks) task.restarts = Math.min(task.restarts, times);
  }

  #start(task: WatchedTask, change: PendingChange, writer: WatchedTask): void {
    const { tasks, possibleSaves } = this.#watch;
    const isBackwards = tasks.indexOf(task) < tasks.indexOf(writer);
    if (!task.isDue && task.task) task.restarts++;
    if (isBackwards && task.restarts >= OWN_AFTER_RUNS) return this.#warnOfCycle(change.file, task, writer);
    task.addChange(change);
    task.ownWrites.noteEdit(change.file);
    // The user may still be typing, and a save during the pause shows that.
    if (isBackwards && task.restarts >= PAUSE_AFTER_RUNS && possibleSaves.size > 0) this.needsPause = true;
    else this.#goesOn ||= isBackwards;
  }

  #warnOfCycle(file: string, stopped: WatchedTask, writer: WatchedTask): void {
    if (stopped.restarts > OWN_AFTER_RUNS) return;
    stopped.restarts++;
    const names = this.#watch.tasks.filter((task) => task === writer || task.restarts >= OWN_AFTER_RUNS - 1);
    logWarning(
      `These tasks keep starting each other: ${names.map(({ name }) => name).join(', ')}. ` +
        `So ${stopped.name} was not run again, although ${displayPath(file)} has changed. ` +
        'Let only one of them read what the other writes, or add that file to watchOptions.ignored in the webpack config. ' +
        'If that last change was yours, save the file again.',
    );
  }
}

const isTemporary = ({ file, kind }: FileChange): boolean => kind === 'deleted' && isEditorFile(file);

/** Whether a file that has changed during a run may have been read before that. */
function wasMissed(
  file: string,
  reasons: Reason[],
  isOutput: boolean,
  { run, builds, others }: FinishedRun,
): boolean {
  const verdicts = [run.runFiles, ...builds].map((reader) => reader.isCurrent(file));
  if (verdicts.includes(false) || others.includes(file)) return true;
  // Other code may read the file at any moment, but hardly before the task has written it.
  return !isOutput && (!verdicts.includes(true) || reasons.includes('globs') || reasons.includes('partial'));
}
