// Implements the option `deleteOldOutput`. In every doubt a file stays.
import { existsSync, lstatSync, rmdirSync, statSync, unlinkSync } from 'node:fs';
import path from 'node:path';
import { digestOf } from '../changes/digest.js';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { logWarning } from '../report/log.js';
import { ancestorsOf, displayPath, isInside, realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import type { WatchOptions } from './options.js';
import type { Output } from './run-files.js';

/** An editor that moves a file away while it saves has put it back by then, whatever the option `delay` says. */
const RETURN_MS = 200;

export interface Deletion {
  files: string[];
  /** The folders that those files have left empty, and that are gone too. */
  folders: string[];
}

export class OldOutput {
  readonly #folders: string[];
  /** What gulp.dest has last written at each path in those folders, and for which task. */
  readonly #written = new Map<string, Output & { task: object }>();
  readonly #goneSources = new Set<string>();
  #lastGoneAt = -Infinity;

  constructor(option: WatchOptions['deleteOldOutput']) {
    this.#folders = [option ?? []].flat().map(checkFolder);
  }

  /** How long the sources that have gone still get to come back. */
  get waitMs(): number {
    return Math.max(0, this.#lastGoneAt + RETURN_MS - performance.now());
  }

  addWritten(task: object, outputs: Output[]): void {
    if (this.#folders.length === 0) return;
    for (const output of outputs) this.#written.set(output.path, { ...output, task });
  }

  /** Only for a file that went between two rounds. During a round, a task may have moved it to the output. */
  noteGoneSource(file: string): void {
    if (this.#folders.length === 0) return;
    this.#goneSources.add(file);
    this.#lastGoneAt = performance.now();
  }

  /** For a file that we have deleted, and that another task may have copied. */
  noteDeletedSource(file: string): void {
    this.#goneSources.add(file);
  }

  /** Deletes the output of the sources that have gone. */
  deleteWithoutSource(): Deletion {
    if (this.#goneSources.size === 0) return { files: [], folders: [] };

    // The outputs that a plugin has made from many files all share one long list.
    const lists = new Set([...this.#written.values()].map(({ sources }) => sources));
    const goneLists = new Set([...lists].filter((sources) => this.#areAllGone(sources)));
    this.#goneSources.clear();
    return this.#delete([...this.#written.values()].filter(({ sources }) => goneLists.has(sources)));
  }

  /** Deletes what a task has written for some of webpack's assets, under any name that later plugins gave them. */
  deleteAssets(task: object, assetPaths: ReadonlySet<string>): Deletion {
    if (assetPaths.size === 0) return { files: [], folders: [] };

    const ofTask = [...this.#written.values()].filter((output) => output.task === task);
    const assets = ofTask.filter(({ webpack, firstPath }) => webpack && assetPaths.has(firstPath));
    // gulp.dest and gulp-sourcemaps make a map file of their own, which goes with its script.
    const mapPaths = new Set(assets.map((asset) => `${asset.path}.map`));
    const maps = ofTask.filter((output) => !output.webpack && mapPaths.has(output.path));
    return this.#delete([...assets, ...maps]);
  }

  /** Call after a first round without errors. */
  warnOfMissingFolders(): void {
    for (const folder of this.#folders.filter((each) => !existsSync(each))) {
      logWarning(
        `The option "deleteOldOutput" names the folder ${displayPath(folder)}, but no task has written there. ` +
          'Give it the folder of your gulp.dest(), starting from the folder that gulp runs in.',
      );
    }
  }

  #areAllGone(sources: readonly string[]): boolean {
    return sources.some((file) => this.#goneSources.has(file)) && sources.every(isMissing);
  }

  #delete(outputs: Output[]): Deletion {
    const deletion: Deletion = { files: [], folders: [] };
    for (const output of outputs) this.#written.delete(output.path);
    const keptByName = new Map([...this.#written.keys()].map((file) => [foldName(file), file]));

    for (const output of outputs) {
      const folder = this.#folderOf(output.path);
      if (!folder || !isAsWritten(output)) continue;
      // On macOS and Windows, the old App.js and the new app.js are one file.
      if (isSameFile(output.path, keptByName.get(foldName(output.path)))) continue;
      if (!tryToDelete(output.path)) continue;
      deletion.files.push(output.path);
      deletion.folders.push(...deleteEmptyFolders(output.path, folder));
    }
    return deletion;
  }

  /** A link inside the output may lead out of it, as from public/uploads to a folder of the server. */
  #folderOf(file: string): string | undefined {
    const real = realPath(file);
    return this.#folders.map(realPath).find((folder) => isInside(folder, real));
  }
}

function checkFolder(name: string): string {
  const folder = path.resolve(name);
  const refuse = (problem: string): Error =>
    failure(
      `The option "deleteOldOutput" names ${describeValue(name)}, which ${problem}. ` +
        "Name a folder that holds only output, such as 'public'.",
    );
  if (name.includes('*') || name.startsWith('!')) throw refuse('is a glob');
  if (isInside(realPath(folder), realPath(process.cwd()))) throw refuse('holds your whole project');
  if (attempt(() => statSync(folder).isFile())) throw refuse('is a file');
  return folder;
}

/** A file that cannot be looked at, as on a drive that does not answer, is not missing. */
function isMissing(file: string): boolean {
  return attempt(() => lstatSync(file, { throwIfNoEntry: false }) === undefined) ?? false;
}

function isAsWritten({ path: file, digest }: Output): boolean {
  const isPlainFile = attempt(() => lstatSync(file).isFile()) ?? false;
  return isPlainFile && digest !== undefined && digest === digestOf(file);
}

const foldName = (file: string): string => file.normalize().toLowerCase();

function isSameFile(file: string, other: string | undefined): boolean {
  if (other === undefined) return false;
  const inodeOf = (each: string): bigint | undefined => attempt(() => statSync(each, { bigint: true }).ino);
  return inodeOf(file) === inodeOf(other);
}

function tryToDelete(file: string): boolean {
  try {
    unlinkSync(file);
    return true;
  } catch (error) {
    logWarning(
      `${displayPath(file)} is old output, but it could not be deleted: ${(error as Error).message}`,
    );
    return false;
  }
}

/** Goes up from a deleted file, and never deletes the named folder itself. rmdir refuses a folder that is not empty. */
function deleteEmptyFolders(file: string, namedFolder: string): string[] {
  const deleted = [];
  for (const folder of ancestorsOf(file)) {
    const real = realPath(folder);
    if (real === namedFolder || !isInside(namedFolder, real)) break;
    attempt(() => rmdirSync(folder));
    if (existsSync(folder)) break;
    deleted.push(folder);
  }
  return deleted;
}
