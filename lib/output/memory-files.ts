// Keeps a compiler's output in a memfs volume, and reads it back after each build.
import nodeFs from 'node:fs';
import path from 'node:path';
import type { FileLayer } from '../input/overlay.js';
import { lazy } from '../support/lazy.js';
import { attempt } from '../support/values.js';
import type { FileSystem, Write } from './intercept-writes.js';

export interface StoredFile {
  path: string;
  /** The same Buffer from one build to the next, for as long as the file is not written again. */
  contents: Buffer;
  mode: number;
  mtimeMs: number;
  symlink?: string;
}

export class MemoryFiles implements FileLayer {
  readonly fs = lazy.memfs().memfs().fs as unknown as FileSystem;
  readonly #toRealPath: (memoryPath: string) => string;
  #lastRead = new Map<string, StoredFile>();
  #lastReadAt = 0;

  constructor(toRealPath: (memoryPath: string) => string) {
    this.#toRealPath = toRealPath;
  }

  /** A plugin expects the folders that exist on disk, and may copy a file from there. */
  perform({ name, target, args, call }: Write): unknown {
    const folder = path.dirname(target);
    if (name !== 'mkdir' && nodeFs.existsSync(folder)) this.fs.mkdirSync(folder, { recursive: true });
    const source = name === 'copyFile' && String(args[0]);
    const fromDisk = source && !this.read(source) && attempt(() => nodeFs.readFileSync(source));
    if (!fromDisk) return call(args);
    const { mode } = nodeFs.statSync(source);
    const callbacks = args.filter((each) => typeof each === 'function');
    return call([target, fromDisk, { mode }, ...callbacks], 'writeFile');
  }

  all(): StoredFile[] {
    const files = this.#filesBelow('/');
    this.#lastRead = new Map(files.map((file) => [file.path, file]));
    this.#lastReadAt = Date.now();
    return files;
  }

  remove(file: string): void {
    // output.clean or a plugin may have deleted the file already.
    attempt(() => this.fs.unlinkSync(file));
  }

  read(file: string): Buffer | undefined {
    const { fs } = this;
    return fs.existsSync(file) && fs.statSync(file).isFile() ? fs.readFileSync(file) : undefined;
  }

  list(folder: string): string[] | undefined {
    const { fs } = this;
    return fs.existsSync(folder) && fs.statSync(folder).isDirectory() ? fs.readdirSync(folder) : undefined;
  }

  #filesBelow(memoryPath: string): StoredFile[] {
    const stat = this.fs.lstatSync(memoryPath);
    if (stat.isDirectory()) {
      const names = this.fs.readdirSync(memoryPath);
      // Empty folders with a hash in their name would pile up.
      if (names.length === 0 && memoryPath !== '/') this.fs.rmdirSync(memoryPath);
      return names.flatMap((name) => this.#filesBelow(path.posix.join(memoryPath, name)));
    }
    const file = { path: this.#toRealPath(memoryPath), mode: stat.mode, mtimeMs: stat.mtimeMs };
    if (stat.isSymbolicLink()) {
      return [{ ...file, contents: Buffer.alloc(0), symlink: this.fs.readlinkSync(memoryPath) }];
    }
    const last = this.#lastRead.get(file.path);
    // A write in the same millisecond as the last read would leave the time as it was.
    const isUnchanged =
      last?.mtimeMs === stat.mtimeMs && last.contents.length === stat.size && stat.mtimeMs < this.#lastReadAt;
    return [{ ...file, contents: isUnchanged ? last.contents : this.fs.readFileSync(memoryPath) }];
  }
}
