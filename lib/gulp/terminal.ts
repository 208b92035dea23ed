// Finds out what other code prints, so that an error is neither hidden nor printed twice.
import { onWrite } from './patches.js';

/** Returns a function that stops the recording and gives its text. */
export function recordTerminal(): () => string {
  let text = '';
  const record = (chunk: unknown): void => {
    text += String(chunk);
  };
  const stopStdout = onWrite(process.stdout, record);
  const stopStderr = onWrite(process.stderr, record);

  return () => {
    stopStdout();
    stopStderr();
    return text;
  };
}
