// A run that is over. It knows what the run has written, and which version of each file it has read.
import path from 'node:path';
import type { CompilerInputs } from '../../changes/compiler-inputs.js';
import type { Reason } from '../inputs/file-change.js';
import type { FsReads } from './fs-reads.js';
import type { Read } from './gulp-reads.js';
import type { Output } from './gulp-writes.js';
import type { PipelineFiles } from './pipeline-files.js';
import type { TaskRun } from './task-run.js';

export class FinishedRun {
  readonly startedAt: number;
  /** What gulp.src has read. */
  readonly reads: ReadonlyMap<string, Read>;
  /** What gulp.dest has written. */
  readonly written: Output[];
  readonly builds: CompilerInputs[];
  /** The config files, with their imports. */
  readonly configFiles: string[];
  /** The files that the run's error names. */
  readonly errorFiles: string[];
  readonly pipelineFiles: PipelineFiles;
  readonly fsReads: FsReads;
  readonly #writtenPaths: Set<string>;

  constructor(run: TaskRun, configFiles: string[]) {
    const { pipelineFiles, fsReads } = run.takeRecords();
    this.startedAt = run.startedAt;
    this.pipelineFiles = pipelineFiles;
    this.fsReads = fsReads;
    this.reads = pipelineFiles.reads.files;
    this.written = pipelineFiles.writes.take(this.reads);
    this.#writtenPaths = new Set(this.written.map((file) => file.path));
    this.builds = [...run.bundlers].flatMap(({ compiler }) => compiler?.inputs ?? []);
    this.configFiles = configFiles;

    const { error } = run.errors;
    this.errorFiles = [error, error?.cause].flatMap(filesNamedBy);
  }

  /** Whether gulp.dest has made the change of a file. It stays the task's if a later step, such as a command, retouches it. */
  explainsChange(file: string): boolean {
    if (this.pipelineFiles.reads.isWrittenInPlace(file)) return true;

    return this.#writtenPaths.has(file) && !this.hasReadOldVersion(file);
  }

  hasReadOldVersion(file: string): boolean {
    return this.#readers.some((reader) => reader.isCurrent(file) === false);
  }

  /** For a file that has changed during the run. */
  mayHaveReadOldVersion(file: string): boolean {
    // Nothing has recorded which version of these the run has read.
    if (this.configFiles.includes(file) || this.errorFiles.includes(file)) return true;

    return this.hasReadOldVersion(file);
  }

  /** Whether the run may have come to a file before the user saved it. */
  mayHaveMissedSave(file: string, reasons: Reason[]): boolean {
    if (this.mayHaveReadOldVersion(file)) return true;

    // A command or sass-embedded may have read the old version, even if gulp.src has read the new one.
    const mayBeReadOutOfSight = reasons.includes('globs') || reasons.includes('partial');
    if (mayBeReadOutOfSight) return true;

    const hasReadNewVersion = this.#readers.some((reader) => reader.isCurrent(file) === true);
    return !hasReadNewVersion;
  }

  /** Each tells whether it has seen a file as it is now, and gives undefined for a file that it has not read. */
  get #readers(): { isCurrent(file: string): boolean | undefined }[] {
    return [this.pipelineFiles.reads, this.fsReads, ...this.builds];
  }
}

/** The errors of gulp plugins and of `fs` name their file, which may be one that no pipe has carried. */
function filesNamedBy(error: unknown): string[] {
  const details = Object(error) as Record<string, unknown>;
  const names = [details.file, details.fileName, pathOf(details)];
  return names.filter((name) => typeof name === 'string').filter((name) => path.isAbsolute(name));
}

/** `fs` gives the path as the task has passed it. In the error of a missing command, `path` is that command's name. */
function pathOf({ path: given, syscall }: Record<string, unknown>): unknown {
  if (typeof given !== 'string' || typeof syscall !== 'string') return given;

  return syscall.startsWith('spawn') ? given : path.resolve(given);
}
