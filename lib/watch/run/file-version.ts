// Tells whether a file is still as a task found it.
import { type Stats, statSync } from 'node:fs';
import { attempt } from '../../support/values.js';

/** What tells one version of a file from the next. */
export type Version = Pick<Stats, 'ctimeMs' | 'size'>;

/** Makes a copy, because gulp.dest changes the `stat` of a Vinyl file. */
export function versionOf({ ctimeMs, size }: Stats): Version {
  return { ctimeMs, size };
}

export function hasVersion(file: string, { ctimeMs, size }: Version): boolean {
  const now = attempt(() => statSync(file));
  return now?.ctimeMs === ctimeMs && now.size === size;
}
