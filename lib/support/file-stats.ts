// Creates the `stat` of files that exist only in memory.
import { constants, Stats } from 'node:fs';

export const FILE_MODE = constants.S_IFREG | 0o666;
export const FOLDER_MODE = constants.S_IFDIR | 0o777;

/** A real fs.Stats for something that is not on disk. Node has deprecated the constructor. */
export function createStats(mode: number, size: number, timeMs: number): Stats {
  const date = (): Date => new Date(timeMs);
  const dates = { atime: date(), mtime: date(), ctime: date(), birthtime: date() };
  const times = { atimeMs: timeMs, mtimeMs: timeMs, ctimeMs: timeMs, birthtimeMs: timeMs };
  const stats = Object.create(Stats.prototype) as Stats;
  return Object.assign(stats, { mode, size, nlink: 1, dev: 0, ino: 0 }, times, dates);
}

/** What a new file gets on disk. memfs knows no umask, and gulp.dest would make every file writable for all. */
export function defaultFileMode(): number {
  return FILE_MODE & ~process.umask();
}
