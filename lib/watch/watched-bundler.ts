import type { CompilerLife } from '../compiler/managed-compiler.js';
import type { ConfigReader } from '../config/resolve.js';
import type { PageUpdater } from '../serve/page-updater.js';

/** A Bundler, as the development loop sees it. */
export interface Member {
  config: ConfigReader;
  /** Its present compiler. */
  compiler(): CompilerLife | undefined;
  /** Present once its middleware() has been called. */
  pages?: PageUpdater;
  /** Set by the watch that has last used it. */
  requestRun?: () => void;
}
