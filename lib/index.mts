import webpack from './index.js';

export default webpack;
export const src = webpack.src;
export const Bundler = webpack.Bundler;
export type Bundler = webpack.Bundler;
export type {
  AdditionalEntries,
  Asset,
  BuildError,
  BuildEvent,
  BuildReport,
  BuildStream,
  Config,
  ConfigSource,
  FileData,
  Options,
  OutputFile,
  PipedFile,
  Problem,
} from './types.js';
