// Makes webpack build hot updates, and keeps those of the latest builds in memory for the pages to fetch.
import path from 'node:path';
import type { Compilation, Compiler } from 'webpack';
import { isHotUpdate, isScript } from '../output/chunk-assets.js';
import { withoutQuery } from '../support/paths.js';

/** The files of one update, by their asset names. */
export type UpdateFiles = Map<string, Buffer>;

/** A page that is further behind than this many builds reloads. */
const KEPT_BUILDS = 20;

export function turnOnHotUpdates(compiler: Compiler): void {
  const { HotModuleReplacementPlugin } = compiler.webpack;
  const { output, plugins } = compiler.options;

  // Some configs give updates fixed names, to keep them from piling up on disk. A page would then get the wrong update.
  const scriptExtension = output.module ? 'mjs' : 'js';
  const listExtension = output.hotUpdateMainFilename?.endsWith('.mjs') ? 'json.mjs' : 'json';
  output.hotUpdateChunkFilename = `[id].[fullhash].hot-update.${scriptExtension}`;
  output.hotUpdateMainFilename = `[runtime].[fullhash].hot-update.${listExtension}`;

  const hasPlugin = plugins.some((plugin) => plugin instanceof HotModuleReplacementPlugin);
  if (!hasPlugin) new HotModuleReplacementPlugin().apply(compiler);
}

export class HotUpdates {
  /** Each update by the hash of the build that it starts from, oldest first. */
  readonly #updates = new Map<string | undefined, UpdateFiles>();
  #onServed?: (name: string) => void;

  /** A finished update has the same `fromHash` as the early one, and so replaces it. */
  keep(fromHash: string | undefined, files: UpdateFiles): void {
    this.#updates.delete(fromHash);
    this.#updates.set(fromHash, files);

    const tooOld = [...this.#updates.keys()].slice(0, -KEPT_BUILDS);
    for (const hash of tooOld) this.#updates.delete(hash);
  }

  /** Moves an update out of the build, so that it reaches neither the gulp stream nor the disk. */
  takeFrom(compilation: Compilation, fromHash: string | undefined): void {
    const assets = compilation.getAssets().filter(({ name }) => isHotUpdate(name));
    if (assets.length === 0) return;

    const files = new Map(assets.map(({ name, source }) => [withoutQuery(name), source.buffer()]));
    this.keep(fromHash, files);

    for (const { name } of assets) {
      // Deleting a script also deletes its source map.
      if (compilation.getAsset(name)) compilation.deleteAsset(name);
    }
  }

  /** Gives the file whose name ends the path of a URL, whatever comes before that name. */
  serve(urlPath: string): Buffer | undefined {
    const newestFirst = [...this.#updates.values()].reverse();
    for (const files of newestFirst) {
      for (const [name, contents] of files) {
        // The browser takes the dots out of a name such as ../js/main, and so does join().
        if (!urlPath.endsWith(path.posix.join('/', name))) continue;

        this.#onServed?.(name);
        return contents;
      }
    }
    return undefined;
  }

  /** Resolves when each script of an update has been served. */
  whenServed(files: UpdateFiles): Promise<void> {
    const waiting = new Set([...files.keys()].filter(isScript));

    return new Promise((resolve) => {
      this.#onServed = (name) => {
        const wasWaiting = waiting.delete(name);
        if (wasWaiting && waiting.size === 0) resolve();
      };
    });
  }
}
