import { readdirSync, readFileSync, type Stats, statSync } from 'node:fs';
import path from 'node:path';
import { attempt } from '../support/values.js';
import { type FileLayer, timeOf } from './input-overlay.js';

/** Tells how something compares with what a build read. */
export type Check = () => 'same' | 'modified' | 'removed';

const MISSING = 'missing';
const CLOCK_TICK_MS = 20;
const COARSE_CLOCK_TICK_MS = 2000;

/** Call after the build that began at `startedAt`. `wasThere` says that it found the file. */
export function fingerprintFile(file: string, piped: FileLayer, startedAt: number, wasThere: boolean): Check {
  const stat = statOf(file);
  const before = signature(file, piped, stat);
  const writtenAt = stat && !piped.read(file) && (stat.isFile() || !wasThere) ? stat.ctimeMs : -Infinity;
  // The build may have seen another version than the one that is there now.
  const isUnsure =
    writtenAt >= startedAt + 1 - (writtenAt % 1000 === 0 ? COARSE_CLOCK_TICK_MS : 0) ||
    (wasThere && before === MISSING);
  // A second write within one tick of the clock leaves the times as they are.
  let digest = writtenAt > Date.now() - CLOCK_TICK_MS && !isUnsure ? digestOf(file) : undefined;

  return () => {
    const now = signature(file, piped, statOf(file));
    if (now === before && !isUnsure && (digest === undefined || digest === digestOf(file))) {
      if (writtenAt < Date.now() - CLOCK_TICK_MS) digest = undefined;
      return 'same';
    }
    return now === MISSING ? 'removed' : 'modified';
  };
}

export function fingerprintFolder(folder: string, piped: FileLayer, startedAt: number): Check {
  const names = listing(folder);
  const checks = [folder, ...names.map((name) => path.join(folder, name))].map((file) =>
    // As for a missing file, a subfolder that changed during the build counts.
    fingerprintFile(file, piped, startedAt, false),
  );
  return () =>
    listing(folder).join('\0') === names.join('\0') && checks.every((check) => check() === 'same')
      ? 'same'
      : 'modified';
}

function signature(file: string, piped: FileLayer, stat: Stats | undefined): string {
  const contents = piped.read(file);
  if (contents) return `piped ${timeOf(contents)}`;
  if (!stat) return piped.list(file) ? 'piped folder' : MISSING;
  return stat.isDirectory()
    ? `folder ${stat.ino}`
    : `${stat.ino} ${stat.size} ${stat.mtimeMs} ${stat.ctimeMs}`;
}

function statOf(file: string): Stats | undefined {
  return attempt(() => statSync(file, { throwIfNoEntry: false }));
}

function digestOf(file: string): number | undefined {
  return attempt(() => timeOf(readFileSync(file)));
}

function listing(folder: string): string[] {
  return attempt(() => readdirSync(folder, { recursive: true, encoding: 'utf8' })) ?? [];
}
