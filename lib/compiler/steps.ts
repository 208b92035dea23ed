import { type Build, type Compiled, harvest } from '../output/build.js';
import type { LiveCompiler } from './live-compiler.js';

/** What a single run and a watch are both made of. */
export interface Steps {
  open(): Promise<LiveCompiler>;
  /** Closes a compiler that can no longer be trusted. */
  discard(): Promise<void>;
  harvest(compiled: Compiled): Build;
  deliver(build: Build): Promise<void>;
}
