// The parts of one watch that its rounds, and the time between them, work with.
import type { FileWatcher } from './file-watcher.js';
import type { Hints } from './hints.js';
import type { OldOutput } from './old-output.js';
import type { Outputs } from './outputs.js';
import type { SameContents } from './same-contents.js';
import type { Starter } from './starter.js';
import type { TaskList } from './task-list.js';

export interface WatchParts {
  readonly tasks: TaskList;
  readonly files: FileWatcher;
  readonly outputs: Outputs;
  readonly oldOutput: OldOutput;
  readonly starter: Starter;
  readonly sameContents: SameContents;
  readonly hints: Hints;
  readonly closed: AbortSignal;
}
