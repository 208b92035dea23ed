// Collects the saves that the tasks of one round have taken, for the log and for the pages.
import { sizeOf } from '../changes/digest.js';
import { isEditorFile } from '../changes/editor-files.js';
import type { ChangedSource } from '../serve/round-result.js';
import type { PendingChange } from './last-run.js';
import { mayBeRendered } from './partials.js';

export class RoundSources {
  /** The files whose changes have started the round. */
  readonly causes: string[];
  /** A file has one change for each task that has taken it. */
  readonly #changes = new Map<string, PendingChange[]>();

  constructor(firstChanges: PendingChange[]) {
    const lasting = firstChanges.filter((change) => !isTemporary(change));
    const saves = lasting.filter(({ isOutput }) => !isOutput);
    const causes = saves.length > 0 ? saves : lasting;
    this.causes = [...new Set(causes.map(({ file }) => file))];
  }

  get forPages(): ChangedSource[] {
    const withNewContents = [...this.#changes].filter(
      ([, changes]) => !changes.every((change) => change.mayHaveSameContents),
    );
    return withNewContents.map(([file, changes]) => ({
      path: file,
      size: sizeOf(file),
      isGlobbed: changes.some(({ reasons }) => reasons.includes('globs')),
      isRead: changes.some(({ reasons }) => reasons.includes('read')),
      isUsed: changes.some(({ reasons, kind }) => reasons.includes('used') && kind !== 'deleted'),
    }));
  }

  get editedTemplates(): string[] {
    const isEdit = (change: PendingChange): boolean =>
      change.kind === 'edited' && !change.mayHaveSameContents;
    const edited = [...this.#changes].filter(([, changes]) => changes.every(isEdit));
    return edited.map(([file]) => file).filter(mayBeRendered);
  }

  add(changes: Iterable<PendingChange>): void {
    for (const change of changes) {
      if (change.isOutput || isTemporary(change)) continue;
      this.#changes.set(change.file, [...(this.#changes.get(change.file) ?? []), change]);
    }
  }
}

const isTemporary = ({ file, kind }: PendingChange): boolean => kind === 'deleted' && isEditorFile(file);
