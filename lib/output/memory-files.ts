import nodeFs from 'node:fs';
import path from 'node:path';
import type { IFs } from 'memfs';
import { createStats, FILE_MODE } from '../support/file-stats.js';
import { lazy } from '../support/lazy.js';
import { attempt } from '../support/values.js';
import type { FileLayer } from '../input/overlay.js';
import { type StoredFile, VolumeReader } from './volume-reader.js';
import type { FileSystem, Write } from './intercept-writes.js';

type Method = (file: string, ...rest: unknown[]) => void;
type Answer = [error: Error | null, result?: unknown];

/**
 * A memfs volume that comes into being when it is first needed. Loading memfs and copying each asset in and
 * out costs a few percent of a build, so while webpack only writes its own assets, their buffers are just held.
 */
export class MemoryFiles implements FileLayer {
  readonly fs: FileSystem;
  readonly #isDeclared: (file: string) => boolean;
  readonly #toRealPath: (memoryPath: string) => string;
  readonly #held = new Map<string, StoredFile>();
  readonly #heldFolders = new Set<string>();
  #volume?: { fs: IFs; reader: VolumeReader };

  constructor(isDeclared: (file: string) => boolean, toRealPath: (memoryPath: string) => string) {
    this.#isDeclared = isDeclared;
    this.#toRealPath = toRealPath;

    const fs = {};
    for (const name of [...Object.keys(nodeFs), '__vol']) {
      Object.defineProperty(fs, name, {
        configurable: true,
        enumerable: true,
        get: (): unknown => Reflect.get(this.#memfs(), name),
        set: (value: unknown) => Object.defineProperty(fs, name, { value, writable: true }),
      });
    }
    this.fs = Object.assign(fs as FileSystem, {
      mkdir: this.#shortcut('mkdir', (folder) => (this.#heldFolders.add(folder), [null])),
      writeFile: this.#shortcut('writeFile', (file, ...rest) => this.#hold(file, rest)),
      stat: this.#shortcut('stat', (file) =>
        this.#lookUp(file, ({ mode, contents, mtimeMs }) => createStats(mode, contents.length, mtimeMs)),
      ),
      readFile: this.#shortcut('readFile', (file, options) =>
        options ? undefined : this.#lookUp(file, ({ contents }) => Buffer.from(contents)),
      ),
    });
  }

  /** Lets a plugin's write find what it would find on disk. */
  perform({ name, target, args, call }: Write): unknown {
    if (this.#isDeclared(target) && name === 'writeFile') return call(args);
    const folder = path.dirname(target);
    if (name !== 'mkdir' && nodeFs.existsSync(folder)) {
      this.#memfs().mkdirSync(folder, { recursive: true });
    }
    const source = name === 'copyFile' && String(args[0]);
    const fromDisk = source && !this.read(source) && attempt(() => nodeFs.readFileSync(source));
    if (!fromDisk) return call(args);
    const { mode } = nodeFs.statSync(source);
    return call(
      [target, fromDisk, { mode }, ...args.filter((each) => typeof each === 'function')],
      'writeFile',
    );
  }

  all(): StoredFile[] {
    this.#heldFolders.clear();
    return this.#volume?.reader.read() ?? [...this.#held.values()];
  }

  remove(file: string): void {
    this.#held.delete(file);
    // output.clean or a plugin may have been there first.
    attempt(() => this.#volume?.fs.unlinkSync(file));
  }

  read(file: string): Buffer | undefined {
    const fs = this.#volume?.fs;
    if (!fs) return this.#held.get(file)?.contents;
    return fs.existsSync(file) && fs.statSync(file).isFile() ? (fs.readFileSync(file) as Buffer) : undefined;
  }

  list(folder: string): string[] | undefined {
    const fs = this.#memfs();
    return fs.existsSync(folder) && fs.statSync(folder).isDirectory()
      ? (fs.readdirSync(folder) as string[])
      : undefined;
  }

  /** A callback method that goes to memfs unless `answer` has one. */
  #shortcut(name: keyof IFs, answer: (file: string, ...rest: unknown[]) => Answer | undefined): Method {
    return (file, ...rest) => {
      const known = this.#volume || typeof file !== 'string' ? undefined : answer(file, ...rest.slice(0, -1));
      if (known) process.nextTick(rest.at(-1) as () => void, ...known);
      else (this.#memfs()[name] as Method)(file, ...rest);
    };
  }

  #hold(file: string, [contents, options]: unknown[]): Answer | undefined {
    if (!this.#isDeclared(file) || !Buffer.isBuffer(contents) || options) return undefined;
    this.#held.set(file, { path: file, contents, mode: FILE_MODE, mtimeMs: Date.now() });
    return [null];
  }

  #lookUp(file: string, describe: (held: StoredFile) => unknown): Answer | undefined {
    const held = this.#held.get(file);
    if (held) return [null, describe(held)];
    if (!this.#isDeclared(file)) return undefined;
    return [Object.assign(new Error(`ENOENT: no such file or directory, '${file}'`), { code: 'ENOENT' })];
  }

  #memfs(): IFs {
    if (this.#volume) return this.#volume.fs;
    const { createFsFromVolume, Volume } = lazy.memfs();
    const fs = createFsFromVolume(new Volume());
    for (const folder of this.#heldFolders) fs.mkdirSync(folder, { recursive: true });
    for (const { path: file, contents } of this.#held.values()) {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, contents);
    }
    this.#held.clear();
    this.#volume = { fs, reader: new VolumeReader(fs, this.#toRealPath) };
    return fs;
  }
}
