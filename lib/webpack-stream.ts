import type { MultiStats, Stats } from 'webpack';
import type webpack from 'webpack';
import { loadEngine } from './compile/engine.js';
import { createDropIn } from './drop-in.js';
import type * as types from './types.js';

/** Takes the place of `require('webpack-stream')`. */
function webpackStream(
  options?: webpackStream.Options | readonly types.Config[] | null,
  engine?: types.Engine | null,
  callback?: webpackStream.Callback | null,
): types.BuildStream {
  return createDropIn(options ?? {}, engine ?? undefined, callback ?? undefined);
}

Object.defineProperty(webpackStream, 'webpack', { get: () => loadEngine(undefined) });

type Webpack = typeof webpack;

declare namespace webpackStream {
  /** The project's webpack, loaded on first use. */
  export const webpack: Webpack;
  export type Callback = (error: Error | null, stats?: Stats | MultiStats) => void;
  export type Options = types.Config & {
    config?: types.ConfigSource;
    quiet?: boolean;
    verbose?: boolean;
    progress?: boolean;
  };
}

export = webpackStream;
