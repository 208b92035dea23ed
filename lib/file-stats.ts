import { constants, Stats } from 'node:fs';

export const FILE_MODE = constants.S_IFREG | 0o666;
export const FOLDER_MODE = constants.S_IFDIR | 0o777;

/** A real fs.Stats for something that is not on disk. Node has deprecated the constructor. */
export function createStats(mode: number, size: number, timeMs: number): Stats {
  const fields: Record<string, unknown> = { mode, size, nlink: 1, dev: 0, ino: 0 };
  for (const name of ['atime', 'mtime', 'ctime', 'birthtime']) {
    fields[name] = new Date(timeMs);
    fields[`${name}Ms`] = timeMs;
  }
  return Object.create(Stats.prototype, Object.getOwnPropertyDescriptors(fields)) as Stats;
}
