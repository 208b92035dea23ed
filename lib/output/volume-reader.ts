import path from 'node:path';
import type { IFs } from 'memfs';

export interface StoredFile {
  path: string;
  /** The same Buffer from one build to the next, for as long as the file is not written again. */
  contents: Buffer;
  mode: number;
  mtimeMs: number;
  symlink?: string;
}

/** Lists all files of a memfs volume, and reads those that were written since the last time. */
export class VolumeReader {
  readonly #fs: IFs;
  readonly #toRealPath: (memoryPath: string) => string;
  #known = new Map<string, StoredFile>();
  #readAt = 0;

  constructor(fs: IFs, toRealPath: (memoryPath: string) => string) {
    this.#fs = fs;
    this.#toRealPath = toRealPath;
  }

  read(): StoredFile[] {
    const found = new Map<string, StoredFile>();
    this.#walk('/', found);
    this.#known = found;
    this.#readAt = Date.now();
    return [...found.values()];
  }

  #walk(folder: string, found: Map<string, StoredFile>): void {
    const names = this.#fs.readdirSync(folder) as string[];
    // Folders with a hash in their name would pile up.
    if (names.length === 0 && folder !== '/') this.#fs.rmdirSync(folder);
    for (const name of names) {
      const memoryPath = path.posix.join(folder, name);
      const stat = this.#fs.lstatSync(memoryPath);
      if (stat.isDirectory()) {
        this.#walk(memoryPath, found);
        continue;
      }
      const file = {
        path: this.#toRealPath(memoryPath),
        mode: Number(stat.mode),
        mtimeMs: Number(stat.mtimeMs),
      };
      found.set(
        file.path,
        stat.isSymbolicLink()
          ? { ...file, contents: Buffer.alloc(0), symlink: String(this.#fs.readlinkSync(memoryPath)) }
          : { ...file, contents: this.#contents(memoryPath, file, Number(stat.size)) },
      );
    }
  }

  #contents(memoryPath: string, { path: file, mtimeMs }: Omit<StoredFile, 'contents'>, size: number): Buffer {
    const known = this.#known.get(file);
    // A write in the millisecond of the last read leaves the time as it was.
    const isUntouched =
      known?.mtimeMs === mtimeMs && known.contents.length === size && mtimeMs < this.#readAt;
    return isUntouched ? known.contents : (this.#fs.readFileSync(memoryPath) as Buffer);
  }
}
