// Remembers what a Bundler has emitted, to tell which files are new and which are no longer built.
import { statSync } from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { originOf, type PipedFile } from '../input/collect.js';
import { attempt } from '../support/values.js';
import { type Asset, isHotUpdate } from './assets.js';

/** Stands for files that were sent together, and tells whether they may have failed to arrive. */
export interface Batch {
  mayBeLost: boolean;
}

export class EmittedFiles {
  readonly #byPath = new Map<string, { asset: Asset; batch: Batch }>();
  /** The file on disk that each piped file came from, with the ctime that it had. */
  #origins = new Map<string, number | undefined>();

  get isEmpty(): boolean {
    return this.#byPath.size === 0;
  }

  isNew(asset: Asset): boolean {
    const emitted = this.#byPath.get(asset.path);
    return !emitted || emitted.batch.mayBeLost || !isSame(emitted.asset, asset);
  }

  /** Call when files may have been deleted from the disk, so that all count as new again. */
  markAllAsLost(): void {
    for (const emitted of this.#byPath.values()) emitted.batch = { mayBeLost: true };
  }

  record(asset: Asset, batch: Batch): void {
    // A page may still ask for an older hot update, so those are never listed as removed.
    if (!isHotUpdate(asset)) this.#byPath.set(asset.path, { asset, batch });
  }

  /** The source of an earlier entry that was not piped this time, though it exists. */
  leftOut(piped: readonly PipedFile[]): { file: string; isJustSaved: boolean } | undefined {
    const now = new Set(piped.map(originOf));
    for (const [file, ctime] of this.#origins) {
      const stat = now.has(file) ? undefined : attempt(() => statSync(file));
      // Some editors move a file away while they save it, and gulp.src may have looked at that moment.
      if (stat) return { file, isJustSaved: ctime !== undefined && ctime !== stat.ctimeMs };
    }
    return undefined;
  }

  /** Forgets the emitted files that are not among `current`, and returns those that are safe to delete. */
  takeRemoved(current: readonly Asset[], piped: readonly PipedFile[]): Asset[] {
    this.#origins = new Map(piped.map((each) => [originOf(each), each.file.stat?.ctimeMs]));
    const paths = new Set(current.map((asset) => asset.path));
    for (const asset of current) {
      const emitted = this.#byPath.get(asset.path);
      if (emitted) emitted.asset = asset;
    }
    const stale = [...this.#byPath.values()]
      .map(({ asset }) => asset)
      .filter((asset) => !paths.has(asset.path));
    if (stale.length === 0) return [];
    for (const asset of stale) this.#byPath.delete(asset.path);
    const names = new Set(current.map(relativeOf));
    // A plugin may remember the pages that it has written in `afterEmit`, and not write them again.
    // A new compiler's memory then lacks those files, although they are still wanted.
    const isSure = ({ writtenIn }: Asset): boolean => !writtenIn?.isClosed || current.length === 0;
    return stale.filter((asset) => isSure(asset) && !names.has(relativeOf(asset)));
  }
}

export function relativeOf(asset: Asset): string {
  return path.relative(asset.base, asset.path);
}

function isSame(a: Asset, b: Asset): boolean {
  // An edit of types or comments can change an earlier plugin's map and nothing else.
  const upstreamMaps = ({ map, webpack }: Asset): unknown[] =>
    webpack.sources.map((file): unknown => map?.upstream.get(file)?.file.sourceMap);
  return (
    a.symlink === b.symlink &&
    areEqual(a.contents, b.contents) &&
    areEqual(a.map?.json, b.map?.json) &&
    (!b.map || isDeepStrictEqual(upstreamMaps(a), upstreamMaps(b)))
  );
}

function areEqual(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a === b || Boolean(a && b && a.equals(b));
}
