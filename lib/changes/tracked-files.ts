// Remembers the state of some files and folders, and finds out what has changed on disk since the last look.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import type { FileLayer } from '../input/overlay.js';
import { ancestorsOf, isInside, realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { differsOnlyInCtime, type Fingerprint, fingerprint, isLocked, isUnchanged } from './fingerprint.js';
import { type Folder, type Matcher, SKIPPED_FOLDER } from './folders.js';

/** `moved`: the path came or went. `relinked`: it is a symbolic link that now leads elsewhere. */
export type Change = 'edited' | 'moved' | 'relinked';

export class TrackedFiles {
  readonly files = new Map<string, Fingerprint>();
  readonly folders = new Map<string, Folder>();
  /** Each directory in which a new file counts, with the `folders` that cover it. */
  readonly directories = new Map<string, Set<Folder>>();
  isIgnored: Matcher = () => false;
  readonly #layer?: FileLayer;

  constructor(layer?: FileLayer) {
    this.#layer = layer;
  }

  /** Returns the files that were not followed yet. */
  followFiles(files: Iterable<string>): string[] {
    const added = [];
    for (const file of files) {
      if (this.files.has(file) || this.isIgnored(file)) continue;
      this.files.set(file, fingerprint(file, this.#layer));
      added.push(file);
    }
    return added;
  }

  /** Follows all that is or comes in the folders. Returns the paths that were not followed yet. */
  followFolders(folders: Iterable<Folder>): string[] {
    return [...folders].flatMap((folder) => {
      if (this.folders.has(folder.key)) return [];
      this.folders.set(folder.key, folder);
      return this.#enter(folder.path, folder);
    });
  }

  /** Looks at the given paths, or at everything. For a directory, that means a look for new files in it. */
  findChanges(paths = new Set([...this.files.keys(), ...this.directories.keys()])): Map<string, Change> {
    const changes = new Map<string, Change>();
    for (const file of paths) {
      const change = this.#refresh(file);
      if (change) changes.set(file, change);

      // A path that was there before cannot have become a new file or folder.
      const mayBeNew = change !== undefined || !this.files.has(file);
      const added = [...(mayBeNew ? this.#addToParent(file) : []), ...this.#listAgain(file)];
      for (const each of added) if (this.files.get(each)?.kind !== 'folder') changes.set(each, 'moved');
    }
    return new Map([...changes].filter(([file]) => !this.isIgnored(file)));
  }

  #addToParent(file: string): string[] {
    const folders = this.directories.get(path.dirname(file));
    return folders ? this.#add(file, [...folders], fingerprint(file).kind) : [];
  }

  #listAgain(directory: string): string[] {
    const folders = this.directories.get(directory);
    return folders ? this.#list(directory, [...folders]) : [];
  }

  #refresh(file: string): Change | undefined {
    const before = this.files.get(file);
    if (!before) return undefined;
    const now = fingerprint(file, this.#layer);
    const seemsDeleted = now.kind === 'missing' && before.kind === 'file';
    if (seemsDeleted && isLocked(file)) return undefined;

    const isSame = isUnchanged(file, before, now);
    if (!isSame) now.hasOnlyNewCtime = differsOnlyInCtime(file, before, now);
    // Some loaders take only a later time for a change.
    now.time = isSame ? before.time : Math.max(now.time, before.time + 1);
    this.files.set(file, now);
    if (isSame) return undefined;
    if (before.link !== now.link) return 'relinked';
    return [before, now].every(({ kind }) => kind === 'file' || kind === 'memory') ? 'edited' : 'moved';
  }

  #enter(directory: string, folder: Folder): string[] {
    const folders = this.directories.get(directory) ?? new Set();
    if (folders.has(folder)) return [];
    this.directories.set(directory, folders.add(folder));
    return this.#list(directory, [folder]);
  }

  #list(directory: string, folders: Folder[]): string[] {
    return (attempt(() => readdirSync(directory, { withFileTypes: true })) ?? []).flatMap((item) => {
      const file = path.join(directory, item.name);
      if (item.isFile()) return this.files.has(file) ? [] : this.#add(file, folders, 'file');
      return this.#add(file, folders, item.isDirectory() ? 'folder' : fingerprint(file).kind);
    });
  }

  #add(file: string, folders: Folder[], kind: Fingerprint['kind']): string[] {
    if (kind === 'missing' || this.isIgnored(file)) return [];
    const added = folders.some(({ accepts }) => accepts(file)) ? this.followFiles([file]) : [];
    if (kind !== 'folder' || SKIPPED_FOLDER.test(path.basename(file))) return added;
    const entering = folders.filter((folder) => folder.isDeep && !this.directories.get(file)?.has(folder));
    if (entering.length === 0 || leadsBackUp(file)) return added;
    return [...added, ...entering.flatMap((folder) => this.#enter(file, folder))];
  }
}

function leadsBackUp(directory: string): boolean {
  const { link } = fingerprint(directory);
  return link !== undefined && ancestorsOf(directory).some((above) => isInside(link, realPath(above)));
}
