import type { ConfigReader } from '../config/resolve.js';
import type { Inputs } from '../files/inputs.js';
import type { Pages } from '../serve/page-updater.js';

/** A Bundler, as the development loop sees it. */
export interface Member {
  config: ConfigReader;
  /** What its present compiler has read. */
  inputs(): Inputs[];
  /** Present once its middleware() has been called. */
  pages?: Pages;
}
