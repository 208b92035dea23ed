// Turns a task's error into the texts of the overlay. Each starts with the place of the mistake, which a click opens.
import { describePosition, isFailure } from './errors.js';
import { positionInText } from './positions.js';
import { withProjectPaths } from './sass-trace.js';

/** The properties in which gulp-sass, Pug, PostCSS and gulp's own convention name a place. */
interface PlacedError
  extends Error, Partial<Record<'file' | 'filename' | 'fileName' | 'relativePath', unknown>> {
  plugin?: string;
  line?: number;
  lineNumber?: number;
  column?: number;
}

export function fileNamedBy(error: PlacedError): string | undefined {
  const names = [error.file, error.filename, error.fileName, error.relativePath];
  return names.find((each) => typeof each === 'string');
}

export function overlayTexts(error: PlacedError): string[] {
  if (isFailure(error)) return error.texts ?? [error.message];
  const { plugin = 'the task' } = error;
  const file = fileNamedBy(error);
  const message = file ? withProjectPaths(error.message, file) : error.message;
  // Sass calls the piped file "-".
  const inPiped = /╵\r?\n\s*- (\d+):(\d+) /.exec(message)?.slice(1).map(Number);
  const [line, column] = inPiped ?? [error.line ?? error.lineNumber, error.column];
  const place = positionInText(message) ?? (file && { file, line, column });
  return [place ? `${describePosition(place)}\n${plugin}: ${message}` : `${plugin}\n${message}`];
}
