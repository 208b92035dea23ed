// Finds out what other code prints, so that an error is neither hidden nor printed twice.
import { onWrite } from './patches.js';

/** Returns a function that stops the recording and gives its text. */
export function recordTerminal(): () => string {
  let text = '';
  const stops = [process.stdout, process.stderr].map((stream) =>
    onWrite(stream, (chunk) => (text += String(chunk))),
  );
  return () => (stops.forEach((stop) => stop()), text);
}
