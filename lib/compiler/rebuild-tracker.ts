import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Compilation, Compiler, NormalModule } from 'webpack';
import type { Config } from '../config/resolve.js';
import { adapterFor } from '../engine/engine.js';
import { CLOCK_TICK_MS } from '../changes/fingerprint.js';
import type { FileLayer } from '../input/overlay.js';
import { type Change, CompilerInputs } from '../changes/compiler-inputs.js';
import { FIRST_TAP, LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { matchesPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { hasDiskCache } from './plan.js';
import { LoaderAssets } from './loader-assets.js';

type Snapshot = { getFileIterable(): Iterable<string> };

const IN_PACKAGE = /[\\/]node_modules[\\/](?!\.cache[\\/])|[\\/]package\.json$/;
const TYPESCRIPT = /\.[cm]?tsx?$/;

/** Follows the inputs of one config, and knows the changes that only a cold build gets right. */
export class RebuildTracker {
  readonly inputs: CompilerInputs;
  readonly loaderAssets: LoaderAssets;
  readonly #compiler: Compiler;
  /** Paths that decided an import which the engine will not resolve again. */
  readonly #resolvedOnce = new Set<string>();
  /** Configs of loaders and the like, which are read once for a compiler. */
  readonly #buildDependencies = new Set<string>();
  #latest?: Compilation;
  #isChecked = false;
  #usesTsLoader = false;
  #hasBrokenTsconfig = false;

  constructor(compiler: Compiler, config: Config, layer: FileLayer) {
    this.inputs = new CompilerInputs(layer);
    this.loaderAssets = new LoaderAssets(compiler);
    this.#compiler = compiler;
    adapterFor(compiler.webpack).prepareRebuilds(compiler, config, (files, missing) => {
      this.inputs.note(files, missing);
      for (const file of [...files, ...missing]) this.#resolvedOnce.add(file);
    });
    // A file from just before a build cannot be told from one written during it, and would be built again.
    const letClockTick = (_: Compiler, done: () => void): void =>
      this.#latest ? done() : void setTimeout(done, CLOCK_TICK_MS);
    compiler.hooks.run.tapAsync(FIRST_TAP, letClockTick);
    compiler.hooks.watchRun.tapAsync(FIRST_TAP, letClockTick);
    compiler.hooks.run.tap(FIRST_TAP, () => this.inputs.begin(compiler));
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => void (this.#latest = compilation));
    compiler.hooks.done.tap(LAST_TAP, ({ compilation }) => this.#note(compilation));
  }

  /** Looks for changes, and tells whether a cycle can be trusted with them. */
  check(): boolean {
    this.inputs.check();
    // What an earlier config writes can be checked only once that has run.
    this.#isChecked = !this.#compiler.options.dependencies?.length;
    const { managedPaths = [], immutablePaths = [] } = this.#compiler.options.snapshot;
    const isDistrusted = ([file, change]: [string, Change]): boolean =>
      change === 'relinked' ||
      (change === 'moved' && this.#resolvedOnce.has(file)) ||
      this.#buildDependencies.has(file) ||
      IN_PACKAGE.test(file) ||
      (!file.includes('node_modules') && matchesPath([...managedPaths, ...immutablePaths], file)) ||
      (this.#usesTsLoader && escapesTsLoader(file, change));
    return !this.#hasBrokenTsconfig && ![...this.inputs.changes].some(isDistrusted);
  }

  /** Hands the changes to a cycle that begins, unless it cannot be trusted with them. */
  beginRebuild(): boolean {
    if (!this.#isChecked && !this.check()) return false;
    this.#isChecked = false;
    // Plugins know a watch's first build by its lack of `modifiedFiles`.
    if (this.#latest) this.inputs.reportChanges(this.#compiler);
    this.inputs.begin(this.#compiler);
    return true;
  }

  /** Whether a new compiler could go wrong with this one's cache on disk. It runs no loader for what that holds. */
  outdatesDiskCache(): boolean {
    return (
      hasDiskCache(this.#compiler.options) && (this.#usesTsLoader || this.loaderAssets.exist || !this.check())
    );
  }

  /** A build that an exception has ended has not gathered its modules' files, and Rspack may refuse access to it. */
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

  #note(compilation: Compilation): void {
    const files = [...compilation.fileDependencies];
    for (const folder of compilation.contextDependencies) this.inputs.noteFolder(folder);
    this.inputs.note(files, compilation.missingDependencies);
    // The engine's watcher has to follow them too.
    if (this.#resolvedOnce.size > 0) compilation.missingDependencies.addAll(this.#resolvedOnce);
    for (const file of compilation.buildDependencies) this.#buildDependencies.add(file);
    this.inputs.note([...this.#buildDependencies].filter((file) => path.isAbsolute(file)));

    // It taps this hook only when it checks types.
    this.#usesTsLoader = this.#compiler.hooks.watchRun.taps.some(({ name }) => name === 'ts-loader');
    if (!this.#usesTsLoader) return;
    // It reports a mistake in tsconfig.json in its first build alone.
    this.#hasBrokenTsconfig = compilation.errors.some((error) =>
      (error as { file?: string }).file?.endsWith('.json'),
    );
    // It declares neither the types that types import, nor files that only tsconfig.json includes.
    const sources = files.filter((file) => TYPESCRIPT.test(file) && !IN_PACKAGE.test(file));
    const folders = [...new Set(sources.map((file) => path.dirname(file)))];
    for (const folder of folders) {
      if (!folders.some((other) => folder.startsWith(other + path.sep)))
        this.inputs.noteFolder(folder, TYPESCRIPT);
    }
  }
}

/** ts-loader lists a project's files once, and rebuilds only the direct importers of a constant that it inlined. */
function escapesTsLoader(file: string, change: Change): boolean {
  if (!TYPESCRIPT.test(file)) return false;
  return change === 'moved' || /\bconst\s+enum\b/.test(attempt(() => readFileSync(file, 'utf8')) ?? '');
}
