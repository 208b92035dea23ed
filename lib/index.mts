// The ES module form of index.ts.
import webpack from './index.js';

export default webpack;
export const src = webpack.src;
export const Bundler = webpack.Bundler;
export type Bundler = webpack.Bundler;
export type * from './types.js';
