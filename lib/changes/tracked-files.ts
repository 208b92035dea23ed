// Remembers the state of some files and folders, and finds out what has changed on disk since the last look.
import { existsSync } from 'node:fs';
import type { FileLayer } from '../input/overlay.js';
import { type Fingerprint, fingerprint, isUnchanged } from './fingerprint.js';
import { covers, type Folder, type Matcher, namesIn } from './folders.js';

/** `moved`: the path came or went. `relinked`: it is a symbolic link that now leads elsewhere. */
export type Change = 'edited' | 'moved' | 'relinked';

export class TrackedFiles {
  readonly files = new Map<string, Fingerprint>();
  readonly folders = new Map<string, Folder>();
  isIgnored: Matcher = () => false;
  readonly #layer?: FileLayer;
  /** The paths that were last seen in the folders. */
  #names = new Set<string>();

  constructor(layer?: FileLayer) {
    this.#layer = layer;
  }

  /** Returns the files that were not followed yet. */
  followFiles(files: Iterable<string>): string[] {
    const added = [...new Set(files)].filter((file) => !this.files.has(file) && !this.isIgnored(file));
    for (const file of added) this.files.set(file, fingerprint(file, this.#layer));
    return added;
  }

  /** Returns the paths in the folders that were not followed yet. */
  followFolders(folders: Folder[]): string[] {
    return folders.flatMap((folder) => {
      if (this.folders.has(folder.key)) return [];
      this.folders.set(folder.key, folder);
      const names = namesIn(folder).filter((file) => !this.isIgnored(file));
      const added = names.filter((file) => !this.#names.has(file) && !this.files.has(file));
      for (const file of names) this.#names.add(file);
      return folder.followsEdits ? this.followFiles(names) : added;
    });
  }

  forgetFolder({ key }: Folder): void {
    if (this.folders.delete(key))
      this.#names = new Set([...this.#names].filter((file) => this.#covers(file)));
  }

  /** Whether a file is in a folder whose edits count. */
  isGlobbed(file: string): boolean {
    return [...this.folders.values()].some((folder) => folder.followsEdits && covers(folder, file));
  }

  /** Looks at the given paths, or at everything. */
  findChanges(only?: string[]): Map<string, Change> {
    const changes = new Map<string, Change>();
    for (const file of only ?? this.files.keys()) {
      const change = this.#refresh(file);
      if (change) changes.set(file, change);
    }
    const present = new Set(
      only?.filter((file) => this.#covers(file) && existsSync(file)) ??
        [...this.folders.values()].flatMap(namesIn),
    );
    for (const file of only ?? this.#names)
      if (!present.has(file) && this.#names.delete(file)) changes.set(file, 'moved');
    for (const file of present) {
      if (this.#names.has(file) || this.isIgnored(file)) continue;
      this.#names.add(file);
      const isKnown = this.files.has(file);
      if (this.isGlobbed(file)) this.followFiles([file]);
      if (!isKnown && fingerprint(file).kind !== 'folder') changes.set(file, 'moved');
    }
    return new Map([...changes].filter(([file]) => !this.isIgnored(file)));
  }

  #refresh(file: string): Change | undefined {
    const before = this.files.get(file);
    if (!before) return undefined;
    const now = fingerprint(file, this.#layer);
    const isSame = isUnchanged(file, before, now);
    // Some loaders take only a later time for a change.
    now.time = isSame ? before.time : Math.max(now.time, before.time + 1);
    this.files.set(file, now);
    if (isSame) return undefined;
    if (before.link !== now.link) return 'relinked';
    return [before, now].every(({ kind }) => kind === 'file' || kind === 'memory') ? 'edited' : 'moved';
  }

  #covers(file: string): boolean {
    return [...this.folders.values()].some((folder) => covers(folder, file));
  }
}
