// Lets webpack reuse resolved imports between rebuilds. By itself, it would not notice when an import starts to mean
// another file. But it resolves the imports of a module again when it builds that module, so we have it do that.
import type { Compilation, Compiler, Configuration, Module, ResolveData } from 'webpack';
import { PLUGIN_NAME } from '../support/constants.js';
import { withoutQuery } from '../support/paths.js';
import type { OnRebuild } from './adapter.js';
import { turnOnUnsafeCache } from './unsafe-cache.js';

export function reuseResolvedImports(compiler: Compiler, config: Configuration): OnRebuild {
  const imports = new ResolvedImports();

  turnOnUnsafeCache(compiler, config);
  compiler.hooks.compilation.tap(PLUGIN_NAME, (compilation, { normalModuleFactory }) => {
    const { afterResolve } = normalModuleFactory.hooks;
    // html-webpack-plugin decides by a child's own dependencies whether to run it, so a child has to find them all again.
    if (compilation.compiler !== compiler) {
      afterResolve.tap(PLUGIN_NAME, (data) => {
        data.cacheable = false;
      });
      return;
    }

    const { needBuild } = compiler.webpack.NormalModule.getCompilationHooks(compilation);
    afterResolve.tap(PLUGIN_NAME, (data) => imports.noteResolved(data));
    compilation.hooks.buildModule.tap(PLUGIN_NAME, (module) => imports.noteBuilt(module));
    needBuild.tap(PLUGIN_NAME, (module) => (imports.isOutdated(module) ? true : undefined));
    imports.declareDependencies(compilation);
  });

  return (changes) => imports.beginRebuild(changes);
}

/** Knows which paths have decided the imports of each file, and so which modules a change of those paths outdates. */
class ResolvedImports {
  /** For each file, the paths that were found or looked for to resolve its imports. */
  readonly #lookups = new Map<string, Set<string>>();
  /** Those of the paths that were not there. */
  readonly #missing = new Set<string>();
  /** Those of the paths that have steered the resolver, such as tsconfig.json. */
  readonly #steering = new Set<string>();
  /** A file may be several modules, and some may be out of the build for now. So these two hold the number of a rebuild. */
  readonly #outdatedAt = new Map<string, number>();
  readonly #builtAt = new WeakMap<Module, number>();
  #rebuilds = 0;

  noteResolved({ contextInfo, createData, fileDependencies, missingDependencies }: ResolveData): void {
    const paths = this.#lookups.get(contextInfo.issuer) ?? new Set();
    this.#lookups.set(contextInfo.issuer, paths);

    const result = withoutQuery(createData.resource ?? '');
    for (const file of fileDependencies) {
      paths.add(file);
      if (file !== result) this.#steering.add(file);
    }
    for (const file of missingDependencies) {
      paths.add(file);
      this.#missing.add(file);
    }
  }

  noteBuilt(module: Module): void {
    this.#builtAt.set(module, this.#rebuilds);
  }

  isOutdated(module: Module): boolean {
    if (this.#outdatedAt.size === 0) return false;

    const outdatedAt = this.#outdatedAt.get(module.nameForCondition() ?? '') ?? 0;
    const builtAt = this.#builtAt.get(module) ?? 0;
    return outdatedAt > builtAt;
  }

  /** A reused import declares no dependencies, but webpack's own watcher still has to follow them. */
  declareDependencies(compilation: Compilation): void {
    compilation.fileDependencies.addAll(this.#steering);
    compilation.missingDependencies.addAll(this.#missing);
  }

  beginRebuild(changes: Parameters<OnRebuild>[0]): void {
    this.#rebuilds++;
    // An edit changes what an import means only if the resolver reads that file.
    const deciding = [...changes].filter(([file, change]) => change !== 'edited' || this.#steering.has(file));
    if (deciding.length === 0) return;

    for (const [issuer, paths] of this.#lookups) {
      if (deciding.some(([file]) => paths.has(file))) this.#outdatedAt.set(issuer, this.#rebuilds);
    }
  }
}
