import { existsSync } from 'node:fs';
import type { Compilation, Compiler, NormalModule } from 'webpack';
import { onAbort } from '../support/abort.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { attempt } from '../support/values.js';

interface Snapshot {
  getFileIterable(): Iterable<string>;
}

/** Knows which files a watch depends on, so that it can go on after an exception has ended webpack's watcher. */
export class Recovery {
  readonly #compilers: Compiler[];
  readonly #entryFiles: string[];
  readonly #compilations: (Compilation | undefined)[] = [];
  #startTime = Date.now();

  constructor(compilers: Compiler[], entryFiles: string[]) {
    this.#compilers = compilers;
    this.#entryFiles = entryFiles;
    compilers.forEach((compiler, index) => {
      compiler.hooks.watchRun.tap(
        { name: PLUGIN_NAME, stage: -Infinity },
        () => void (this.#startTime = Date.now()),
      );
      compiler.hooks.thisCompilation.tap(
        PLUGIN_NAME,
        (compilation) => void (this.#compilations[index] = compilation),
      );
    });
  }

  /** Returns a function that waits for the next change, or nothing when no file is known that could bring a cure. */
  prepare(): ((signal: AbortSignal) => Promise<void>) | undefined {
    const compilations = this.#compilations.filter((compilation) => compilation !== undefined);
    const paths = [...new Set([...this.#entryFiles, ...compilations.flatMap(pathsReadBy)])];
    const folders = compilations.flatMap((compilation) =>
      whatIsLeft(() => [...compilation.contextDependencies]),
    );
    const [{ watchFileSystem, options }] = this.#compilers as [Compiler];
    if (paths.length === 0 || !watchFileSystem) return undefined;

    return (signal) =>
      new Promise((resolve) => {
        let cancel = (): void => {};
        const finish = (): void => {
          cancel();
          watcher.close();
          resolve();
        };
        const watcher = watchFileSystem.watch(
          new Set(paths.filter((file) => existsSync(file))),
          new Set(folders.filter((folder) => existsSync(folder))),
          new Set(paths.filter((file) => !existsSync(file))),
          this.#startTime,
          { aggregateTimeout: 20, ...options.watchOptions },
          finish,
          () => {},
        );
        cancel = onAbort(signal, finish);
      });
  }
}

function pathsReadBy(compilation: Compilation): string[] {
  // An interrupted compilation has not yet gathered its modules' files into fileDependencies.
  const ofModule = (module: Partial<NormalModule>): string[] => [
    module.resourceResolveData?.path || '',
    ...((module.buildInfo?.snapshot as Snapshot | undefined)?.getFileIterable() ?? []),
  ];
  return [
    ...whatIsLeft(() => [...compilation.fileDependencies, ...compilation.missingDependencies]),
    ...whatIsLeft(() => [...compilation.modules].flatMap(ofModule)),
  ].filter(Boolean);
}

/** Rspack refuses access to parts of a compilation that it has given up. */
function whatIsLeft(read: () => string[]): string[] {
  return attempt(read) ?? [];
}
