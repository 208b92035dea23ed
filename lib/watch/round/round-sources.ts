// Collects the saves that the tasks of one round have taken, for the log and for the pages.
import { sizeOf } from '../../changes/digest.js';
import { isEditorFile } from '../../changes/editor-files.js';
import type { ChangedSource } from '../../serve/round-result.js';
import { addTo } from '../../support/values.js';
import type { PendingChange } from '../inputs/file-change.js';
import { mayBeRendered } from '../inputs/partials.js';

export class RoundSources {
  /** The files whose changes have started the round. */
  readonly causes: string[];
  /** A file has one change for each task that has taken it. */
  readonly #changes = new Map<string, PendingChange[]>();

  constructor(firstChanges: PendingChange[]) {
    const lasting = firstChanges.filter((change) => !isTemporary(change));
    const saves = lasting.filter(({ isOutput }) => !isOutput);
    // Without a save, the round is for a file that a task has written after its run.
    const causes = saves.length > 0 ? saves : lasting;
    this.causes = [...new Set(causes.map(({ file }) => file))];
  }

  get forPages(): ChangedSource[] {
    const sources: ChangedSource[] = [];
    for (const [file, changes] of this.#changes) {
      const hasOnlyNewAttributes = changes.every((change) => change.mayHaveSameContents);
      if (!hasOnlyNewAttributes) sources.push(describeSource(file, changes));
    }
    return sources;
  }

  get editedTemplates(): string[] {
    const edited = [...this.#changes].filter(([, changes]) => changes.every(isRealEdit));
    return edited.map(([file]) => file).filter(mayBeRendered);
  }

  add(changes: Iterable<PendingChange>): void {
    for (const change of changes) {
      const isSave = !change.isOutput && !isTemporary(change);
      if (isSave) addTo(this.#changes, change.file, change);
    }
  }
}

function describeSource(file: string, changes: PendingChange[]): ChangedSource {
  return {
    path: file,
    size: sizeOf(file),
    isGlobbed: changes.some(({ reasons }) => reasons.includes('globs')),
    isRead: changes.some(({ reasons }) => reasons.includes('read')),
    isUsed: changes.some(({ reasons, kind }) => reasons.includes('used') && kind !== 'deleted'),
  };
}

function isRealEdit({ kind, mayHaveSameContents }: PendingChange): boolean {
  return kind === 'edited' && !mayHaveSameContents;
}

/** gulp.src may have read a temporary file of an editor. That it has gone again is no news for the user. */
function isTemporary({ file, kind }: PendingChange): boolean {
  return kind === 'deleted' && isEditorFile(file);
}
