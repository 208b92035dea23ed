// Records the state of one path, so that a later look can tell whether it has changed.
import { lstatSync, readFileSync, statSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { type FileLayer, timeFromContents } from '../input/overlay.js';
import { realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';

/** Equal for equal bytes. */
export type Digest = string;

/** The state of one path at one moment. */
export interface Fingerprint {
  kind: 'file' | 'folder' | 'memory' | 'missing';
  /** Where a symbolic link leads. */
  link?: string;
  signature: string;
  /** The latest moment at which it may have changed, by our clock. Unlike mtime, which gulp.dest copies, ctime cannot be set. */
  changedAt: number;
  /** What webpack is given as the file's mtime. */
  time: number;
  /** A checksum, if the file is so new that a second write could leave its times unchanged. */
  digest?: Digest;
  /** Set if this is all that tells it from the fingerprint before, as after a chmod or a new tag in the Finder. */
  hasOnlyNewCtime?: boolean;
}

/** How far the clock of file times may lag. */
export const CLOCK_TICK_MS = 20;
const COARSE_CLOCK_TICK_MS = 2000;
/** Nothing makes a file of this size twice within one tick, and reading a new bundle and its map would delay the page. */
const LARGE_FILE_BYTES = 1_000_000;
/** How far the clock of each drive is ahead of ours. */
const clockOffsets = new Map<number, number>();
const IF_THERE = { throwIfNoEntry: false } as const;

export function fingerprint(file: string, layer?: FileLayer): Fingerprint {
  const contents = layer?.read(file);
  if (contents)
    return { kind: 'memory', signature: String(timeFromContents(contents)), changedAt: 0, time: 0 };
  const own = attempt(() => lstatSync(file, IF_THERE));
  const link = own?.isSymbolicLink() ? realPath(file) : undefined;
  const stat = link ? attempt(() => statSync(file, IF_THERE)) : own;
  if (!own || !stat) {
    // A link that leads nowhere, such as an editor's lock, makes gulp.src fail. Its removal is a change.
    const signature = own ? 'broken link' : '';
    return { kind: layer?.list(file) ? 'folder' : 'missing', signature, changedAt: 0, time: 0 };
  }

  const ctime = Math.max(own.ctimeMs, stat.ctimeMs);
  const changedAt = latestMoment(ctime, stat.dev);
  if (!stat.isFile()) return { kind: 'folder', link, signature: '', changedAt, time: 0 };
  const signature = `${stat.ino} ${stat.size} ${stat.mtimeMs} ${ctime}`;
  const mayChangeUnseen =
    changedAt > Date.now() - CLOCK_TICK_MS && (stat.size < LARGE_FILE_BYTES || isCoarse(ctime));
  const digest = mayChangeUnseen ? digestOf(file) : undefined;
  return { kind: 'file', link, signature, changedAt, time: Math.max(ctime, stat.mtimeMs), digest };
}

export function isUnchanged(file: string, before: Fingerprint, now: Fingerprint): boolean {
  if (before.kind !== now.kind || before.link !== now.link || before.signature !== now.signature)
    return false;
  return before.digest === undefined || before.digest === (now.digest ?? digestOf(file));
}

export function differsOnlyInCtime(file: string, before: Fingerprint, now: Fingerprint): boolean {
  const withoutCtime = (seen: Fingerprint): Fingerprint => ({
    ...seen,
    signature: seen.signature.replace(/ \S+$/, ''),
  });
  return now.kind === 'file' && isUnchanged(file, withoutCtime(before), withoutCtime(now));
}

/** On Windows, a virus scanner may lock a file for a moment. That file then looks missing. */
export function isLocked(file: string): boolean {
  try {
    lstatSync(file, IF_THERE);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EBUSY';
  }
}

/** Whether a file may have been written since a moment. The clock of file times lags, and on some disks is coarse. */
export function mayBeWrittenSince(file: string, moment: number): boolean {
  const stat = attempt(() => lstatSync(file, IF_THERE));
  return stat !== undefined && latestMoment(stat.ctimeMs, stat.dev) >= moment - CLOCK_TICK_MS;
}

/**
 * A network drive or a shared folder has a clock of its own. This takes a file that we have written since `moment`, and
 * tells whether it has corrected that clock. The correction errs towards later times, which can only cost a rebuild.
 */
export function learnDriveClock(file: string, moment: number): boolean {
  const stat = attempt(() => lstatSync(file, IF_THERE));
  if (!stat) return false;
  const isAhead = stat.ctimeMs - (clockOffsets.get(stat.dev) ?? 0) > Date.now() + CLOCK_TICK_MS;
  if (!isAhead && mayBeWrittenSince(file, moment)) return false;
  clockOffsets.set(stat.dev, Math.floor(stat.ctimeMs) - Date.now());
  return true;
}

const isCoarse = (ctime: number): boolean => ctime % 1000 === 0;

function latestMoment(ctime: number, drive: number): number {
  return Math.floor(ctime) - (clockOffsets.get(drive) ?? 0) + (isCoarse(ctime) ? COARSE_CLOCK_TICK_MS : 0);
}

export function digestOfBytes(bytes: Buffer): Digest {
  return `${bytes.length} ${crc32(bytes)}`;
}

/** Gives nothing for what is missing or is no file. Reading a named pipe, for one, would never end. */
export function digestOf(file: string): Digest | undefined {
  return attempt(() => (statSync(file).isFile() ? digestOfBytes(readFileSync(file)) : undefined));
}

export function sizeOf(file: string): number | undefined {
  return attempt(() => statSync(file, IF_THERE)?.size);
}
