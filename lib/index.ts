// The main entry point: `require('gulp-webpack-pipe')`.
import { Bundler as BundlerClass, streamOnce } from './bundler.js';
import { snapshotOf } from './config/copy.js';
import type { EngineOptions } from './config/options.js';
import { explainIfPiped } from './gulp/not-a-stream.js';
import type * as types from './types.js';

type AnyOptions = types.Options<object> | EngineOptions;
/** For a config function that gives its arguments types of its own. */
type TypedSource = types.ConfigSource<types.Config, never>;

/** A transform stream: entry files in, webpack's assets out. */
function webpack(config?: types.ConfigSource, options?: AnyOptions): types.BuildStream;
function webpack(config: types.ConfigSource<object>, options: EngineOptions): types.BuildStream;
function webpack(config: TypedSource, options?: AnyOptions): types.BuildStream;
function webpack(config?: types.ConfigSource<object>, options?: AnyOptions): types.BuildStream {
  return new BundlerClass(config, options)[streamOnce]();
}

function src(config: types.ConfigSource, options?: AnyOptions): types.BuildStream;
function src(config: types.ConfigSource<object>, options: EngineOptions): types.BuildStream;
function src(config: TypedSource, options?: AnyOptions): types.BuildStream;
function src(config: types.ConfigSource<object>, options?: AnyOptions): types.BuildStream {
  // The caller may change the config for its next call before this build has read it.
  return webpack(snapshotOf(config), options).end();
}

/** A stream that needs no input, for a config that lists its entries. */
webpack.src = src;
webpack.Bundler = BundlerClass;
explainIfPiped(webpack, 'The plugin itself', '.pipe(webpack(config))');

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
  export type MiddlewareOptions = types.MiddlewareOptions;
  export type Options<Env extends object = Record<string, unknown>> = types.Options<Env>;
  export type OutputFile = types.OutputFile;
  export type PipedFile = types.PipedFile;
  export type Problem = types.Problem;
  export type Task = types.Task;
  export type WatchItem = types.WatchItem;
  export type WatchOptions = types.WatchOptions;
}

export = webpack;
