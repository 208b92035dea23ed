// Lists all that webpack and Rspack need done differently. No code outside this folder asks which of them it has.
import type { Compiler, Configuration } from 'webpack';
import type { EngineFormat } from '../report/format-problem.js';

/** thread-loader's workers read the disk by themselves, so piped contents have to stay in the main thread. */
export const THREAD_LOADER = /[\\/]thread-loader[\\/]dist[\\/]/;

/** Call before each rebuild, with the paths that have changed. Each is `edited`, or else has come or gone. */
export type OnRebuild = (changes: Iterable<[file: string, change: string]>) => void;

export interface EngineAdapter extends EngineFormat {
  /** Throws for a mistake that would otherwise give an unreadable error. */
  checkConfig?(config: Configuration): void;
  /** A warning about a setting that has no effect under bundler.watch(). */
  findWatchWarning?: (compiler: Compiler) => string | undefined;
  /** The default of `watchOptions.aggregateTimeout`. */
  quietMs: number;
  /** The request that leads to exactly this file. */
  request: (file: string) => string;
  /** The experiments that speed up rebuilds, for a config that does not set `cache`. */
  rebuildExperiments?(config: Configuration): Configuration['experiments'];
  /** The `cache.buildDependencies` with some more files. */
  addBuildDependencies(own: unknown, files: string[]): unknown;
  /** The folder of the cache on disk. */
  cacheFolder(cache: object): string | undefined;
  /** A list of paths for the file watcher, with only those that `keeps` accepts. */
  filterWatchList(files: Iterable<string>, keeps: (file: string) => boolean): Iterable<string>;
  /** Rspack reads the disk in native code. Before the first build, this names what it has to read through us. */
  readThroughOverlay?: (compiler: Compiler, files: string[], folders: string[]) => void;
  /** Whether the intermediate file system may be replaced. */
  needsIntermediateRouting(compiler: Compiler): boolean;
  /** Fixes what would go wrong with piped files. */
  prepare(compiler: Compiler, pipedVersion: (file: string) => number | undefined): void;
  /** Fixes what would go wrong in a rebuild. `onResolvedOnce` gets the paths behind an import that is resolved only once. */
  prepareRebuilds(
    compiler: Compiler,
    config: Configuration,
    onResolvedOnce: (files: Iterable<string>, missing: Iterable<string>) => void,
  ): OnRebuild | void;
  /** Makes every build write every asset, since a task may have deleted or changed the one on disk. */
  writeAllAssets(compiler: Compiler): void;
  /** Whether closing a compiler takes as long as its running build. */
  closeWaitsForBuild: boolean;
  /** Whether the hot update after a failed build leaves out what was edited while the build was failing. */
  dropsEditsOfFailedBuilds?: boolean;
  /** For each of our options that cannot work, the reason. */
  unsupported: Partial<Record<string, string>>;
}
