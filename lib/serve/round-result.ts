// What a watch tells the middleware at the end of a round, which is all that one edit has caused.
import type { FileData } from '../output/assets.js';
import type { TaskError } from '../report/task-errors.js';

/** A file that came out of gulp.dest. */
export interface WrittenFile {
  path: string;
  /** The folder of gulp.dest. */
  base: string;
  /** Its path before any plugin renamed it. */
  firstPath: string;
  /** Present if webpack has made it. */
  webpack?: FileData;
}

export interface ChangedSource {
  path: string;
  size?: number;
  isGlobbed: boolean;
  /** Whether gulp.src has read it. */
  isRead: boolean;
  /** Whether a build or a config has used it, and it still exists. */
  isUsed: boolean;
}

/** Output that a round has touched, and how it compares with the version before. It is `new` if there was none. */
export interface ChangedOutput {
  path: string;
  size?: number;
  contents: 'same' | 'new' | 'edited' | 'deleted';
  /** Absent for what a step wrote with `fs` or a command. */
  written?: WrittenFile;
}

export interface RoundResult {
  sources: ChangedSource[];
  outputs: ChangedOutput[];
  /** The error of each task that has one, from this round or an earlier one. */
  errors: TaskError[];
  /** False for as long as no task has got to its end. */
  hasBuilt: boolean;
}
