// Decodes a config file's text, and builds the errors that point into it.
import { isUtf8 } from 'node:buffer';
import { type BuildError, describePosition, failure } from '../report/errors.js';

export function fileProblem(file: string, problem: string, line?: number, column?: number): BuildError {
  const place = { file, ...(line && { line }), ...(column && { column }) };
  return failure(`Cannot use the config file ${describePosition(place)}: ${problem}`, [
    { ...place, message: problem },
  ]);
}

export function emptyFile(file: string): BuildError {
  return fileProblem(file, 'it holds no config. Add one, or leave the path out to use the defaults.', 1);
}

/** The text of a file in UTF-8 or UTF-16, without its BOM. */
export function decodeText(bytes: Buffer, file: string): string {
  return new TextDecoder(encodingOf(bytes)).decode(checked(bytes, file));
}

export function encodingOf([first, second]: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  // With no BOM, UTF-16 shows by the zero half of its first character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

/** The line and column, from 1, of an offset. */
export function positionAt(text: string, offset: number): [line: number, column: number] {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return [lines.length, (lines.at(-1)?.length ?? 0) + 1];
}

function checked(bytes: Buffer, file: string): Buffer {
  if (encodingOf(bytes) !== 'utf-8' || isUtf8(bytes)) return bytes;
  const text = bytes.toString();
  // A code page cannot be told from the bytes, and a guess would garble names without a word.
  throw fileProblem(
    file,
    'it is not UTF-8 or UTF-16. Save it as UTF-8.',
    ...positionAt(text, text.indexOf('\uFFFD')),
  );
}
