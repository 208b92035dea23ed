// What a watch needs of each Bundler that its task uses.
import type { ManagedCompiler } from '../compiler/managed-compiler.js';
import type { Options } from '../config/options.js';
import type { ConfigReader } from '../config/resolve.js';
import type { EngineAdapter } from '../engine/adapter.js';
import type { WatchLog } from '../report/watch-log.js';
import type { PageUpdater } from '../serve/page-updater.js';

/** What a watch tells each build of its task. */
export interface WatchSettings {
  mode?: Options['mode'];
  log: WatchLog;
}

export interface WatchedBundler {
  options: Options;
  config: ConfigReader;
  adapter: EngineAdapter;
  /** Its current compiler. */
  compiler(): ManagedCompiler | undefined;
  /** Present once its middleware() has been called. */
  pages?: PageUpdater;
  /** Set by the watch that has last used it. */
  requestRun?: () => void;
}
