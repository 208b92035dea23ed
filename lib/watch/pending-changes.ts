// Collects the changes that the last run of a task has not seen.
import { dirname } from 'node:path';
import type { CompilerInputs } from '../changes/compiler-inputs.js';
import { fingerprint, mayBeWrittenSince } from '../changes/fingerprint.js';
import * as folders from '../changes/folders.js';
import { TrackedFiles } from '../changes/tracked-files.js';
import { SCRIPT_SOURCE } from '../report/positions.js';
import { OwnWriteFilter } from './own-write-filter.js';
import type { RunFiles } from './run-files.js';

/** What a run has shown of the files that it depends on. */
export interface RunInputs {
  runFiles: RunFiles;
  inputs: CompilerInputs[];
  /** Config files with their imports, and the `errorFiles`. */
  others: string[];
  errorFiles: string[];
  isIgnored: folders.Matcher;
}

export class PendingChanges {
  readonly sources = new TrackedFiles();
  readonly ownWrites = new OwnWriteFilter();
  #pending = new Set<string>();
  #hasReadFiles = false;

  constructor(globs: readonly string[]) {
    this.sources.followFolders(folders.globFolders(globs));
  }

  get count(): number {
    return this.#pending.size;
  }

  /** Looks at the given paths, or at all, and tells whether it has found new changes. */
  look(files?: string[]): boolean {
    const changed = [...this.sources.findChanges(files).keys()];
    for (const file of changed) this.ownWrites.noteEdit(file);
    return this.#add(changed);
  }

  /** Hands the changes to a run that is beginning. */
  take(): Set<string> {
    const changed = this.#pending;
    this.#pending = new Set();
    return changed;
  }

  /** Follows what a run has read, and tells whether any of that changed without the run seeing it. */
  learn(runInputs: RunInputs): boolean {
    const { runFiles, inputs, others, errorFiles } = runInputs;
    this.sources.isIgnored = runInputs.isIgnored;
    const changed = [...this.sources.findChanges().keys()];
    const added = this.#follow(runInputs);
    const isMissed = (file: string, isNew: boolean): boolean => {
      const verdicts = [runFiles, ...inputs].map((reader) => reader.isCurrent(file));
      if (verdicts.includes(false)) return true;
      const hasOtherReader =
        !verdicts.includes(true) || others.includes(file) || this.sources.isGlobbed(file);
      if (!hasOtherReader || !isNew) return hasOtherReader;
      const { kind, changedAt } = fingerprint(file);
      // The file behind an error may have gone again before we could follow it.
      if (kind === 'missing' && errorFiles.includes(file))
        return mayBeWrittenSince(dirname(file), runFiles.startedAt);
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
    if (kind === 'folder' || folders.isEditorFile(file) || file.endsWith('.map')) return false;
    if (!isReadBy(runInputs, file)) return this.sources.isGlobbed(file);
    // What becomes of a script that the task has read shows in the task's output.
    return kind === 'file' && !SCRIPT_SOURCE.test(file);
  }

  #follow({ runFiles, inputs, others }: RunInputs): string[] {
    const { sources } = this;
    this.#hasReadFiles ||= runFiles.reads.size > 0 || inputs.some(({ files }) => files.size > 0);
    if (this.#hasReadFiles) sources.forgetFolder(folders.wholeProject());
    const around = [
      ...[...runFiles.reads].flatMap(([file, { base }]) => folders.foldersAround(file, base)),
      ...inputs.flatMap((each) => [...each.folders.values()].map(onlyNewAndDeleted)),
      ...(this.#hasReadFiles ? [] : [folders.wholeProject()]),
    ];
    const files = [runFiles.reads.keys(), ...inputs.map((each) => each.files.keys()), others];
    return [...files.flatMap((each) => sources.followFiles(each)), ...sources.followFolders(around)];
  }

  #add(files: string[]): boolean {
    for (const file of files) this.#pending.add(file);
    return files.length > 0;
  }
}

/** The files of a compiler's folder are among its inputs already. An editor's files must not start a run. */
function onlyNewAndDeleted(folder: folders.Folder): folders.Folder {
  return {
    ...folder,
    followsEdits: false,
    accepts: (file) => folder.accepts(file) && !folders.isEditorFile(file),
  };
}

function isReadBy({ runFiles, inputs }: RunInputs, file: string): boolean {
  return runFiles.reads.has(file) || inputs.some((each) => each.files.has(file));
}
