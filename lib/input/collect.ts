// Collects the files that are piped into one stream.
import path from 'node:path';
import type Vinyl from 'vinyl';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { MAX_PIPED_FILES } from '../support/constants.js';
import { changedContents } from './contents.js';

export interface PipedFile {
  /** The name of the entry that the file belongs to. */
  name: string;
  /** Its absolute path. */
  path: string;
  file: Vinyl;
  /** Present when the piped contents are bundled in place of a file on disk. */
  contents?: Buffer;
}

export type InputFile = Omit<PipedFile, 'name'>;

export class Input {
  readonly files: InputFile[] = [];
  readonly #takesContents: boolean;

  constructor(takesContents: boolean) {
    this.#takesContents = takesContents;
  }

  async add(chunk: unknown): Promise<void> {
    const file = checkVinyl(chunk);
    if (file.isDirectory()) return;
    if (this.files.length >= MAX_PIPED_FILES) {
      throw failure(
        `More than ${MAX_PIPED_FILES} files were piped in. Pipe in only your entry files. webpack finds the files that they import.`,
      );
    }
    const absolute = path.resolve(file.cwd, file.path);
    const contents = this.#takesContents && (await changedContents(file, absolute));
    this.files.push({ path: absolute, file, ...(contents && { contents }) });
  }
}

function checkVinyl(chunk: unknown): Vinyl {
  // What Vinyl.isVinyl() tests, without loading a second copy of the package.
  const file = chunk as Vinyl | undefined;
  if (file?._isVinyl !== true) {
    throw failure(
      `Expected a Vinyl file, but got ${describeValue(chunk)}. ` +
        'Pipe in gulp.src(), or use webpack.src(config) for a config that lists its entries.',
    );
  }
  if (!file.path) {
    throw failure(
      'A piped file has no path. Set file.path, because the imports of that file are resolved from there.',
    );
  }
  return file;
}

/** The path that a piped file had when gulp read it, before any plugin renamed it. */
export function originOf({ file, path: now }: InputFile): string {
  return path.resolve(file.cwd, file.history[0] ?? now);
}
