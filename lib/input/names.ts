// Gives each piped file the name of its entry.
import nativePath, { type PlatformPath } from 'node:path';
import type Vinyl from 'vinyl';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { displayPath, toSlashes, withoutExtension } from '../support/paths.js';
import type { PipedFile } from './collect.js';

interface Naming {
  entryName?: (file: Vinyl) => unknown;
}

export function defaultName(relative: string, path: PlatformPath = nativePath): string {
  // A file's URL would be cut at ? or #. Recent webpack replaces them like this; older ones and Rspack do not.
  return toSlashes(withoutExtension(relative, path), path).replace(/[?#]/g, '_');
}

/** The name that the `entryName` option or vinyl-named gave a file. */
export function chosenName(file: Vinyl, { entryName }: Naming): string | undefined {
  const name: unknown = entryName?.(file) ?? file.named;
  return typeof name === 'string' ? toSlashes(name) : (name as undefined);
}

/** Refuses an empty name, and two files that get the same name by accident. */
export function checkNames(piped: PipedFile[], options: Naming): void {
  const byDefaultName = new Map<string, PipedFile>();
  for (const current of piped) {
    const { name, file, path } = current;
    if (typeof name !== 'string' || name === '') {
      throw failure(`The entry name of ${displayPath(path)} must be some text, not ${describeValue(name)}.`);
    }
    if (name !== defaultName(file.relative)) continue;
    const other = byDefaultName.get(name);
    byDefaultName.set(name, current);
    if (other && other.path !== path && [other.file, file].every((each) => !chosenName(each, options))) {
      throw failure(
        `${displayPath(other.path)} and ${displayPath(path)} would both be the entry "${name}". ` +
          'Rename one of the files, or use the entryName option. It can give them different names, or join them on purpose.',
      );
    }
  }
}
