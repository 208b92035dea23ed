// Lets webpack reuse resolved imports between rebuilds. By itself, it would not notice when an import starts to mean
// another file. But it resolves the imports of a module again when it builds that module, so we have it do that.
import type { Compiler, Configuration, Module } from 'webpack';
import { PLUGIN_NAME } from '../support/constants.js';
import { withoutQuery } from '../support/paths.js';
import type { OnRebuild } from './adapter.js';
import { turnOnUnsafeCache } from './unsafe-cache.js';

export function reuseResolvedImports(compiler: Compiler, config: Configuration): OnRebuild {
  /** For each file, the paths that were found or looked for to resolve its imports. */
  const lookups = new Map<string, Set<string>>();
  /** Of all those paths: what was not there, and what has steered the resolver, such as tsconfig.json. */
  const [missing, steering] = [new Set<string>(), new Set<string>()];
  /** A file may be several modules, and some may be out of the build for now. So both maps count in rebuilds. */
  const outdatedAt = new Map<string, number>();
  const builtAt = new WeakMap<Module, number>();
  let rebuilds = 0;

  turnOnUnsafeCache(compiler, config);
  compiler.hooks.compilation.tap(PLUGIN_NAME, (compilation, { normalModuleFactory }) => {
    const { afterResolve } = normalModuleFactory.hooks;
    // html-webpack-plugin decides by a child's own dependencies whether to run it, so a child has to find them all again.
    if (compilation.compiler !== compiler)
      return afterResolve.tap(PLUGIN_NAME, (data) => void (data.cacheable = false));

    afterResolve.tap(
      PLUGIN_NAME,
      ({ contextInfo: { issuer }, createData, fileDependencies, missingDependencies }) => {
        const paths = lookups.get(issuer) ?? new Set();
        const result = withoutQuery(createData.resource ?? '');
        lookups.set(issuer, paths);
        for (const file of fileDependencies) {
          paths.add(file);
          if (file !== result) steering.add(file);
        }
        for (const file of missingDependencies) {
          paths.add(file);
          missing.add(file);
        }
      },
    );
    compilation.hooks.buildModule.tap(PLUGIN_NAME, (module) => void builtAt.set(module, rebuilds));
    compiler.webpack.NormalModule.getCompilationHooks(compilation).needBuild.tap(PLUGIN_NAME, (module) => {
      const at = outdatedAt.size > 0 ? outdatedAt.get(module.nameForCondition() ?? '') : undefined;
      return at !== undefined && at > (builtAt.get(module) ?? 0) ? true : undefined;
    });
    // A reused import declares no dependencies, but webpack's own watcher still has to follow them.
    compilation.fileDependencies.addAll(steering);
    compilation.missingDependencies.addAll(missing);
  });

  return (changes) => {
    rebuilds++;
    const paths = [...changes].flatMap(([file, change]) =>
      change !== 'edited' || steering.has(file) ? file : [],
    );
    for (const [issuer, known] of paths.length > 0 ? lookups : [])
      if (paths.some((file) => known.has(file))) outdatedAt.set(issuer, rebuilds);
  };
}
