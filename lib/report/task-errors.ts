// Words the error of a watched task for the log and for the page, with the task and the save that it came from.
import { displayPath } from '../support/paths.js';
import { withoutUnwantedColor } from './color.js';
import { fileNamedBy, overlayTexts } from './overlay-text.js';
import { withProjectPaths } from './sass-trace.js';

/** A task that is watched alone may have no name, and the first run has no saves. */
export interface ErrorOrigin {
  task?: string;
  savedFiles: string[];
}

export interface TaskError extends ErrorOrigin {
  error: Error;
  /** An `unnamed plugin` has emitted a plain error. `task` stands for the task's own code, or for a command. */
  source: 'plugin' | 'unnamed plugin' | 'task';
}

export function textForLog(taskError: TaskError): string {
  const { error, source } = taskError;
  const heading = headingOf(taskError);
  if (source === 'task') return `${heading}: ${error.message}`;
  if (source === 'unnamed plugin') return `${heading}.\nError in plugin without a name: ${error.message}`;

  const text = withoutUnwantedColor(error.toString());
  const file = fileNamedBy(error);
  return `${heading}.\n${file ? withProjectPaths(text, file) : text}`;
}

/** The overlay makes a link of the position in the first line, so the task comes last. */
export function textsForPage(taskError: TaskError): string[] {
  const { error, source } = taskError;
  const heading = headingOf(taskError);
  if (source !== 'plugin') return [`${heading}: ${error.message}`];

  return overlayTexts(error).map((text) => `${text}\n\n${heading}.`);
}

export function describeTask(name: string | undefined): string {
  return name ? `The task "${name}"` : 'The task';
}

function headingOf({ task, savedFiles }: ErrorOrigin): string {
  const [first] = savedFiles;
  if (first === undefined) return `${describeTask(task)} failed`;

  const others = savedFiles.length > 1 ? ' and other files' : '';
  return `${describeTask(task)} failed after a change of ${displayPath(first)}${others}`;
}
