import type { IFs } from 'memfs';
import type { Compilation, Compiler } from 'webpack';
import { LAST_TAP, MAX_FILE_BYTES } from '../constants.js';
import { lazy } from '../lazy.js';
import { assetPath, displayPath, fromMemoryPath } from '../paths.js';
import { failure } from '../report/errors.js';
import { type FileLayer } from './input-overlay.js';
import { routeRecordsToDisk, type WriteFile } from './routing.js';
import { type MemoryFile, VolumeReader } from './volume-reader.js';

/** The output file system of one compiler. It holds the current build and nothing older. */
export class MemoryOutput implements FileLayer {
  readonly fs: IFs;
  /** output.path, down to the first folder whose name depends on the build. */
  readonly folder: string;
  readonly #compiler: Compiler;
  readonly #reader: VolumeReader;
  #declared = new Set<string>();
  readonly #hotUpdates = new Set<string>();

  constructor(compiler: Compiler) {
    const { createFsFromVolume, Volume } = lazy.memfs();
    this.fs = createFsFromVolume(new Volume());
    this.folder = compiler.outputPath.replace(/[\\/][^\\/]*\[(?:full)?hash[\]:].*$/, '');
    this.#compiler = compiler;
    this.#reader = new VolumeReader(this.fs, (file) => fromMemoryPath(file, compiler.outputPath));

    const writeFile = routeRecordsToDisk(compiler, withSizeLimit(this.fs.writeFile as WriteFile));
    compiler.outputFileSystem = Object.assign(this.fs, { writeFile }) as Compiler['outputFileSystem'];
    compiler.hooks.emit.tap(LAST_TAP, (compilation) => this.#dropStaleAssets(compilation));
  }

  /** Every file in memory. A hot update is handed out once. */
  take(): (MemoryFile & { isHotUpdate: boolean })[] {
    const files = this.#reader
      .read((file) => this.#declared.has(file) || this.#hotUpdates.has(file))
      .map((file) => ({ ...file, isHotUpdate: this.#hotUpdates.has(file.path) }));
    for (const file of this.#hotUpdates) this.#remove(file);
    this.#hotUpdates.clear();
    return files;
  }

  read(file: string): Buffer | undefined {
    return this.#stat(file)?.isFile() ? (this.fs.readFileSync(file) as Buffer) : undefined;
  }

  list(folder: string): string[] | undefined {
    return this.#stat(folder)?.isDirectory() ? (this.fs.readdirSync(folder) as string[]) : undefined;
  }

  #stat(file: string): { isFile(): boolean; isDirectory(): boolean } | undefined {
    return this.fs.existsSync(file) ? this.fs.statSync(file) : undefined;
  }

  #dropStaleAssets(compilation: Compilation): void {
    const outputPath = compilation.getPath(this.#compiler.outputPath, {});
    const declared = new Set<string>();
    for (const { name, info } of compilation.getAssets()) {
      (info.hotModuleReplacement ? this.#hotUpdates : declared).add(assetPath(outputPath, name));
    }
    for (const file of this.#declared) if (!declared.has(file)) this.#remove(file);
    this.#declared = declared;
  }

  #remove(file: string): void {
    try {
      this.fs.unlinkSync(file);
    } catch {
      // output.clean or a plugin was there first.
    }
  }
}

function withSizeLimit(writeFile: WriteFile): WriteFile {
  return (file, data, ...rest) => {
    if ((data?.length ?? 0) <= MAX_FILE_BYTES) return writeFile(file, data, ...rest);
    (rest.at(-1) as (error: Error) => void)(
      failure(
        `${displayPath(file)} is over the limit of 1 GiB a file. Copy it with gulp.src and gulp.dest instead.`,
      ),
    );
  };
}
