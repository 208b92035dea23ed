// Records the state of one path, so that a later look can tell whether it has changed.
import { lstatSync, type Stats, statSync } from 'node:fs';
import { type FileLayer, timeFromContents } from '../input/overlay.js';
import { realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { type Digest, digestOf } from './digest.js';
import { CLOCK_TICK_MS, isCoarse, latestMoment, lstatIfThere } from './file-times.js';

/** The state of one path at one moment. */
export interface Fingerprint {
  /** `memory` is for a file whose contents were piped in. */
  readonly kind: 'file' | 'folder' | 'memory' | 'missing';
  /** Where a symbolic link leads. */
  readonly link?: string;
  /** A file's inode, size and mtime. */
  readonly signature: string;
  /** gulp.dest copies a source's mtime, so an edit may show only here. No program can set a ctime. */
  readonly ctime?: number;
  /** The latest moment at which it may have changed, by our clock. */
  readonly changedAt: number;
  /** What webpack is given as the file's mtime. */
  readonly time: number;
  /** Present if the file is so new that a second write could leave its times as they are. */
  readonly digest?: Digest;
  /** Whether the ctime is all that tells it from the fingerprint before, as after a chmod or a new tag in the Finder. */
  readonly hasOnlyNewCtime?: boolean;
}

/** Nothing writes a file of this size twice within one tick, and reading a new bundle and its map would delay the page. */
const LARGE_FILE_BYTES = 1_000_000;

/** `layer` has the contents that were piped in. They hide the files on disk. */
export function fingerprint(file: string, layer?: FileLayer): Fingerprint {
  const pipedContents = layer?.read(file);
  if (pipedContents) return withoutTimes('memory', String(timeFromContents(pipedContents)));

  const stat = lstatIfThere(file);
  if (!stat) return withoutTimes(kindIfNotOnDisk(file, layer), '');
  if (!stat.isSymbolicLink()) return fromStat(file, stat, stat.ctimeMs);

  const target = attempt(() => statSync(file, { throwIfNoEntry: false }));
  // A link that leads nowhere, such as the lock of Emacs, makes gulp.src fail. So its removal has to be a change.
  if (!target) return withoutTimes(kindIfNotOnDisk(file, layer), 'broken link');

  return fromStat(file, target, Math.max(stat.ctimeMs, target.ctimeMs), realPath(file));
}

export function isUnchanged(file: string, before: Fingerprint, now: Fingerprint): boolean {
  return before.ctime === now.ctime && isSameButForCtime(file, before, now);
}

export function isSameButForCtime(file: string, before: Fingerprint, now: Fingerprint): boolean {
  if (before.kind !== now.kind) return false;
  if (before.link !== now.link) return false;
  if (before.signature !== now.signature) return false;
  if (before.digest === undefined) return true;

  const digestNow = now.digest ?? digestOf(file);
  return before.digest === digestNow;
}

/** On Windows, a virus scanner may lock a file for a moment. That file then looks missing. */
export function isLocked(file: string): boolean {
  try {
    lstatSync(file, { throwIfNoEntry: false });
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EBUSY';
  }
}

function withoutTimes(kind: Fingerprint['kind'], signature: string): Fingerprint {
  return { kind, signature, changedAt: 0, time: 0 };
}

/** A piped file may lie in a folder that the disk does not have. */
function kindIfNotOnDisk(file: string, layer: FileLayer | undefined): Fingerprint['kind'] {
  return layer?.list(file) ? 'folder' : 'missing';
}

function fromStat(file: string, stat: Stats, ctime: number, link?: string): Fingerprint {
  const changedAt = latestMoment(ctime, stat.dev);
  if (!stat.isFile()) return { kind: 'folder', link, signature: '', changedAt, time: 0 };

  const isJustWritten = changedAt > Date.now() - CLOCK_TICK_MS;
  const canBeWrittenTwiceInTick = stat.size < LARGE_FILE_BYTES || isCoarse(ctime);
  const needsDigest = isJustWritten && canBeWrittenTwiceInTick;
  return {
    kind: 'file',
    link,
    signature: `${stat.ino} ${stat.size} ${stat.mtimeMs}`,
    ctime,
    changedAt,
    time: Math.max(ctime, stat.mtimeMs),
    digest: needsDigest ? digestOf(file) : undefined,
  };
}
