import { fingerprint } from '../changes/fingerprint.js';
import type { CompilerInputs } from '../changes/compiler-inputs.js';
import { SCRIPT_SOURCE } from '../report/positions.js';
import { OwnWriteFilter } from './own-write-filter.js';
import {
  contextFolder,
  foldersAround,
  globFolders,
  isEditorFile,
  type Matcher,
  wholeProject,
} from '../changes/folders.js';
import { TrackedFiles } from '../changes/tracked-files.js';
import type { RunFiles } from './run-files.js';

/** What a run has shown of the files that it depends on. */
export interface RunInputs {
  runFiles: RunFiles;
  inputs: CompilerInputs[];
  /** Config files with their imports, and the file that an error names. */
  others: string[];
  isIgnored: Matcher;
}

/** What has changed that the last run of a task has not seen. */
export class PendingChanges {
  readonly sources = new TrackedFiles();
  readonly ownWrites = new OwnWriteFilter();
  #pending = new Set<string>();
  #hasReadFiles = false;

  constructor(globs: readonly string[]) {
    this.sources.followFolders(globFolders(globs));
  }

  /** Looks at some paths, or at all, and tells whether there is more than before. */
  look(files?: string[]): boolean {
    const changed = files ? this.sources.lookAt(files) : this.sources.look();
    for (const file of changed) this.ownWrites.noteEdit(file);
    return this.#add(changed);
  }

  /** Hands them to a run that begins. */
  take(): Set<string> {
    const changed = this.#pending;
    this.#pending = new Set();
    return changed;
  }

  /** Follows what a run has read, and tells whether something has changed behind its back. */
  learn(runInputs: RunInputs): boolean {
    const { runFiles, inputs, others } = runInputs;
    this.sources.isIgnored = runInputs.isIgnored;
    const changed = this.sources.look();
    const added = this.#follow(runInputs);
    const isMissed = (file: string, isNew: boolean): boolean => {
      const verdicts = [runFiles, ...inputs].map((reader) => reader.isCurrent(file));
      if (verdicts.includes(false)) return true;
      const hasOtherReader =
        !verdicts.includes(true) || others.includes(file) || this.sources.isGlobbed(file);
      if (!hasOtherReader || !isNew) return hasOtherReader;
      const { kind, changedAt } = fingerprint(file);
      return kind === 'file' && changedAt > runFiles.startedAt;
    };
    const missed = new Set([
      ...changed.filter((file) => isMissed(file, false)),
      ...added.filter((file) => isMissed(file, true)),
    ]);
    const isRead = (file: string): boolean => isReadBy(runInputs, file) || others.includes(file);
    return this.#add(this.ownWrites.filter([...missed], runFiles, isRead));
  }

  /** Whether a changed file may reach a page in a way that we cannot see, as a back end's template does. */
  mayShowInPage(file: string, runInputs: RunInputs): boolean {
    const { kind } = fingerprint(file);
    if (kind === 'folder' || isEditorFile(file) || file.endsWith('.map')) return false;
    if (!isReadBy(runInputs, file)) return this.sources.isGlobbed(file);
    // What becomes of a script that the task has read shows in the task's output.
    return kind === 'file' && !SCRIPT_SOURCE.test(file);
  }

  #follow({ runFiles, inputs, others }: RunInputs): string[] {
    const { sources } = this;
    this.#hasReadFiles ||= runFiles.reads.size > 0 || inputs.some(({ size }) => size > 0);
    if (this.#hasReadFiles) sources.forgetFolder(wholeProject());
    const folders = [
      ...[...runFiles.reads].flatMap(([file, { base }]) => foldersAround(file, base)),
      ...inputs.flatMap((each) => [...each.folders].map(([folder, only]) => contextFolder(folder, only))),
      ...(this.#hasReadFiles ? [] : [wholeProject()]),
    ];
    const files = [runFiles.reads.keys(), ...inputs.map((each) => each.paths), others];
    return [...files.flatMap((each) => sources.followFiles(each)), ...sources.followFolders(folders)];
  }

  #add(files: string[]): boolean {
    for (const file of files) this.#pending.add(file);
    return files.length > 0;
  }
}

function isReadBy({ runFiles, inputs }: RunInputs, file: string): boolean {
  return runFiles.reads.has(file) || inputs.some((each) => each.has(file));
}
