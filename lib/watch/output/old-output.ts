// Implements the option `deleteOldOutput`: it knows which output has lost its source, and deletes that.
import { existsSync } from 'node:fs';
import { logWarning } from '../../report/log.js';
import { displayPath, foldName, isInside, realPath } from '../../support/paths.js';
import type { WatchOptions } from '../options.js';
import type { Output } from '../run/gulp-writes.js';
import {
  checkFolder,
  deleteEmptyFolders,
  isAsWritten,
  isSameFile,
  isSurelyMissing,
  tryToDelete,
} from './safe-deletion.js';

/** An editor that moves a file away while it saves has put it back by then, whatever the option `delay` says. */
const RETURN_MS = 200;

export interface Deletion {
  files: string[];
  /** The folders that those files have left empty, and that are gone too. */
  folders: string[];
}

export class OldOutput {
  /** Empty without the option. */
  readonly #folders: string[];
  /** What gulp.dest has last written at each path, and for which task. */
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
    if (!this.#isTurnedOn) return;

    for (const output of outputs) this.#written.set(output.path, { ...output, task });
  }

  /** Only for a file that went between two rounds. During a round, a task may have moved it to the output. */
  noteGoneSource(file: string): void {
    if (!this.#isTurnedOn) return;

    this.#goneSources.add(file);
    this.#lastGoneAt = performance.now();
  }

  /** Deletes the output of the sources that have gone. */
  deleteWithoutSource(): Deletion {
    if (this.#goneSources.size === 0) return { files: [], folders: [] };

    // The outputs that a plugin has made from many files all share one long list, which is checked only once.
    const outputs = [...this.#written.values()];
    const lists = new Set(outputs.map(({ sources }) => sources));
    const goneLists = new Set([...lists].filter((sources) => this.#areAllGone(sources)));
    this.#goneSources.clear();
    return this.#delete(outputs.filter(({ sources }) => goneLists.has(sources)));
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
    const missing = this.#folders.filter((folder) => !existsSync(folder));
    for (const folder of missing) {
      logWarning(
        `The option "deleteOldOutput" names the folder ${displayPath(folder)}, but no task has written there. ` +
          'Give it the folder of your gulp.dest(), starting from the folder that gulp runs in.',
      );
    }
  }

  get #isTurnedOn(): boolean {
    return this.#folders.length > 0;
  }

  #areAllGone(sources: readonly string[]): boolean {
    const hasOneJustGone = sources.some((file) => this.#goneSources.has(file));
    return hasOneJustGone && sources.every(isSurelyMissing);
  }

  #delete(outputs: Output[]): Deletion {
    for (const output of outputs) this.#written.delete(output.path);
    const keptByName = new Map([...this.#written.keys()].map((file) => [foldName(file), file]));

    const deletion: Deletion = { files: [], folders: [] };
    for (const output of outputs) {
      const file = output.path;
      const namedFolder = this.#namedFolderOf(file);
      if (!namedFolder || !isAsWritten(output)) continue;

      // On macOS and Windows, the old App.js and the new app.js are one file.
      const kept = keptByName.get(foldName(file));
      if (kept && isSameFile(file, kept)) continue;
      if (!tryToDelete(file)) continue;

      deletion.files.push(file);
      deletion.folders.push(...deleteEmptyFolders(file, namedFolder));
      // Another task may have copied the file, and that copy is old now too.
      this.#goneSources.add(file);
    }
    return deletion;
  }

  /** A link inside the output may lead out of it, as from public/uploads to a folder of the server. */
  #namedFolderOf(file: string): string | undefined {
    const real = realPath(file);
    return this.#folders.map(realPath).find((folder) => isInside(folder, real));
  }
}
