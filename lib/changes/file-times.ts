// Compares the times of files with our own clock. They lag behind it, and a network drive has a clock of its own.
import { lstatSync, type Stats } from 'node:fs';
import { attempt } from '../support/values.js';

/** A file that is written now can get a time that is this much earlier than `Date.now()`. */
export const CLOCK_TICK_MS = 20;
/** FAT drives count in steps of two seconds. */
const COARSE_CLOCK_TICK_MS = 2000;

/** How far the clock of each drive is ahead of ours, by the drive's number. */
const clockOffsets = new Map<number, number>();

/** Whether a time seems to come from a drive that keeps no fractions of a second. */
export function isCoarse(ctime: number): boolean {
  return ctime % 1000 === 0;
}

/** The latest moment, by our clock, at which a file may have got this ctime. */
export function latestMoment(ctime: number, drive: number): number {
  const moment = Math.floor(ctime) - clockOffsetOf(drive);
  return isCoarse(ctime) ? moment + COARSE_CLOCK_TICK_MS : moment;
}

export function mayBeWrittenSince(file: string, moment: number): boolean {
  const stat = lstatIfThere(file);
  if (!stat) return false;

  return latestMoment(stat.ctimeMs, stat.dev) >= moment - CLOCK_TICK_MS;
}

/**
 * Takes a file that we have written since `moment`. If its time says otherwise, its drive has another clock, as a
 * network drive or Docker's shared folder may. Tells whether that clock had to be corrected.
 */
export function learnDriveClock(file: string, moment: number): boolean {
  const stat = lstatIfThere(file);
  if (!stat) return false;

  const isInFuture = stat.ctimeMs - clockOffsetOf(stat.dev) > Date.now() + CLOCK_TICK_MS;
  const isClockRight = !isInFuture && mayBeWrittenSince(file, moment);
  if (isClockRight) return false;

  // This takes the file for written just now. So files seem a little newer than they are, which can only cost a rebuild.
  clockOffsets.set(stat.dev, Math.floor(stat.ctimeMs) - Date.now());
  return true;
}

/** Gives nothing for a path that is missing or cannot be looked at. */
export function lstatIfThere(file: string): Stats | undefined {
  // Sass and webpack look for many missing files, and an exception for each would be slow.
  return attempt(() => lstatSync(file, { throwIfNoEntry: false }));
}

function clockOffsetOf(drive: number): number {
  return clockOffsets.get(drive) ?? 0;
}
