// Collects the assets that the Bundlers of one task no longer build, so that `deleteOldOutput` can delete their files.
import type { Asset } from '../../output/assets.js';

export class RemovedAssets {
  readonly #removed = new Set<string>();
  readonly #builtInThisRun = new Set<string>();

  beginRun(): void {
    this.#builtInThisRun.clear();
  }

  addBuild(assets: readonly Asset[], removed: readonly Asset[]): void {
    for (const { path } of assets) this.#builtInThisRun.add(path);
    for (const { path } of removed) this.#removed.add(path);

    // One Bundler of the task may still build a logo that the other no longer imports.
    for (const path of this.#builtInThisRun) this.#removed.delete(path);
  }

  /** Gives their paths. */
  take(): Set<string> {
    const removed = new Set(this.#removed);
    this.#removed.clear();
    return removed;
  }
}
