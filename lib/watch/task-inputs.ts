// Describes the files that a task follows, and decides which tasks a change concerns. Nothing here touches the disk.
import path from 'node:path';
import { covers, type Folder, isEditorFile, type Matcher, wholeFolder } from '../changes/folders.js';
import { STYLESHEET_SOURCE } from '../report/positions.js';
import { isInside } from '../support/paths.js';

export interface FileChange {
  file: string;
  kind: 'added' | 'edited' | 'deleted';
}

/**
 * Why a task follows a file. gulp.src has `read` it, or a build, a config or an error has `used` it. It may be a
 * `partial` of a file that was read. Or it is new, and so `nearby` that the glob of gulp.src may match it.
 */
export type Reason = 'globs' | 'read' | 'used' | 'partial' | 'nearby';

/** What is known of a file as an output: gulp.dest has written it, or it is in a folder that holds only output. */
export interface OutputFacts {
  isWritten: boolean;
  isInOutputFolder: boolean;
}

const TEMPLATE = /\.(?:html?|pug|jade|njk|nunjucks|nunj|twig|hbs|handlebars|ejs|liquid)$/i;
/** Plugins read the partials of these kinds of file without telling gulp. */
const WITH_PARTIALS = [STYLESHEET_SOURCE, TEMPLATE];

/** Nothing is forgotten, so a task that reads only some of its files in a run keeps following the rest. */
export class TaskInputs {
  readonly read = new Set<string>();
  readonly used = new Set<string>();
  /** The folders that a build depends on as a whole. */
  readonly usedFolders = new Map<string, Folder>();
  /** For a task that has found no file yet, and so has not shown where it looks. */
  followsNewFiles = false;
  readonly #project: Folder;
  readonly #globs: Folder[];
  readonly #isNegated: Matcher;
  /** The extensions that were read in each directory, and below each base of a glob. */
  readonly #directories = new Map<string, Set<string>>();
  readonly #bases = new Map<string, Set<string>>();
  readonly #partialKinds = new Set<RegExp>();
  readonly #partialFolders = new Map<string, Folder>();

  constructor(project: string, globs: Folder[] = [], isNegated: Matcher = () => false) {
    this.#project = wholeFolder(project);
    this.#globs = globs;
    this.#isNegated = isNegated;
  }

  get hasGlobs(): boolean {
    return this.#globs.length > 0;
  }

  get hasFiles(): boolean {
    return this.read.size + this.used.size > 0;
  }

  /** Where a file that the task follows can appear, apart from the project's folder. */
  get folders(): Folder[] {
    return [
      ...this.#globs,
      ...this.usedFolders.values(),
      ...[...this.#partialFolders.values()].filter((folder) => folder.path !== this.#project.path),
      ...[...this.#bases.keys()].map((base) => wholeFolder(base)),
      ...[...this.#directories.keys()].map((directory) => wholeFolder(directory, false)),
    ];
  }

  /** `base` and `cwd` are those of the Vinyl file. */
  addRead(file: string, base: string, cwd: string): void {
    if (this.read.has(file)) return;
    this.read.add(file);
    const add = (extensions: Map<string, Set<string>>, folder: string): unknown =>
      extensions.set(folder, (extensions.get(folder) ?? new Set<string>()).add(path.extname(file)));
    // A folder around the project may be huge, and holds the output of other tasks.
    const isNarrow = (folder: string): boolean =>
      isInside(folder, file) &&
      !isInside(folder, this.#project.path) &&
      path.basename(folder) !== 'node_modules';
    add(this.#directories, path.dirname(file));
    if (isNarrow(base)) add(this.#bases, base);
    const kind = WITH_PARTIALS.find((pattern) => pattern.test(file));
    if (!kind) return;
    this.#partialKinds.add(kind);
    for (const folder of [this.#project.path, ...[base, cwd].filter(isNarrow)])
      this.#partialFolders.set(folder, wholeFolder(folder));
  }

  /** `others` are the inputs of the watch's other tasks. The task has to run if there is any reason. */
  reasonsFor({ file, kind }: FileChange, output: OutputFacts, others: TaskInputs[]): Reason[] {
    const isInUsedFolder = (): boolean =>
      kind !== 'edited' &&
      !isEditorFile(file) &&
      [...this.usedFolders.values()].some((each) => covers(each, file));
    const reasons: (Reason | false)[] = [
      this.#globs.some((glob) => covers(glob, file)) && 'globs',
      this.read.has(file) && 'read',
      (this.used.has(file) || isInUsedFolder()) && 'used',
      this.#mayBePartial(file, output) && 'partial',
      kind === 'added' && this.#isNearby(file, others) && 'nearby',
    ];
    return reasons.filter((reason) => reason !== false);
  }

  #mayBePartial(file: string, { isWritten, isInOutputFolder }: OutputFacts): boolean {
    // CSS and HTML are what tasks make. A Sass file is a source even if a task wrote it, unless it is only a copy.
    const isOutput = /\.(?:css|html?)$/i.test(file)
      ? isWritten || isInOutputFolder
      : isWritten && isInOutputFolder;
    return (
      !isOutput &&
      [...this.#partialKinds].some((kind) => kind.test(file)) &&
      [...this.#partialFolders.values()].some((folder) => covers(folder, file)) &&
      !this.#isNegated(file)
    );
  }

  /** gulp does not tell us the glob. So a new extension counts too, unless the place or the extension is another task's. */
  #isNearby(file: string, others: TaskInputs[]): boolean {
    if (isEditorFile(file)) return false;
    if (this.followsNewFiles) return covers(this.#project, file);
    const [directory, extension] = [path.dirname(file), path.extname(file)];
    const readsSuchFiles = (inputs: TaskInputs): boolean =>
      inputs.#directories.get(directory)?.has(extension) ?? false;
    if (readsSuchFiles(this) || (this.#directories.has(directory) && !others.some(readsSuchFiles)))
      return true;
    return [...this.#bases].some(
      ([base, extensions]) =>
        covers(wholeFolder(base), file) &&
        (extensions.has(extension) || !others.some((other) => other.readsBelow(base))),
    );
  }

  /** Whether gulp.src has read a file in this folder or below it. */
  readsBelow(folder: string): boolean {
    return [...this.#directories.keys()].some(
      (each) => each === folder || each.startsWith(folder + path.sep),
    );
  }
}

/** Gives the reasons of each task, in the order of `tasks`. */
export function findReasons(change: FileChange, output: OutputFacts, tasks: TaskInputs[]): Reason[][] {
  return tasks.map((own) =>
    own.reasonsFor(
      change,
      output,
      tasks.filter((other) => other !== own),
    ),
  );
}
