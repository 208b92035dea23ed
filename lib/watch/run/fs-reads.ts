// Records what one run of a task has read, looked for and listed through `fs`.
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import type { ReadObserver } from '../../gulp/task-context.js';
import { hasNodeModules, isInside, realPath } from '../../support/paths.js';
import { attempt } from '../../support/values.js';
import { hasVersion, type Version, versionOf } from './file-version.js';

/** These change by themselves. */
const SYSTEM_FILE = /^\/(?:proc|sys|dev)(?:\/|$)/;

export class FsReads implements ReadObserver {
  /** Each file as it was when it was first read. */
  readonly #versions = new Map<string, Version>();
  /** The files that were read for another output than their own, such as an include of Pug. */
  readonly #included = new Set<string>();
  /** Whether each path was found when the task first looked for it. */
  readonly #lookUps = new Map<string, boolean>();
  readonly #listings = new Map<string, string[] | undefined>();
  readonly #requiredData: string[] = [];
  readonly #realFolders = new Map<string, string>();
  /** The file from gulp.src that a plugin is being given at this moment. */
  #fileInPlugin?: string;

  /** A file outside the project that is gone again was a temporary file of some tool, and is left out. */
  get included(): string[] {
    return [...this.#included].filter((file) => isInProject(file) || existsSync(file));
  }

  /** Outside the project, Babel and PostCSS look for their settings in every folder up to the root. That is left out. */
  get lookedFor(): string[] {
    const foldersWithReads = new Set([...this.#included].map((file) => path.dirname(file)));
    const isBesideRead = (file: string): boolean => foldersWithReads.has(path.dirname(file));
    return [...this.#lookUps.keys()].filter((file) => isInProject(file) || isBesideRead(file));
  }

  /** The names in each folder. There are none for a missing folder. */
  get listings(): ReadonlyMap<string, string[] | undefined> {
    return this.#listings;
  }

  /** The JSON files that `require()` has loaded inside a function, and would load again if Node forgot them. */
  get requiredData(): readonly string[] {
    return this.#requiredData;
  }

  /** gulp-twig reads each page again while it is given that page. That does not make the page a part of other pages. */
  whileGivingToPlugin(file: string | undefined, give: () => unknown): unknown {
    const outer = this.#fileInPlugin;
    this.#fileInPlugin = file;
    try {
      return give();
    } finally {
      this.#fileInPlugin = outer;
    }
  }

  onRead(given: string): void {
    const file = this.#pathToFollow(given);
    if (!file) return;

    const stat = attempt(() => statSync(file));
    if (!stat) return this.onLookUp(file, false);
    if (!stat.isFile()) return;

    if (!this.#versions.has(file)) this.#versions.set(file, versionOf(stat));
    if (given !== this.#fileInPlugin) this.#included.add(file);
    if (isJsonRequiredInsideFunction(file)) this.#requiredData.push(file);
  }

  onLookUp(given: string, wasFound: boolean): void {
    if (given === this.#fileInPlugin) return;

    const file = this.#pathToFollow(given);
    if (!file || this.#lookUps.has(file)) return;

    this.#lookUps.set(file, wasFound);
  }

  onList(folder: string, names: string[] | undefined): void {
    // On macOS and Windows, Sass lists every folder above a file to learn how its path is spelled.
    const isAboveProject = folder !== process.cwd() && isInside(folder, process.cwd());
    if (isAboveProject) return;
    if (isInPackage(folder) || SYSTEM_FILE.test(folder)) return;

    this.#listings.set(folder, names);
  }

  /** Whether the task has looked for a file in vain. */
  hasMissed(file: string): boolean {
    return this.#lookUps.get(file) === false;
  }

  /** Whether a file is still as the run found it. Undefined if the run has not read it. */
  isCurrent(file: string): boolean | undefined {
    const wasFound = this.#lookUps.get(file);
    const hasComeOrGone = wasFound !== undefined && wasFound !== existsSync(file);
    if (hasComeOrGone) return false;

    const version = this.#versions.get(file);
    if (!version) return undefined;

    return hasVersion(file, version);
  }

  /** Gives nothing for a file that is really in node_modules. A workspace link there leads to the user's own files. */
  #pathToFollow(file: string): string | undefined {
    if (SYSTEM_FILE.test(file)) return undefined;
    if (!isInPackage(file)) return file;

    const real = path.join(this.#realFolderOf(path.dirname(file)), path.basename(file));
    return isInPackage(real) ? undefined : real;
  }

  #realFolderOf(folder: string): string {
    const real = this.#realFolders.get(folder) ?? realPath(folder);
    this.#realFolders.set(folder, real);
    return real;
  }
}

function isInProject(file: string): boolean {
  return isInside(process.cwd(), file);
}

/** The project itself may lie below a node_modules folder, so the path from there has to lead through one too. */
function isInPackage(file: string): boolean {
  return hasNodeModules(file) && hasNodeModules(path.relative(process.cwd(), file));
}

/** A `require('./data.json')` at the top of a module runs only once, so it would not load the file again. */
function isJsonRequiredInsideFunction(file: string): boolean {
  if (!file.endsWith('.json')) return false;

  // Node puts a module into its cache before it reads the file.
  const module = require.cache[file];
  const isBeingRequired = module !== undefined && !module.loaded;
  if (!isBeingRequired) return false;

  return !isStillLoading(module.parent);
}

function isStillLoading(module: NodeJS.Module | null | undefined): boolean {
  if (!module || module.loaded) return false;

  // What createRequire() makes for an ES module never counts as loaded, and is not in the cache.
  return require.cache[module.filename] === module;
}
