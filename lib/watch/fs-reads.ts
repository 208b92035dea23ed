// Records what one run of a task has read, looked for and listed through `fs`.
import { existsSync, type Stats, statSync } from 'node:fs';
import path from 'node:path';
import type { ReadObserver } from '../gulp/task-context.js';
import { isInside, realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';

/** What tells one version of a file from the next. */
export type Version = Pick<Stats, 'ctimeMs' | 'size'>;

/** These change by themselves. */
const SYSTEM_FILE = /^\/(?:proc|sys|dev)(?:\/|$)/;
const IN_PACKAGES = /(?:^|[\\/])node_modules(?:[\\/]|$)/;

export class FsReads implements ReadObserver {
  /** Each file as it was when it was first read. */
  readonly #versions = new Map<string, Version>();
  /** The files that were read for another output than their own. */
  readonly #included = new Set<string>();
  /** Whether each path was found when the task first looked for it. */
  readonly #lookUps = new Map<string, boolean>();
  readonly #realFolders = new Map<string, string>();
  /** The names in each folder. There are none for a missing folder. */
  readonly listings = new Map<string, string[] | undefined>();
  /** The JSON files that `require()` has loaded inside a function, and would load again if Node forgot them. */
  readonly requiredData: string[] = [];
  /** The file from gulp.src that a plugin is being given at this moment. */
  #fileInPlugin?: string;

  /** A file outside the project that is gone again was a temporary file of some tool. */
  get included(): string[] {
    return [...this.#included].filter((file) => isInside(process.cwd(), file) || existsSync(file));
  }

  /** Outside the project, tools look for their settings in every folder up to the root. That does not count. */
  get lookedFor(): string[] {
    const foldersWithReads = new Set([...this.#included].map((file) => path.dirname(file)));
    const counts = (file: string): boolean =>
      isInside(process.cwd(), file) || foldersWithReads.has(path.dirname(file));
    return [...this.#lookUps.keys()].filter(counts);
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

    if (!this.#versions.has(file)) this.#versions.set(file, { ctimeMs: stat.ctimeMs, size: stat.size });
    if (given !== this.#fileInPlugin) this.#included.add(file);
    if (isRequiredInsideFunction(file)) this.requiredData.push(file);
  }

  onLookUp(given: string, wasFound: boolean): void {
    const file = this.#pathToFollow(given);
    if (!file || given === this.#fileInPlugin) return;
    if (!this.#lookUps.has(file)) this.#lookUps.set(file, wasFound);
  }

  onList(folder: string, names: string[] | undefined): void {
    // On macOS and Windows, Sass lists every folder above a file to learn how its path is spelled.
    const isAboveProject = folder !== process.cwd() && isInside(folder, process.cwd());
    if (isAboveProject || isInPackages(folder) || SYSTEM_FILE.test(folder)) return;
    this.listings.set(folder, names);
  }

  /** Whether the task has looked for a file in vain. */
  hasMissed(file: string): boolean {
    return this.#lookUps.get(file) === false;
  }

  /** Whether a file is still as the run found it. Undefined if the run has not come across it. */
  isCurrent(file: string): boolean | undefined {
    const wasFound = this.#lookUps.get(file);
    if (wasFound !== undefined && wasFound !== existsSync(file)) return false;

    const version = this.#versions.get(file);
    return version && hasVersion(file, version);
  }

  /** Gives nothing for a file that is really in node_modules. A workspace link there leads to the user's own files. */
  #pathToFollow(file: string): string | undefined {
    if (SYSTEM_FILE.test(file)) return undefined;
    if (!isInPackages(file)) return file;

    const folder = path.dirname(file);
    const realFolder = this.#realFolders.get(folder) ?? realPath(folder);
    this.#realFolders.set(folder, realFolder);
    const real = path.join(realFolder, path.basename(file));
    return isInPackages(real) ? undefined : real;
  }
}

export function hasVersion(file: string, { ctimeMs, size }: Version): boolean {
  const now = attempt(() => statSync(file));
  return now?.ctimeMs === ctimeMs && now.size === size;
}

/** The project itself may lie below a node_modules folder. */
function isInPackages(file: string): boolean {
  return IN_PACKAGES.test(file) && IN_PACKAGES.test(path.relative(process.cwd(), file));
}

/** Node puts a module into its cache before it reads the file. A module that is still loading keeps what it requires. */
function isRequiredInsideFunction(file: string): boolean {
  const loading = require.cache[file];
  if (!file.endsWith('.json') || !loading || loading.loaded) return false;

  const { parent } = loading;
  const isParentLoading = parent && !parent.loaded && require.cache[parent.filename] === parent;
  return !isParentLoading;
}
