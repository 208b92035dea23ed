import { Bundler as BundlerClass, streamOnce } from './bundler.js';
import type { Engine, EngineOptions } from './config/options.js';
import { snapshotOf } from './config/copy.js';
import type * as types from './types.js';

/** A transform stream: entry files in, webpack's assets out. */
function webpack(config?: types.ConfigSource, options?: types.Options | EngineOptions): types.BuildStream;
function webpack(config: types.ConfigSource<object>, options: EngineOptions): types.BuildStream;
function webpack(config?: types.ConfigSource<object>, options?: types.Options | Engine): types.BuildStream {
  return new BundlerClass(config, options)[streamOnce]();
}

function src(config: types.ConfigSource, options?: types.Options | EngineOptions): types.BuildStream;
function src(config: types.ConfigSource<object>, options: EngineOptions): types.BuildStream;
function src(config: types.ConfigSource<object>, options?: types.Options | Engine): types.BuildStream {
  // The caller may change the config for its next call before this build has read it.
  return webpack(snapshotOf(config), options).end();
}

/** The same with no input, for a config that lists its entries. */
webpack.src = src;
webpack.Bundler = BundlerClass;

declare namespace webpack {
  export type Bundler = BundlerClass;
  export type AdditionalEntries = types.AdditionalEntries;
  export type Asset = types.Asset;
  export type BuildError = types.BuildError;
  export type BuildEvent = types.BuildEvent;
  export type BuildReport = types.BuildReport;
  export type BuildStream = types.BuildStream;
  export type Config = types.Config;
  export type ConfigSource = types.ConfigSource;
  export type FileData = types.FileData;
  export type Middleware = types.Middleware;
  export type Options = types.Options;
  export type OutputFile = types.OutputFile;
  export type PipedFile = types.PipedFile;
  export type Problem = types.Problem;
  export type Task = types.Task;
  export type WatchOptions = types.WatchOptions;
}

export = webpack;
