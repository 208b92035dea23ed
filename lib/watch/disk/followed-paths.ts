// Picks out of all tracked paths those that a task follows, so that a poll can look at them first. The rest of the
// project is tracked only to find new files, and to warn of an edit that no task follows.
import path from 'node:path';
import { covers, type FolderPattern } from '../../changes/folder-patterns.js';
import type { TrackedFiles } from '../../changes/tracked-files.js';

/** What one task follows. */
export interface Followed {
  files: Iterable<string>;
  /** Where a new file may concern the task. */
  places: FolderPattern[];
  /** Every file that one of these covers concerns the task. */
  patterns: FolderPattern[];
}

export class FollowedPaths {
  readonly #paths = new Set<string>();
  readonly #tracked: TrackedFiles;
  readonly #placeKeys = new Set<string>();
  readonly #patterns = new Map<string, FolderPattern>();
  /** How many tracked files and folders have been looked through. None is ever removed, so the later ones are new. */
  #checkedFiles = 0;
  #checkedFolders = 0;

  constructor(tracked: TrackedFiles) {
    this.#tracked = tracked;
  }

  /** The files, and the folders in which a new file may come. */
  get paths(): ReadonlySet<string> {
    return this.#paths;
  }

  /** Call once the files and places are tracked. */
  add({ files, places, patterns }: Followed): void {
    for (const file of files) this.#addFile(file);
    for (const place of places) this.#addPlace(place);
    for (const pattern of patterns) this.#addPattern(pattern);
    this.addNewlyTracked();
  }

  addNewlyTracked(): void {
    const { files, folders } = this.#tracked;
    const patterns = [...this.#patterns.values()];
    for (const file of keysAfter(files, this.#checkedFiles)) {
      if (patterns.some((pattern) => covers(pattern, file))) this.#addFile(file);
    }
    for (const folder of keysAfter(folders, this.#checkedFolders)) {
      if (this.#isInPlace(folder)) this.#paths.add(folder);
    }
    this.#checkedFiles = files.size;
    this.#checkedFolders = folders.size;
  }

  #addFile(file: string): void {
    this.#paths.add(file);

    // A poll then also finds a new file beside it.
    const folder = path.dirname(file);
    if (this.#tracked.folders.has(folder)) this.#paths.add(folder);
  }

  #addPlace({ key }: FolderPattern): void {
    if (this.#placeKeys.has(key)) return;

    this.#placeKeys.add(key);
    // The new place may reach folders that were tracked before.
    this.#checkedFolders = 0;
  }

  #addPattern(pattern: FolderPattern): void {
    if (this.#patterns.has(pattern.key)) return;

    this.#patterns.set(pattern.key, pattern);
    // The new pattern may cover files that were tracked before.
    this.#checkedFiles = 0;
  }

  #isInPlace(folder: string): boolean {
    const patterns = this.#tracked.folders.get(folder) ?? [];
    return [...patterns].some(({ key }) => this.#placeKeys.has(key));
  }
}

/** The keys that a map has got since it had `count` of them. */
export function keysAfter(map: ReadonlyMap<string, unknown>, count: number): string[] {
  if (map.size === count) return [];

  return [...map.keys()].slice(count);
}
