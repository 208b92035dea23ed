// Follows the inputs of one config, and decides whether a rebuild would give the same files as a cold build.
import path from 'node:path';
import type { Compilation, Compiler, NormalModule } from 'webpack';
import { CompilerInputs } from '../changes/compiler-inputs.js';
import { CLOCK_TICK_MS } from '../changes/file-times.js';
import type { Change } from '../changes/tracked-files.js';
import type { Config } from '../config/resolve.js';
import type { OnRebuild } from '../engine/adapter.js';
import { adapterFor } from '../engine/engine.js';
import * as tsLoader from '../engine/ts-loader.js';
import { checkersOf } from '../engine/type-checker.js';
import type { FileLayer } from '../input/overlay.js';
import { FIRST_TAP, LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { matchesPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { LoaderAssets } from './loader-assets.js';
import { hasDiskCache } from './plan.js';

type Snapshot = { getFileIterable(): Iterable<string> };

/** Any package.json, and what is in node_modules outside its folder .cache. */
const PACKAGE_FILE = /[\\/]node_modules[\\/](?!\.cache[\\/])|[\\/]package\.json$/;

export class RebuildTracker {
  readonly inputs: CompilerInputs;
  readonly loaderAssets: LoaderAssets;
  readonly #compiler: Compiler;
  /** The paths that decided an import which webpack will not resolve again. */
  readonly #resolvedOnce = new Set<string>();
  /** Configs of loaders and the like, which are read once for a compiler. */
  readonly #buildDependencies = new Set<string>();
  readonly #onRebuild: OnRebuild | void;
  #latest?: Compilation;
  #isChecked = false;
  #usesTsLoader = false;
  #hasBrokenTsconfig = false;

  constructor(compiler: Compiler, config: Config, layer: FileLayer) {
    this.inputs = new CompilerInputs(layer);
    this.loaderAssets = new LoaderAssets(compiler);
    this.#compiler = compiler;
    this.#onRebuild = adapterFor(compiler.webpack).prepareRebuilds(compiler, config, (files, missing) => {
      this.inputs.note(files, missing);
      for (const file of [...files, ...missing]) this.#resolvedOnce.add(file);
    });
    // Without this pause, a file saved just before the first build would look as if it had changed during it.
    const letClockTick = (_: Compiler, done: () => void): void => {
      if (this.#latest) done();
      else setTimeout(done, CLOCK_TICK_MS);
    };
    compiler.hooks.run.tapAsync(FIRST_TAP, letClockTick);
    compiler.hooks.watchRun.tapAsync(FIRST_TAP, letClockTick);
    compiler.hooks.run.tap(FIRST_TAP, () => this.inputs.begin(compiler));
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      this.#latest = compilation;
    });
    compiler.hooks.done.tap(LAST_TAP, ({ compilation }) => this.#note(compilation));
  }

  /** Looks for changes, and tells whether a rebuild can handle them. */
  check(): boolean {
    this.inputs.check();
    // What an earlier config writes can be checked only once that has run.
    this.#isChecked = !this.#compiler.options.dependencies?.length;
    if (this.#hasBrokenTsconfig) return false;

    return ![...this.inputs.changes].some(([file, change]) => this.#needsColdBuild(file, change));
  }

  /** Hands the changes to a rebuild that is beginning. Returns false if only a cold build can handle them. */
  beginRebuild(): boolean {
    if (!this.#isChecked && !this.check()) return false;
    this.#isChecked = false;
    this.#onRebuild?.(this.inputs.allChanges);
    // Plugins know a watch's first build by its lack of `modifiedFiles`.
    if (this.#latest) this.inputs.reportChanges(this.#compiler);
    this.inputs.begin(this.#compiler);
    return true;
  }

  /** Whether the cache on disk could mislead a new compiler, which runs no loader for a cached module. */
  outdatesDiskCache(): boolean {
    return (
      hasDiskCache(this.#compiler.options) && (this.#usesTsLoader || this.loaderAssets.exist || !this.check())
    );
  }

  /** After an exception, the compilation has no list of its files, so they are taken from its modules. */
  noteInterrupted(entryFiles: string[]): void {
    const compilation = this.#latest;
    const modules = attempt(() => [...(compilation?.modules ?? [])] as Partial<NormalModule>[]) ?? [];
    for (const { resourceResolveData, buildInfo } of modules) {
      this.inputs.note([resourceResolveData?.path || []].flat());
      this.inputs.note((buildInfo?.snapshot as Snapshot | undefined)?.getFileIterable() ?? []);
    }
    this.inputs.note(entryFiles);
    if (compilation) attempt(() => this.#note(compilation));
  }

  #needsColdBuild(file: string, change: Change): boolean {
    if (change === 'relinked') return true;

    const hasMoved = change === 'moved';
    if (hasMoved && this.#resolvedOnce.has(file)) return true;
    if (this.#buildDependencies.has(file)) return true;
    if (PACKAGE_FILE.test(file) || this.#isManagedPath(file)) return true;

    return this.#usesTsLoader && tsLoader.missesChange(file, hasMoved);
  }

  /** Whether the `snapshot` option tells webpack not to look at a file, although it is outside node_modules. */
  #isManagedPath(file: string): boolean {
    if (file.includes('node_modules')) return false;

    const { managedPaths = [], immutablePaths = [] } = this.#compiler.options.snapshot;
    return matchesPath([...managedPaths, ...immutablePaths], file);
  }

  #note(compilation: Compilation): void {
    const files = [...compilation.fileDependencies];
    for (const folder of compilation.contextDependencies) this.inputs.noteFolder(folder);
    this.inputs.note(files, compilation.missingDependencies);
    // webpack's watcher has to follow them too.
    if (this.#resolvedOnce.size > 0) compilation.missingDependencies.addAll(this.#resolvedOnce);
    for (const file of compilation.buildDependencies) this.#buildDependencies.add(file);
    this.inputs.note([...this.#buildDependencies].filter((file) => path.isAbsolute(file)));

    this.#usesTsLoader = tsLoader.checksTypes(this.#compiler);
    this.#hasBrokenTsconfig = this.#usesTsLoader && tsLoader.hasBrokenTsconfig(compilation);
    const checksTypes = this.#usesTsLoader || checkersOf(this.#compiler).length > 0;
    if (!checksTypes) return;

    const ownFiles = files.filter((file) => !PACKAGE_FILE.test(file));
    for (const folder of tsLoader.foldersWithTypes(ownFiles)) {
      this.inputs.noteFolder(folder, tsLoader.TYPESCRIPT);
    }
  }
}
