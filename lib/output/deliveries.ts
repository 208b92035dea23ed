import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type Asset, isHotUpdate } from './assets.js';

/** What a Bundler has delivered, to tell what is new and what is stale. */
export class Deliveries {
  /** An entry without an asset is a file that may or may not have arrived. */
  readonly #byPath = new Map<string, { relative: string; asset?: Asset }>();

  isNew(asset: Asset): boolean {
    const delivered = this.#byPath.get(asset.path)?.asset;
    return !delivered || !isSame(delivered, asset);
  }

  record(asset: Asset): void {
    // A page may still ask for an older hot update, so none is ever called stale.
    if (!isHotUpdate(asset)) this.#byPath.set(asset.path, { relative: relativeOf(asset), asset });
  }

  /** Forgets the delivered files that are not among `current`, and returns their names. */
  takeRemoved(current: Asset[]): string[] {
    const paths = new Set(current.map((asset) => asset.path));
    const stale = [...this.#byPath].filter(([file]) => !paths.has(file));
    if (stale.length === 0) return [];
    for (const [file] of stale) this.#byPath.delete(file);
    const names = new Set(current.map(relativeOf));
    return stale.map(([, { relative }]) => relative).filter((relative) => !names.has(relative));
  }

  /** Makes every file new again. */
  doubtAll(): void {
    for (const delivery of this.#byPath.values()) delivery.asset = undefined;
  }
}

function relativeOf(asset: Asset): string {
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
