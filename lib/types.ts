// The public types. Each lives with the code that makes it.
export type { AdditionalEntries, Options } from './config/options.js';
export type { Config, ConfigSource } from './config/resolve.js';
export type { Task, WatchItem, WatchOptions } from './watch/options.js';
export type { PipedFile } from './input/collect.js';
export type { Asset, FileData } from './output/assets.js';
export type { BuildReport } from './output/build.js';
export type { OutputFile } from './output/vinyl.js';
export type { BuildError, Problem } from './report/errors.js';
export type { Middleware, MiddlewareOptions } from './serve/middleware.js';
export type { BuildStream } from './gulp/build-stream.js';
export type { BuildEvent } from './gulp/stream-output.js';
