import type { Compiler, Configuration } from 'webpack';

/** All that webpack and Rspack need done differently. */
export interface Dialect {
  /** The request that makes the engine read exactly this file. */
  request: (file: string) => string;
  /** Turns on the memory cache, in a config that says nothing of it. */
  keepWarm(config: Configuration): void;
  /** The config's cache, made to depend on the config's own files. */
  cacheDependingOn(cache: Configuration['cache'], files: string[]): Configuration['cache'];
  /** Whether a compiler serves only the piped files that it was made for. */
  hasFixedOverlay: boolean;
  /** Makes the engine read these files, and what lies below these folders, through its input file system. */
  readThroughOverlay(compiler: Compiler, files: string[], folders: string[]): void;
  /** Whether the intermediate file system may be replaced. */
  needsIntermediateRouting(compiler: Compiler): boolean;
  /** Mends what the engine would get wrong with piped files. */
  prepare(compiler: Compiler, pipedVersion: (file: string) => number | undefined): void;
  /** Mends what it would get wrong in a rebuild. `pin` gets the paths behind an import that it resolves only once. */
  prepareCycles(
    compiler: Compiler,
    config: Configuration,
    pin: (files: Iterable<string>, missing: Iterable<string>) => void,
  ): void;
  /** Whether closing a compiler takes as long as its running build. */
  closeWaitsForBuild: boolean;
  /** Why an option cannot work, if it cannot. */
  unsupported: Partial<Record<string, string>>;
}
