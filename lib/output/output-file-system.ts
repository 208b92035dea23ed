// The output of one compiler: the current build's assets, and what plugins have written and not deleted.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Compilation, Compiler } from 'webpack';
import { failure } from '../report/errors.js';
import { FIRST_TAP, LAST_TAP, MAX_FILE_BYTES } from '../support/constants.js';
import { assetPath, displayPath, fromMemoryPath } from '../support/paths.js';
import { DiskFiles } from './disk-files.js';
import { type FileSystem, interceptWrites, type Write } from './intercept-writes.js';
import { routeIntermediateFiles, writeWithFolder } from './intermediate-files.js';
import { MemoryFiles, type StoredFile } from './memory-files.js';

/** How long a build waits for writes that a plugin began and did not wait for. */
const MAX_WAIT_MS = 1000;

export interface OutputRules {
  writeToDisk: boolean;
  warn: (text: string) => void;
}

export class OutputFileSystem {
  readonly fs: FileSystem;
  /** Absent with `writeToDisk`. */
  readonly memory?: MemoryFiles;
  readonly #files: MemoryFiles | DiskFiles;
  readonly #compiler: Compiler;
  readonly #warn: OutputRules['warn'];
  #declared = new Set<string>();
  readonly #hotUpdates = new Set<string>();
  /** Files such as DLL manifests, which every build writes again. */
  readonly #intermediate = new Set<string>();
  readonly #pending = new Set<Write>();
  readonly #state = { isClosed: false };
  #isTaken = false;

  /** Can be called before the compiler has its options. */
  constructor(compiler: Compiler, { writeToDisk, warn }: OutputRules) {
    this.#compiler = compiler;
    this.#warn = warn;
    const toRealPath = (file: string): string => fromMemoryPath(file, compiler.outputPath);
    this.memory = writeToDisk ? undefined : new MemoryFiles(toRealPath);
    this.#files = this.memory ?? new DiskFiles(compiler.outputFileSystem as FileSystem);
    this.fs = interceptWrites(this.#files.fs, (write) => this.#perform(write), this.#pending);

    const { hooks } = compiler;
    hooks.compile.tap(FIRST_TAP, () => {
      this.#isTaken = false;
    });
    hooks.emit.tap(LAST_TAP, (compilation) => this.#dropStaleAssets(compilation));
    hooks.done.tapPromise(LAST_TAP, () => this.#waitForPendingWrites());
    hooks.shutdown.tap(FIRST_TAP, () => {
      this.#state.isClosed = true;
    });
  }

  /** output.path, down to the first folder whose name depends on the build. */
  get folder(): string {
    return this.#compiler.outputPath.replace(/[\\/][^\\/]*\[(?:full)?hash[\]:].*$/, '');
  }

  takeIntermediateFiles(outputs: OutputFileSystem[]): void {
    const folders = outputs.map(({ folder }) => folder);
    routeIntermediateFiles(this.#compiler, folders, this.fs, (file) => this.#intermediate.add(file));
  }

  /** Every file of the build. A hot update is handed out once. */
  take(): (StoredFile & { isHotUpdate: boolean; writtenIn?: { isClosed: boolean } })[] {
    this.#isTaken = true;
    for (const write of this.#pending) this.#warnOfLate(write);
    this.#pending.clear();
    const files = this.#files.all().map((file) => ({
      ...file,
      isHotUpdate: this.#hotUpdates.has(file.path),
      writtenIn: this.#isDeclared(file.path) ? undefined : this.#state,
    }));
    for (const file of this.#hotUpdates) this.#files.remove(file);
    this.#hotUpdates.clear();
    return files;
  }

  async #waitForPendingWrites(): Promise<void> {
    const deadline = Date.now() + MAX_WAIT_MS;
    while (this.#pending.size > 0 && Date.now() < deadline) await sleep(1);
  }

  #perform(write: Write): unknown {
    const [, data, done] = write.args as [string, string | Buffer | undefined, unknown];
    if (write.name === 'writeFile' && typeof done === 'function') {
      const finish = done as (error?: Error | null) => void;
      // webpack writes records through the output file system, but they are for the next process.
      if (write.target === this.#compiler.options.recordsOutputPath) {
        return writeWithFolder(write.target, data ?? '', finish);
      }
      if ((data?.length ?? 0) > MAX_FILE_BYTES) {
        const fix = 'Copy it with gulp.src and gulp.dest instead.';
        return finish(
          failure(`${displayPath(write.target)} is over the limit of 1 GiB for one file. ${fix}`),
        );
      }
    }
    if (this.#isTaken) this.#warnOfLate(write);
    return this.#files.perform(write);
  }

  #warnOfLate({ name, target }: Write): void {
    if (name === 'mkdir') return;
    this.#warn(
      `A plugin wrote ${displayPath(target)} too late to be emitted with its build. ` +
        (this.memory
          ? 'Make the plugin finish writing in an async `done` hook, or set the option writeToDisk: true.'
          : 'The file is on disk, but later gulp plugins will not get it.'),
    );
  }

  #isDeclared(file: string): boolean {
    return this.#declared.has(file) || this.#hotUpdates.has(file) || this.#intermediate.has(file);
  }

  #dropStaleAssets(compilation: Compilation): void {
    const outputPath = compilation.getPath(this.#compiler.outputPath, {});
    const declared = new Set(this.#intermediate);
    this.#intermediate.clear();
    for (const { name, info } of compilation.getAssets()) {
      const file = assetPath(outputPath, name);
      if (info.hotModuleReplacement) this.#hotUpdates.add(file);
      else declared.add(file);
    }
    for (const file of this.#declared) if (!declared.has(file)) this.#files.remove(file);
    this.#declared = declared;
  }
}
