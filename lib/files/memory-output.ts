import type { Compilation, Compiler } from 'webpack';
import { failure } from '../report/errors.js';
import { FIRST_TAP, LAST_TAP, MAX_FILE_BYTES } from '../support/constants.js';
import { assetPath, displayPath, fromMemoryPath } from '../support/paths.js';
import { MemoryFiles } from './memory-files.js';
import { routeIntermediateFiles, routeRecordsToDisk, type WriteFile } from './routing.js';
import type { MemoryFile } from './volume-reader.js';

/** The output of one compiler: the current build's assets, and what plugins have written and not deleted. */
export class MemoryOutput {
  readonly files: MemoryFiles;
  /** output.path, down to the first folder whose name depends on the build. */
  readonly folder: string;
  readonly #compiler: Compiler;
  #declared = new Set<string>();
  readonly #hotUpdates = new Set<string>();
  /** Such as DLL manifests, which every build writes anew. */
  readonly #intermediate = new Set<string>();
  readonly #life = { isClosed: false };

  constructor(compiler: Compiler) {
    this.#compiler = compiler;
    this.folder = compiler.outputPath.replace(/[\\/][^\\/]*\[(?:full)?hash[\]:].*$/, '');
    this.files = new MemoryFiles(
      (file) => this.#isDeclared(file),
      (file) => fromMemoryPath(file, compiler.outputPath),
    );

    const { fs } = this.files;
    const writeFile = routeRecordsToDisk(compiler, withSizeLimit(fs.writeFile as WriteFile));
    compiler.outputFileSystem = Object.assign(fs, { writeFile });
    compiler.hooks.emit.tap(LAST_TAP, (compilation) => this.#dropStaleAssets(compilation));
    compiler.hooks.shutdown.tap(FIRST_TAP, () => void (this.#life.isClosed = true));
  }

  takeIntermediateFiles(outputs: MemoryOutput[]): void {
    const folders = outputs.map(({ folder }) => folder);
    routeIntermediateFiles(this.#compiler, folders, this.files.fs, (file) => this.#intermediate.add(file));
  }

  /** Every file in memory. A hot update is handed out once. */
  take(): (MemoryFile & { isHotUpdate: boolean; writtenIn?: { isClosed: boolean } })[] {
    const files = this.files.all().map((file) => ({
      ...file,
      isHotUpdate: this.#hotUpdates.has(file.path),
      writtenIn: this.#isDeclared(file.path) ? undefined : this.#life,
    }));
    for (const file of this.#hotUpdates) this.files.remove(file);
    this.#hotUpdates.clear();
    return files;
  }

  #isDeclared(file: string): boolean {
    return this.#declared.has(file) || this.#hotUpdates.has(file) || this.#intermediate.has(file);
  }

  #dropStaleAssets(compilation: Compilation): void {
    const outputPath = compilation.getPath(this.#compiler.outputPath, {});
    const declared = new Set(this.#intermediate);
    this.#intermediate.clear();
    for (const { name, info } of compilation.getAssets()) {
      (info.hotModuleReplacement ? this.#hotUpdates : declared).add(assetPath(outputPath, name));
    }
    for (const file of this.#declared) if (!declared.has(file)) this.files.remove(file);
    this.#declared = declared;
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
