// Makes our stream behave as webpack-stream's does: it needs no input and no reader, and it always shows its errors.
import { errorMonitor } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import type { BuildStream } from '../gulp/build-stream.js';
import { recordTerminal } from '../gulp/terminal.js';
import { repeats } from '../report/causes.js';
import { isFailure } from '../report/errors.js';
import { logError, loggedErrors } from '../report/log.js';

/** How long gulp or a listener gets to print an error. `stream.pipeline` first closes all its streams. */
const PRINT_WAIT_MS = 200;

export function buildWithoutInput(stream: BuildStream, listsEntries: () => Promise<boolean>): void {
  let hasSource = false;
  stream.once('pipe', () => {
    hasSource = true;
  });
  const isAlone = (): boolean => !hasSource && !stream.writableEnded;
  const start = async (): Promise<void> => {
    // If the config cannot be read, the build says why.
    if (!isAlone() || !(await listsEntries().catch(() => true)) || !isAlone()) return;
    // Files that come later have no part in the build, and are no error.
    stream.end().write = () => true;
  };
  setImmediate(() => void start());
}

export function endWithoutReader(stream: BuildStream): void {
  const flush = stream._flush.bind(stream);
  stream._flush = (end) => {
    if (stream.readableFlowing === null) stream.resume();
    flush(end);
  };
}

/** Node calls an error monitor only if the stream has a listener. Without one, gulp prints the error. */
export function printHandledErrors(stream: BuildStream): void {
  stream.once(errorMonitor, (error: unknown) => {
    if (!isFailure(error)) return;
    const stopRecording = recordTerminal();
    const cause = stripVTControlCharacters(error.texts?.[0] ?? error.message);
    const printUnlessShown = (): void => {
      process.off('exit', printUnlessShown);
      if (repeats(stripVTControlCharacters(stopRecording()), cause)) return;
      logError(error);
      loggedErrors.add(error);
    };
    process.on('exit', printUnlessShown);
    void sleep(PRINT_WAIT_MS).then(printUnlessShown);
  });
}
