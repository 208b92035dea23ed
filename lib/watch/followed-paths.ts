// Picks out of all tracked paths those that a task follows. The rest of the project is tracked only for hints.
import path from 'node:path';
import { covers, type FolderPattern } from '../changes/folder-patterns.js';
import type { TrackedFiles } from '../changes/tracked-files.js';

/** What one task follows. */
export interface Followed {
  files: Iterable<string>;
  /** Where a new file may concern the task. */
  folders: FolderPattern[];
  /** Every file that one of these covers concerns the task. */
  wholeFolders: FolderPattern[];
}

export class FollowedPaths {
  /** The files, and the directories in which a new file may come. */
  readonly paths = new Set<string>();
  readonly #tracked: TrackedFiles;
  readonly #folderKeys = new Set<string>();
  readonly #wholeFolders = new Map<string, FolderPattern>();
  /** Tracked paths are never removed, so only those after these counts are new. */
  #knownFiles = 0;
  #knownDirectories = 0;

  constructor(tracked: TrackedFiles) {
    this.#tracked = tracked;
  }

  /** Call once the files and folders are tracked. */
  add({ files, folders, wholeFolders }: Followed): void {
    for (const file of files) this.#addFile(file);

    for (const { key } of folders) {
      if (!this.#folderKeys.has(key)) this.#knownDirectories = 0;
      this.#folderKeys.add(key);
    }
    for (const folder of wholeFolders) {
      if (!this.#wholeFolders.has(folder.key)) this.#knownFiles = 0;
      this.#wholeFolders.set(folder.key, folder);
    }
    this.addNewlyTracked();
  }

  addNewlyTracked(): void {
    const { files, folders: directories } = this.#tracked;
    const wholeFolders = [...this.#wholeFolders.values()];
    for (const file of keysAfter(files, this.#knownFiles)) {
      if (wholeFolders.some((folder) => covers(folder, file))) this.#addFile(file);
    }
    for (const directory of keysAfter(directories, this.#knownDirectories)) {
      const folders = [...(directories.get(directory) ?? [])];
      if (folders.some(({ key }) => this.#folderKeys.has(key))) this.paths.add(directory);
    }
    this.#knownFiles = files.size;
    this.#knownDirectories = directories.size;
  }

  #addFile(file: string): void {
    this.paths.add(file);
    // A poll then also finds a new file beside it.
    if (this.#tracked.folders.has(path.dirname(file))) this.paths.add(path.dirname(file));
  }
}

export function keysAfter(map: ReadonlyMap<string, unknown>, count: number): string[] {
  return map.size > count ? [...map.keys()].slice(count) : [];
}
