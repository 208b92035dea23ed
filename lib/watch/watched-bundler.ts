import type { ManagedCompiler } from '../compiler/managed-compiler.js';
import type { ConfigReader } from '../config/resolve.js';
import type { PageUpdater } from '../serve/page-updater.js';

/** A Bundler, as a watch sees it. */
export interface WatchedBundler {
  config: ConfigReader;
  /** Its present compiler. */
  compiler(): ManagedCompiler | undefined;
  /** Present once its middleware() has been called. */
  pages?: PageUpdater;
  /** Set by the watch that has last used it. */
  requestRun?: () => void;
}
