// Finds output that a full disk has cut short. gulp.dest takes a write of only the first bytes for a success.
import { statfsSync } from 'node:fs';
import { sizeOf } from '../../changes/digest.js';
import { displayPath } from '../../support/paths.js';
import { attempt } from '../../support/values.js';

const BLOCK_BYTES = 4096;

export interface WriteSizes {
  /** What gulp.dest was given. */
  given: number;
  /** What gulp.dest found when it had written the file. */
  written: number;
}

/** A file may be shorter for a good reason too, as with the `encoding` option of gulp.dest. */
export function isCutShort(file: string, { given, written }: WriteSizes): boolean {
  if (written >= given) return false;

  const hasChangedSince = sizeOf(file) !== written;
  if (hasChangedSince) return false;

  // With a quota, the disk itself still has room. The file then ends where a block does.
  const endsWithBlock = written > 0 && written % BLOCK_BYTES === 0;
  return endsWithBlock || freeBytesAt(file) < given - written;
}

function freeBytesAt(file: string): number {
  const disk = attempt(() => statfsSync(file));
  return disk ? disk.bavail * disk.bsize : Infinity;
}

export function fullDiskError(file: string): Error {
  const message =
    `Only a part of ${displayPath(file)} was written, because the disk is full. ` +
    'Free some space. The task then runs again after your next edit.';
  return Object.assign(new Error(message), { code: 'ENOSPC' });
}

export function isFullDiskError(error: Error | undefined): boolean {
  return [error, error?.cause].some((each) => {
    const { code } = Object(each) as { code?: unknown };
    return code === 'ENOSPC' || code === 'EDQUOT';
  });
}
