import { existsSync } from 'node:fs';
import { type Fingerprint, fingerprint, isUnchanged } from './fingerprint.js';
import { covers, type Folder, type Matcher, namesIn } from './folders.js';

/** The files and folders that a task's result depends on, as they were when last looked at. */
export class TrackedFiles {
  /** Those whose edits count. */
  readonly files = new Map<string, Fingerprint>();
  readonly folders = new Map<string, Folder>();
  isIgnored: Matcher = () => false;
  /** What is in the folders. */
  #names = new Set<string>();

  /** Gives those that were not followed yet. */
  followFiles(files: Iterable<string>): string[] {
    const added: string[] = [];
    for (const file of files) {
      if (this.files.has(file) || this.isIgnored(file)) continue;
      this.files.set(file, fingerprint(file));
      added.push(file);
    }
    return added;
  }

  /** Gives the names in them that were not followed yet. */
  followFolders(folders: Folder[]): string[] {
    const added: string[] = [];
    for (const folder of folders) {
      if (this.folders.has(folder.key)) continue;
      this.folders.set(folder.key, folder);
      for (const file of namesIn(folder)) if (this.#addName(file)) added.push(file);
    }
    return added;
  }

  forgetFolder({ key }: Folder): void {
    if (this.folders.delete(key))
      this.#names = new Set([...this.#names].filter((file) => this.#covers(file)));
  }

  isGlobbed(file: string): boolean {
    return [...this.folders.values()].some((folder) => folder.followsEdits && covers(folder, file));
  }

  /** All that has changed since the last look. */
  look(): string[] {
    const edited = [...this.files.keys()].filter((file) => this.#hasChanged(file));
    const now = new Set([...this.folders.values()].flatMap(namesIn));
    const came = [...now].filter((file) => this.#addName(file));
    const went = [...this.#names].filter((file) => !now.has(file) && this.#dropName(file));
    return [...new Set([...edited, ...came, ...went])];
  }

  /** The same for some paths only. */
  lookAt(files: string[]): string[] {
    return files.filter((file) => {
      const isEdited = this.files.has(file) && this.#hasChanged(file);
      const hasMoved = this.#covers(file) && (existsSync(file) ? this.#addName(file) : this.#dropName(file));
      return isEdited || hasMoved;
    });
  }

  #covers(file: string): boolean {
    return [...this.folders.values()].some((folder) => covers(folder, file));
  }

  #hasChanged(file: string): boolean {
    const [before, now] = [this.files.get(file) as Fingerprint, fingerprint(file)];
    this.files.set(file, now);
    return !isUnchanged(file, before, now) && !this.isIgnored(file);
  }

  #addName(file: string): boolean {
    if (this.#names.has(file) || this.isIgnored(file)) return false;
    this.#names.add(file);
    if (this.isGlobbed(file)) this.followFiles([file]);
    return fingerprint(file).kind !== 'folder';
  }

  #dropName(file: string): boolean {
    return this.#names.delete(file) && !this.isIgnored(file);
  }
}
