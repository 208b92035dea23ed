// Decides whether a new file may match a task's globs, which gulp does not tell us. Nothing here touches the disk.
import path from 'node:path';
import { isEditorFile } from '../changes/editor-files.js';
import { covers, type FolderPattern, isSkippedFolder, wholeFolder } from '../changes/folder-patterns.js';
import { SCRIPT_SOURCE } from '../report/positions.js';
import { ancestorsOf, isInside } from '../support/paths.js';

/** A folder as the task last saw it. */
interface Listing {
  names: Set<string>;
  isMissing: boolean;
  /** A folder with only a .gitkeep, or only other folders, does not show which files belong in it either. */
  hasFiles: boolean;
}

export class NewFiles {
  readonly #project: string;
  readonly #listings = new Map<string, Listing>();
  /** The folders in which gulp.src has read a file. */
  readonly #sourceFolders = new Set<string>();
  /** The folders in or below which the task has read a file in any way. */
  readonly #foldersWithReads = new Set<string>();
  readonly #extensions = new Set<string>();
  /** The folders in which it has read a script through `fs`. Loading postcss.config.js says nothing of other folders. */
  readonly #scriptFolders = new Set<string>();

  constructor(project: string) {
    this.#project = project;
  }

  /** Where a file that counts can appear, apart from what is watched with the whole project. */
  get folders(): FolderPattern[] {
    const listed = [...this.#listings].filter(([folder]) => this.#needsOwnWatch(folder));
    return [
      ...[...this.#sourceFolders].map((folder) => wholeFolder(folder, false)),
      // A folder outside the project may have a huge tree below it.
      ...listed.map(([folder, { names }]) =>
        wholeFolder(folder, names.size === 0 || isInside(this.#project, folder)),
      ),
    ];
  }

  /** For a file from gulp.src. */
  addSource(file: string): void {
    this.#sourceFolders.add(path.dirname(file));
    this.#extensions.add(path.extname(file));
    this.#addFoldersAbove(file);
  }

  /** For a file that was read through `fs`. */
  addIncluded(file: string): void {
    if (SCRIPT_SOURCE.test(file)) this.#scriptFolders.add(path.dirname(file));
    else this.#extensions.add(path.extname(file));
    this.#addFoldersAbove(file);
  }

  addListing(folder: string, names: string[] | undefined): void {
    const hasFiles = names?.some((name) => !name.startsWith('.') && path.extname(name) !== '') ?? false;
    this.#listings.set(folder, { names: new Set(names), isMissing: !names, hasFiles });
  }

  forgetListings(): void {
    this.#listings.clear();
  }

  get hasListings(): boolean {
    return this.#listings.size > 0;
  }

  isBesideSource(file: string): boolean {
    return this.#sourceFolders.has(path.dirname(file)) && !isEditorFile(file);
  }

  /** `getsOutput` tells the folders where tasks write. There, a file of an unknown kind is most likely output. */
  isInListedFolder(file: string, getsOutput: (folder: string) => boolean): boolean {
    if (isEditorFile(file) || this.#isLeftOut(path.dirname(file))) return false;
    const place = this.#findPlace(file);
    if (!place) return false;
    if (this.#hasReadSuchFiles(file)) return true;

    const mayTakeAnyKind = !place.hasFiles || this.#sourceFolders.size === 0;
    return mayTakeAnyKind && !getsOutput(place.folder);
  }

  /** The listed folder that a file is in, or the new or missing folder that it is below. */
  #findPlace(file: string): { folder: string; hasFiles: boolean } | undefined {
    let below = file;
    for (const folder of ancestorsOf(file)) {
      const listing = this.#listings.get(folder);
      if (!listing) {
        below = folder;
        continue;
      }
      if (below === file || listing.isMissing) return { folder, hasFiles: listing.hasFiles };

      // The task has seen this subfolder and has not looked into it, as gulp 4 does for `src/*.js`.
      if (listing.names.has(path.basename(below))) return undefined;
      return { folder: below, hasFiles: false };
    }
    return undefined;
  }

  #hasReadSuchFiles(file: string): boolean {
    if (this.#extensions.has(path.extname(file))) return true;
    return SCRIPT_SOURCE.test(file) && this.#scriptFolders.has(path.dirname(file));
  }

  /** gulp 5 lists .git too, even for `*.html`. */
  #isLeftOut(folder: string): boolean {
    const ownFolders = [folder, ...ancestorsOf(folder)].filter((each) => !isInside(each, this.#project));
    const skipped = ownFolders.find((each) => isSkippedFolder(each));
    if (!skipped) return false;
    return path.basename(skipped) === 'node_modules' || !this.#foldersWithReads.has(skipped);
  }

  #needsOwnWatch(folder: string): boolean {
    const isWatchedWithProject = covers(wholeFolder(this.#project), path.join(folder, 'any file'));
    return !isWatchedWithProject && !this.#isLeftOut(folder);
  }

  #addFoldersAbove(file: string): void {
    if (this.#foldersWithReads.has(path.dirname(file))) return;
    for (const folder of ancestorsOf(file)) this.#foldersWithReads.add(folder);
  }
}
