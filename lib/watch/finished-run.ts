// A run that is over. It knows what the run has written, and which version of each file it has read.
import path from 'node:path';
import type { CompilerInputs } from '../changes/compiler-inputs.js';
import type { FsReads } from './fs-reads.js';
import type { Output, Read, RunFiles } from './run-files.js';
import type { FileChange, Reason } from './task-inputs.js';
import type { TaskRun } from './task-run.js';

export class FinishedRun {
  readonly startedAt: number;
  /** What gulp.dest has written. */
  readonly written: Output[];
  readonly builds: CompilerInputs[];
  /** The config files, with their imports. */
  readonly configFiles: string[];
  /** The files that the run's error names. */
  readonly errorFiles: string[];
  readonly runFiles: RunFiles;
  readonly fsReads: FsReads;
  readonly #writtenPaths: Set<string>;

  constructor(run: TaskRun, configFiles: string[]) {
    const { runFiles, fsReads } = run.takeRecords();
    this.startedAt = run.startedAt;
    this.runFiles = runFiles;
    this.fsReads = fsReads;
    this.written = runFiles.takeWritten();
    this.#writtenPaths = new Set(this.written.map((file) => file.path));
    this.builds = [...run.bundlers].flatMap((bundler) => bundler.compiler()?.inputs ?? []);
    this.configFiles = configFiles;
    this.errorFiles = filesNamedBy(run.error);
  }

  /** What gulp.src has read. */
  get reads(): ReadonlyMap<string, Read> {
    return this.runFiles.reads;
  }

  /** Whether gulp.dest has made the change of a file. It stays the task's if a later step, such as a command, retouches it. */
  explainsChange(file: string): boolean {
    if (this.runFiles.hasWrittenInPlace(file)) return true;
    return this.#writtenPaths.has(file) && !this.hasReadOldVersion(file);
  }

  hasReadOldVersion(file: string): boolean {
    return this.#verdictsOn(file).includes(false);
  }

  kindOfChange(file: string): FileChange['kind'] {
    return this.fsReads.hasMissed(file) ? 'added' : 'edited';
  }

  /** Whether the run may have come to a file before the task itself wrote it. */
  mayHaveMissedOwnWrite(file: string): boolean {
    return this.hasReadOldVersion(file) || this.configFiles.includes(file) || this.errorFiles.includes(file);
  }

  /** Whether the run may have come to a file before the user saved it. */
  mayHaveMissedSave(file: string, reasons: Reason[]): boolean {
    if (this.mayHaveMissedOwnWrite(file)) return true;
    // A command or sass-embedded may have read the file at any moment.
    if (reasons.includes('globs') || reasons.includes('partial')) return true;
    return !this.#verdictsOn(file).includes(true);
  }

  /** For each reader, whether it has seen the file as it is now. Undefined if it has not read the file. */
  #verdictsOn(file: string): (boolean | undefined)[] {
    return [this.runFiles, this.fsReads, ...this.builds].map((reader) => reader.isCurrent(file));
  }
}

/** The errors of gulp plugins and of `fs` name their file, which may be one that no pipe has carried. */
function filesNamedBy(error: Error | undefined): string[] {
  return [error, error?.cause].flatMap((each) => {
    const { file, fileName, path: systemPath, syscall } = Object(each) as Record<string, unknown>;
    const isFromFs =
      typeof systemPath === 'string' && typeof syscall === 'string' && !syscall.startsWith('spawn');
    const names = [file, fileName, isFromFs ? path.resolve(systemPath) : systemPath];
    return names.filter((name): name is string => typeof name === 'string' && path.isAbsolute(name));
  });
}
