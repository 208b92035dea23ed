// Lists the parts of one watch. Each owns its state, and the code in round/ gets this list to work with all of them.
import type { FileWatcher } from './disk/file-watcher.js';
import type { SameContents } from './disk/same-contents.js';
import type { EditWarnings } from './edit-warnings.js';
import type { WatchOptions } from './options.js';
import type { OldOutput } from './output/old-output.js';
import type { OutputContents } from './output/output-contents.js';
import type { Outputs } from './output/outputs.js';
import type { Scheduler } from './scheduler.js';
import type { Starter } from './tasks/starter.js';
import type { TaskList } from './tasks/task-list.js';
import type { UsedBundlers } from './used-bundlers.js';

export type WatchParts = Readonly<{
  options: WatchOptions;
  /** Aborts when the watch is closed. */
  closed: AbortSignal;
  scheduler: Scheduler;
  tasks: TaskList;
  starter: Starter;
  bundlers: UsedBundlers;
  files: FileWatcher;
  sameContents: SameContents;
  outputs: Outputs;
  outputContents: OutputContents;
  oldOutput: OldOutput;
  warnings: EditWarnings;
}>;
