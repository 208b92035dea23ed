// The entry point `gulp-webpack-pipe/webpack-stream`.
import type webpack from 'webpack';
import type { Engine } from './config/options.js';
import type { Config } from './config/resolve.js';
import { loadEngine } from './engine/engine.js';
import type { BuildStream } from './gulp/build-stream.js';
import { explainIfPiped } from './gulp/not-a-stream.js';
import { createDropIn, type DropInCallback, type DropInOptions } from './webpack-stream/drop-in.js';

/** Takes the place of `require('webpack-stream')`. */
function webpackStream(
  options?: webpackStream.Options | readonly Config[] | null,
  engine?: Engine | null,
  callback?: webpackStream.Callback | null,
): BuildStream {
  return createDropIn(
    options || {},
    engine || undefined,
    typeof callback === 'function' ? callback : undefined,
  );
}

Object.defineProperty(webpackStream, 'webpack', { get: () => loadEngine(undefined) });
explainIfPiped(webpackStream, 'The plugin itself', '.pipe(webpack(config))');

type Webpack = typeof webpack;

declare namespace webpackStream {
  /** The project's webpack, loaded on first use. */
  export const webpack: Webpack;
  export type Callback = DropInCallback;
  export type Options = DropInOptions;
}

export = webpackStream;
