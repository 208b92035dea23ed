// Tracks the output with `writeToDisk`. Only the files that this compiler has written are emitted.
import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import path from 'node:path';
import { attempt } from '../support/values.js';
import type { FileSystem, Write } from './intercept-writes.js';
import type { StoredFile } from './memory-files.js';

export class DiskFiles {
  readonly fs: FileSystem;
  readonly #written = new Set<string>();

  constructor(fs: FileSystem) {
    this.fs = fs;
  }

  perform({ name, target, args, call }: Write): unknown {
    if (name !== 'mkdir') this.#written.add(path.resolve(target));
    const [, contents, done] = args;
    // We make webpack write every file in every build. Skipping an unchanged file here keeps its mtime.
    const isPlainWrite = name === 'writeFile' && Buffer.isBuffer(contents) && typeof done === 'function';
    if (isPlainWrite && attempt(() => readFileSync(target).equals(contents))) {
      return process.nextTick(done, null);
    }
    return call(args);
  }

  all(): StoredFile[] {
    const files = [...this.#written].flatMap(filesAt);
    return [...new Map(files.map((file) => [file.path, file])).values()];
  }

  /** Only forgets the file. We never delete from the user's disk. */
  remove(file: string): void {
    this.#written.delete(file);
  }
}

/** No file if a plugin has deleted the path, and many if it has copied a folder there. */
function filesAt(file: string): StoredFile[] {
  const stat = attempt(() => lstatSync(file));
  if (!stat) return [];
  if (stat.isDirectory()) return readdirSync(file).flatMap((name) => filesAt(path.join(file, name)));
  const found = { path: file, mode: stat.mode, mtimeMs: stat.mtimeMs };
  if (stat.isSymbolicLink()) return [{ ...found, contents: Buffer.alloc(0), symlink: readlinkSync(file) }];
  return [{ ...found, contents: readFileSync(file) }];
}
