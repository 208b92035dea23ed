// Prepares the text of an error or a warning for the user's filter and for the overlay.
// The first line of such a text is its place, as in `src/app.js:3:14` or `Warning: src/app.js`.
import type { OverlayFilter } from '../support/page-protocol.js';

const FILE_AND_POSITION = /^(?:Warning: )?(.*\.\w+)(?::(\d+(?::\d+)?))?\n/;
const PREFIX_FILE_LINE_COLUMN = /^(Warning: |)(.*\.\w+)(:\d+)?(:\d+)?(?=\n)/;
/** Such as `/`, `./`, `../` or `C:`. */
const EXPLICIT_START = /^(?:\.{0,2}\/|\w:)/;

export function passesFilter(filter: OverlayFilter, problem: Error): boolean {
  if (typeof filter !== 'function') return filter;

  try {
    return filter(problem);
  } catch (error) {
    // A filter that throws must not hide the problem.
    console.error(error);
    return true;
  }
}

/** In webpack-dev-server, a filter gets the problem from webpack's stats. This has the same fields. */
export function toFilterArgument(text: string): Error {
  const [, file = '', loc] = FILE_AND_POSITION.exec(text) ?? [];
  return Object.assign(new Error(text), { moduleName: withLeadingDot(file), file, loc });
}

/** The overlay makes a link only of a path that starts with a dot or a slash, and has a line and a column. */
export function withLinkToFile(text: string): string {
  const match = PREFIX_FILE_LINE_COLUMN.exec(text);
  if (!match) return text;

  const [place, prefix, file = '', line = ':1', column = ':1'] = match;
  return `${prefix}${withLeadingDot(file)}${line}${column}${text.slice(place.length)}`;
}

function withLeadingDot(file: string): string {
  if (file === '' || EXPLICIT_START.test(file)) return file;

  return `./${file}`;
}
