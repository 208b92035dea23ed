// Decides whether a new file may match the globs of a task's gulp.src, which gulp does not tell us. We see only which
// folders gulp has listed, and which files it has taken. Nothing here touches the disk.
import path from 'node:path';
import { isEditorFile } from '../../changes/editor-files.js';
import { covers, type FolderPattern, isSkippedFolder, wholeFolder } from '../../changes/folder-patterns.js';
import { SCRIPT_SOURCE } from '../../report/positions.js';
import { ancestorsOf, isInside } from '../../support/paths.js';

/** A folder as the task last saw it. */
interface Listing {
  names: Set<string>;
  isMissing: boolean;
  /** False for a folder with only a .gitkeep or other folders. Like an empty one, it does not show what belongs in it. */
  hasFiles: boolean;
}

/** The folder by which a new file is judged. */
interface Place {
  folder: string;
  hasFiles: boolean;
}

export class NewFiles {
  readonly #project: string;
  readonly #listings = new Map<string, Listing>();
  /** The folders in which gulp.src has read a file. */
  readonly #sourceFolders = new Set<string>();
  /** The folders in or below which the task has read a file in any way. */
  readonly #foldersWithReads = new Set<string>();
  /** The extensions of the files that the task has read. */
  readonly #extensions = new Set<string>();
  /** Scripts that are read through `fs` count only in their folder. Loading postcss.config.js says nothing of src/app.js. */
  readonly #scriptFolders = new Set<string>();

  constructor(project: string) {
    this.#project = project;
  }

  /** Where a file that counts can appear, apart from what is watched with the whole project. */
  get places(): FolderPattern[] {
    const places = [...this.#sourceFolders].map((folder) => wholeFolder(folder, false));
    for (const [folder, { names }] of this.#listings) {
      if (!this.#needsOwnWatch(folder)) continue;

      // A folder outside the project may have a huge tree below it.
      const isDeep = names.size === 0 || isInside(this.#project, folder);
      places.push(wholeFolder(folder, isDeep));
    }
    return places;
  }

  get hasListings(): boolean {
    return this.#listings.size > 0;
  }

  /** For a file from gulp.src. */
  addSource(file: string): void {
    this.#sourceFolders.add(path.dirname(file));
    this.#extensions.add(path.extname(file));
    this.#addFoldersAbove(file);
  }

  /** For a file that was read through `fs`. */
  addIncluded(file: string): void {
    if (SCRIPT_SOURCE.test(file)) {
      this.#scriptFolders.add(path.dirname(file));
    } else {
      this.#extensions.add(path.extname(file));
    }
    this.#addFoldersAbove(file);
  }

  /** There are no `names` if the folder is missing. */
  addListing(folder: string, names: string[] | undefined): void {
    const hasFiles = (names ?? []).some(looksLikeVisibleFile);
    this.#listings.set(folder, { names: new Set(names), isMissing: !names, hasFiles });
  }

  forgetListings(): void {
    this.#listings.clear();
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

    // Nothing shows what the task takes here, as with the first image in an empty folder.
    const mayTakeAnyKind = !place.hasFiles || this.#sourceFolders.size === 0;
    return mayTakeAnyKind && !getsOutput(place.folder);
  }

  /** The listed folder that a file is in, or the new or missing folder that it is below. */
  #findPlace(file: string): Place | undefined {
    const folder = ancestorsOf(file).find((each) => this.#listings.has(each));
    if (!folder) return undefined;

    const { names, isMissing, hasFiles } = this.#listings.get(folder) as Listing;
    const isRightInside = folder === path.dirname(file);
    if (isRightInside || isMissing) return { folder, hasFiles };

    // The task has seen this subfolder and has not looked into it, as gulp 4 does for `src/*.js`.
    const [subfolder = ''] = path.relative(folder, file).split(path.sep);
    if (names.has(subfolder)) return undefined;

    return { folder: path.join(folder, subfolder), hasFiles: false };
  }

  #hasReadSuchFiles(file: string): boolean {
    if (this.#extensions.has(path.extname(file))) return true;

    return SCRIPT_SOURCE.test(file) && this.#scriptFolders.has(path.dirname(file));
  }

  /** gulp 5 lists .git and node_modules too, even for `*.html`. A hidden folder counts once the task has read from it. */
  #isLeftOut(folder: string): boolean {
    const holdsProject = (each: string): boolean => isInside(each, this.#project);
    const upToProject = [folder, ...ancestorsOf(folder)].filter((each) => !holdsProject(each));
    const skipped = upToProject.find(isSkippedFolder);
    if (!skipped) return false;
    if (path.basename(skipped) === 'node_modules') return true;

    return !this.#foldersWithReads.has(skipped);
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

function looksLikeVisibleFile(name: string): boolean {
  return !name.startsWith('.') && path.extname(name) !== '';
}
