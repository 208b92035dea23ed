import type { Compiler, Configuration } from 'webpack';

/** Its workers read the disk by themselves, so piped contents have to stay in the main thread. */
export const THREAD_LOADER = /[\\/]thread-loader[\\/]dist[\\/]/;

/** All that webpack and Rspack need done differently. */
export interface EngineAdapter {
  name: 'webpack' | 'Rspack';
  /** A warning about a setting that has no effect under bundler.watch(). */
  findWatchWarning?: (compiler: Compiler) => string | undefined;
  /** The request that makes the engine read exactly this file. */
  request: (file: string) => string;
  /** What speeds up rebuilds, for a config that says nothing of the cache. */
  rebuildExperiments?(config: Configuration): Configuration['experiments'];
  /** For an engine that reads the disk natively: names, before its first build, what to read through the overlay. */
  readThroughOverlay?: (compiler: Compiler, files: string[], folders: string[]) => void;
  /** Whether the intermediate file system may be replaced. */
  needsIntermediateRouting(compiler: Compiler): boolean;
  /** Mends what the engine would get wrong with piped files. */
  prepare(compiler: Compiler, pipedVersion: (file: string) => number | undefined): void;
  /** Mends what it would get wrong in a rebuild. `pin` gets the paths behind an import that it resolves only once. */
  prepareRebuilds(
    compiler: Compiler,
    config: Configuration,
    pin: (files: Iterable<string>, missing: Iterable<string>) => void,
  ): void;
  /** Keeps it from skipping an asset that it takes to be on disk, where a task may have deleted or changed it. */
  writeAllAssets(compiler: Compiler): void;
  /** Whether closing a compiler takes as long as its running build. */
  closeWaitsForBuild: boolean;
  /** Whether the hot update after a failed build leaves out what was edited while the build was failing. */
  dropsEditsOfFailedBuilds?: boolean;
  /** Why an option cannot work, if it cannot. */
  unsupported: Partial<Record<string, string>>;
}
