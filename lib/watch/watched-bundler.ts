// What a watch needs of each Bundler that its task uses.
import type { ManagedCompiler } from '../compiler/managed-compiler.js';
import type { Plan } from '../compiler/plan.js';
import type { Options } from '../config/options.js';
import type { ConfigReader } from '../config/resolve.js';
import type { EngineAdapter } from '../engine/adapter.js';
import type { WatchLog } from '../report/watch-log.js';
import type { PageUpdater } from '../serve/page-updater.js';

/** What a watch tells each build of its task. */
export interface WatchSettings {
  mode?: Options['mode'];
  log: WatchLog;
  /** Output has been deleted, so `changedOnly` must not leave a file out. */
  needsAllFiles: boolean;
  onBuilt: NonNullable<Plan['onBuilt']>;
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
