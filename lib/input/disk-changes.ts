import { type Stats, unwatchFile, watchFile } from 'node:fs';
import { displayPath } from '../support/paths.js';
import { originOf, type PipedFile } from './collect.js';

const POLL_MS = 250;

/** In a watch, earlier plugins do not run again. Warns when that hides an edit, until the result is called. */
export function warnOfDiskChanges(piped: PipedFile[], warn: (text: string) => void): () => void {
  const paths = piped.filter(({ contents }) => contents).flatMap((each) => [each.path, originOf(each)]);
  const stops = [...new Set(paths)].map((path) => {
    const listener = (now: Stats, before: Stats): void => {
      if (now.mtimeMs === before.mtimeMs) return;
      warn(
        `${displayPath(path)} changed on disk, but the bundle keeps the contents that were piped in: ` +
          'earlier plugins do not run again with `watch`. Use a Bundler and its watch() instead.',
      );
    };
    watchFile(path, { interval: POLL_MS, persistent: false }, listener);
    return () => unwatchFile(path, listener);
  });
  return () => stops.forEach((stop) => stop());
}
