import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Compilation, Compiler, NormalModule } from 'webpack';
import type { Config } from '../config/resolve.js';
import { dialectOf } from '../engine/engine.js';
import type { FileLayer } from '../files/input-overlay.js';
import { type Change, Inputs } from '../files/inputs.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { matchesPath } from '../support/paths.js';
import { attempt } from '../support/values.js';

const IN_PACKAGE = /[\\/]node_modules[\\/](?!\.cache[\\/])|[\\/]package\.json$/;
const TYPESCRIPT = /\.[cm]?tsx?$/;

/** Follows the inputs of one config, and knows the changes that only a cold build gets right. */
export class Tracker {
  readonly inputs: Inputs;
  readonly #compiler: Compiler;
  /** Paths that decided an import which the engine will not resolve again. */
  readonly #pinned = new Set<string>();
  /** Configs of loaders and the like, which are read once for a compiler. */
  readonly #buildDependencies = new Set<string>();
  #latest?: Compilation;
  #usesTsLoader = false;
  #hasBrokenTsconfig = false;

  constructor(compiler: Compiler, config: Config, layer: FileLayer) {
    this.inputs = new Inputs(layer);
    this.#compiler = compiler;
    dialectOf(compiler.webpack).prepareCycles(compiler, config, (files, missing) => {
      this.inputs.note(files, missing);
      for (const file of [...files, ...missing]) this.#pinned.add(file);
    });
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => void (this.#latest = compilation));
    compiler.hooks.done.tap(LAST_TAP, ({ compilation }) => this.#note(compilation));
  }

  /** Whether a rebuild could miss one of the changes that the last check found. */
  needsColdStart(): boolean {
    const { managedPaths = [], immutablePaths = [] } = this.#compiler.options.snapshot;
    const isDistrusted = ([file, change]: [string, Change]): boolean =>
      change === 'relinked' ||
      (change === 'moved' && this.#pinned.has(file)) ||
      this.#buildDependencies.has(file) ||
      IN_PACKAGE.test(file) ||
      (!file.includes('node_modules') && matchesPath([...managedPaths, ...immutablePaths], file)) ||
      (this.#usesTsLoader && escapesTsLoader(file, change));
    return this.#hasBrokenTsconfig || [...this.inputs.changes].some(isDistrusted);
  }

  /** A build that an exception has ended has not gathered its modules' files, and Rspack may refuse access to it. */
  noteInterrupted(entryFiles: string[]): void {
    this.inputs.note(entryFiles);
    const compilation = this.#latest;
    if (!compilation) return;
    attempt(() => this.#note(compilation));
    for (const module of attempt(() => [...compilation.modules] as Partial<NormalModule>[]) ?? []) {
      const snapshot = module.buildInfo?.snapshot as { getFileIterable(): Iterable<string> } | undefined;
      this.inputs.note(
        [module.resourceResolveData?.path || [], ...(snapshot?.getFileIterable() ?? [])].flat(),
      );
    }
  }

  #note(compilation: Compilation): void {
    const files = [...compilation.fileDependencies];
    for (const folder of compilation.contextDependencies) this.inputs.noteFolder(folder);
    this.inputs.note(files, compilation.missingDependencies);
    for (const file of compilation.buildDependencies) this.#buildDependencies.add(file);
    this.inputs.note([...compilation.buildDependencies].filter((file) => path.isAbsolute(file)));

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
