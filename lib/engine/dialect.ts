import type { Compiler, MultiCompiler, MultiStats, Stats } from 'webpack';
import type { Config } from '../config/resolve.js';
import type { PipedLayer } from '../files/piped-layer.js';

export type RunCallback = (error: Error | null, stats?: Stats | MultiStats) => void;

/** Starts one run of a compiler. */
export type Runner = (callback: RunCallback) => void;

/** All that webpack and Rspack need done differently. */
export interface Dialect {
  /** The request that makes the engine read exactly this file. */
  request: (file: string) => string;
  /** Turns on the memory cache, in a config that says nothing of it. */
  keepWarm(config: Config): void;
  /** The config's cache, made to depend on the config's own files. */
  cacheDependingOn(cache: Config['cache'], files: string[]): Config['cache'];
  /** Whether a compiler serves only the piped files that it was made for. */
  hasFixedOverlay: boolean;
  /** Makes the engine read these files, and what lies below these folders, through its input file system. */
  readThroughOverlay(compiler: Compiler, files: string[], folders: string[]): void;
  /** Whether the intermediate file system may be replaced. */
  needsIntermediateRouting(compiler: Compiler): boolean;
  /** Prepares a compiler for runs that always see the latest files. */
  runner(
    compiler: Compiler | MultiCompiler,
    compilers: Compiler[],
    piped: PipedLayer,
    isWarm: boolean,
  ): Runner;
  /** Whether closing a compiler takes as long as its running build. */
  closeWaitsForBuild: boolean;
  /** Why an option cannot work, if it cannot. */
  unsupported: Partial<Record<string, string>>;
}
