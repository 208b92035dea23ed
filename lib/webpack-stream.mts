// The ES module form of webpack-stream.ts.
import webpackStream from './webpack-stream.js';

export default webpackStream;
export type Callback = webpackStream.Callback;
export type Options = webpackStream.Options;
