// Describes the files that a task follows, and decides whether a change concerns it. Nothing here touches the disk.
import path from 'node:path';
import { isDotfile, isEditorFile } from '../../changes/editor-files.js';
import { covers, type FolderPattern, type Matcher, wholeFolder } from '../../changes/folder-patterns.js';
import { ancestorsOf, isInside } from '../../support/paths.js';
import type { FileChange, Reason } from './file-change.js';
import { NewFiles } from './new-files.js';
import { Partials } from './partials.js';

/** What is known of the tasks' output, for one file and one task. */
export interface WriteFacts {
  isWrittenByThisTask: boolean;
  isWrittenByAnyTask: boolean;
  /** Whether gulp.dest writes in or below a folder, or that folder is inside one that holds only output. */
  getsOutput: (folder: string) => boolean;
}

/** What a run has done through `fs`. */
export interface FsAccess {
  included: Iterable<string>;
  lookedFor: Iterable<string>;
  listings: Iterable<[folder: string, names: string[] | undefined]>;
}

/** No file is forgotten, because a run with `since` reads only some, and Twig or Panini read a partial only once. */
export class TaskInputs {
  readonly #read = new Set<string>();
  readonly #used = new Set<string>();
  /** The folders that a build depends on as a whole, as with `require.context`. */
  readonly #usedFolders = new Map<string, FolderPattern>();
  readonly #included = new Set<string>();
  readonly #lookedFor = new Set<string>();
  /** The bases of the globs of gulp.src. */
  readonly #bases = new Set<string>();
  readonly #partials = new Partials();
  readonly #newFiles: NewFiles;
  readonly #project: string;
  readonly #globs: FolderPattern[];
  readonly #isNegated: Matcher;

  /** `isNegated` matches what the task's globs that start with `!` leave out. */
  constructor(project: string, globs: FolderPattern[], isNegated: Matcher) {
    this.#project = project;
    this.#newFiles = new NewFiles(project);
    this.#globs = globs;
    this.#isNegated = isNegated;
  }

  get hasGlobs(): boolean {
    return this.#globs.length > 0;
  }

  get hasFiles(): boolean {
    return this.#read.size + this.#used.size + this.#included.size > 0;
  }

  get followsMoreThanGlobs(): boolean {
    return this.hasFiles || this.#lookedFor.size > 0 || this.#newFiles.hasListings;
  }

  /** The single files to watch. */
  get files(): string[] {
    // Sass looks for ten files for each import. The watch of the whole project finds those when they come.
    const project = wholeFolder(this.#project);
    const lookedForElsewhere = [...this.#lookedFor].filter((file) => !covers(project, file));
    return [...this.#read, ...this.#used, ...this.#included, ...lookedForElsewhere];
  }

  /** Where a file that concerns the task can appear, apart from the project's folder, which is always watched. */
  get places(): FolderPattern[] {
    return [
      ...this.#globs,
      ...this.#usedFolders.values(),
      ...this.#partials.places.filter(({ folder }) => folder !== this.#project),
      ...[...this.#bases].map((base) => wholeFolder(base)),
      ...this.#newFiles.places,
    ];
  }

  /** Any file that one of these covers concerns the task, although the task may never have been seen to read it. */
  get patterns(): FolderPattern[] {
    return [...this.#globs, ...this.#usedFolders.values(), ...this.#partials.patterns];
  }

  /** For a file from gulp.src. `base` and `cwd` are those of the Vinyl file. */
  addRead(file: string, base: string, cwd: string): void {
    if (this.#read.has(file)) return;

    this.#read.add(file);
    this.#newFiles.addSource(file);

    const sourceFolders = [base, cwd].filter((folder) => this.#isSourceFolder(folder, file));
    if (sourceFolders.includes(base)) this.#bases.add(base);
    this.#partials.addSource(file, [this.#project, ...sourceFolders]);
  }

  addUsed(files: Iterable<string>, folders: Iterable<FolderPattern> = []): void {
    for (const file of files) this.#used.add(file);
    for (const folder of folders) this.#usedFolders.set(folder.key, folder);
  }

  addFsAccess({ included, lookedFor, listings }: FsAccess): void {
    for (const file of included) {
      this.#included.add(file);
      this.#newFiles.addIncluded(file);
    }
    for (const file of lookedFor) this.#lookedFor.add(file);
    for (const [folder, names] of listings) this.#newFiles.addListing(folder, names);
  }

  addTailwind(): void {
    this.#partials.addTailwind();
  }

  /** For a task that has turned out to have no files, such as `clean`, and so follows only its globs. */
  forgetFsAccess(): void {
    this.#included.clear();
    this.#lookedFor.clear();
    this.#newFiles.forgetListings();
  }

  /** Whether the task has read a file through `fs`. */
  includes(file: string): boolean {
    return this.#included.has(file);
  }

  /** Whether a new file is in a place where the task has looked. */
  hasLookedWhere(file: string): boolean {
    const isLookedFor = [file, ...ancestorsOf(file)].some((each) => this.#lookedFor.has(each));
    return isLookedFor || this.#newFiles.isInListedFolder(file, () => false);
  }

  /** The task has to run if there is any reason. What other tasks follow plays no part. */
  reasonsFor(change: FileChange, facts: WriteFacts): Reason[] {
    const { file } = change;
    const reasons: Reason[] = [];
    if (this.#globs.some((glob) => covers(glob, file))) reasons.push('globs');
    if (this.#read.has(file)) reasons.push('read');
    if (this.#isUsed(change)) reasons.push('used');
    if (this.#isIncluded(change, facts)) reasons.push('included');
    if (this.#isNew(change, facts)) reasons.push('new');
    if (this.#isPartial(file, facts)) reasons.push('partial');
    return reasons;
  }

  /** A folder around the project may be huge and holds the output of other tasks, so it is never watched as a whole. */
  #isSourceFolder(folder: string, source: string): boolean {
    const holdsProject = isInside(folder, this.#project);
    const isNodeModules = path.basename(folder) === 'node_modules';
    return isInside(folder, source) && !holdsProject && !isNodeModules;
  }

  #isUsed({ file, kind }: FileChange): boolean {
    if (this.#used.has(file)) return true;

    // A build lists each file that it has read. So of a `require.context` folder, only a new or deleted file is news.
    if (kind === 'edited') return false;
    if (isDotfile(file) || isEditorFile(file)) return false;

    return [...this.#usedFolders.values()].some((folder) => covers(folder, file));
  }

  #isIncluded({ file, kind }: FileChange, { isWrittenByThisTask, getsOutput }: WriteFacts): boolean {
    // A task that reads _fonts.scss and writes it again would overwrite the user's edit of that file.
    if (isWrittenByThisTask) return false;
    if (this.#isNegated(file)) return false;
    if (this.#included.has(file)) return true;

    // A task that has only asked whether a file exists does not depend on its contents.
    if (kind === 'edited' || !this.#lookedFor.has(file)) return false;

    // gulp.dest makes sure that `public` exists, but its task does not depend on that folder.
    const isOutputFolder = path.extname(file) === '' && getsOutput(file);
    return !isOutputFolder;
  }

  #isNew({ file, kind }: FileChange, { getsOutput }: WriteFacts): boolean {
    if (kind !== 'added') return false;
    if (this.#newFiles.isBesideSource(file)) return true;

    return this.#newFiles.isInListedFolder(file, getsOutput) && !this.#isNegated(file);
  }

  #isPartial(file: string, { isWrittenByAnyTask }: WriteFacts): boolean {
    return this.#partials.mayInclude(file, isWrittenByAnyTask) && !this.#isNegated(file);
  }
}
