import type { Compiler, Module, NormalModule } from 'webpack';
import { escapeRequest } from '../input/requests.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { type EngineAdapter, THREAD_LOADER } from './adapter.js';

export const webpackAdapter: EngineAdapter = {
  name: 'webpack',
  request: escapeRequest,

  // It spares the work on modules that an edit does not affect, but cannot go with usedExports.
  rebuildExperiments: ({ mode, optimization }) =>
    mode === 'development' && !optimization?.usedExports ? { cacheUnaffected: true } : undefined,

  needsIntermediateRouting: () => true,

  prepare(compiler, pipedVersion) {
    if (compiler.options.cache) rebuildOnPipedChange(compiler, pipedVersion);
    keepQuestionMarks(compiler);
    compiler.hooks.compilation.tap(PLUGIN_NAME, (compilation) => {
      compiler.webpack.NormalModule.getCompilationHooks(compilation).beforeLoaders.tap(
        PLUGIN_NAME,
        (loaders, module) => {
          const index = loaders.findIndex(({ loader }) => THREAD_LOADER.test(loader));
          if (index >= 0 && pipedVersion(module.resourceResolveData?.path || '')) loaders.splice(index, 1);
        },
      );
    });
  },

  prepareRebuilds(compiler, config, pin) {
    renewRecords(compiler);
    forgetEditCounts(compiler);
    // By default the unsafe cache holds what leads into node_modules. Such imports declare no dependencies.
    const pinsAll = Boolean(config.module?.unsafeCache || config.resolve?.unsafeCache);
    compiler.hooks.normalModuleFactory.tap(PLUGIN_NAME, ({ hooks }) => {
      hooks.afterResolve.tap(PLUGIN_NAME, ({ createData, fileDependencies, missingDependencies }) => {
        if (pinsAll || createData.resource?.includes('node_modules'))
          pin(fileDependencies, missingDependencies);
      });
    });
    // Older versions cache the exports of a module whose `export *` found no file, and never look again.
    compiler.hooks.done.tap(PLUGIN_NAME, ({ compilation: { errors, missingDependencies } }) => {
      if (errors.some(isFailedReexport)) pin([], missingDependencies);
    });
  },

  writeAllAssets({ options, hooks, webpack }) {
    options.output.compareBeforeEmit = false;
    // It remembers which source objects it has written.
    hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.processAssets.tap(LAST_TAP, () => {
        for (const { name, source } of compilation.getAssets())
          compilation.updateAsset(name, new webpack.sources.CachedSource(source));
      });
    });
  },

  closeWaitsForBuild: false,
  unsupported: {},
};

function isFailedReexport({ name, module }: Error & { module?: Module | null }): boolean {
  return name === 'ModuleNotFoundError' && /\bexport\s*\*/.test(String(module?.originalSource()?.source()));
}

/**
 * A watch keeps the ids of earlier cycles in its records, where a cold build numbers anew. Hot updates need just
 * that, also across the start of the watch, at which webpack drops them.
 */
function renewRecords(compiler: Compiler): void {
  let last: Compiler['records'] = {};
  compiler.hooks.done.tap(PLUGIN_NAME, () => void (last = compiler.records));
  compiler.hooks.watchRun.tapAsync(PLUGIN_NAME, (_, done) => {
    if (!('hotIndex' in last)) return compiler.readRecords(done);
    compiler.records = last;
    done();
  });
}

/** ts-loader puts the number of each file's edits into a module's hash, so names would differ from a cold build's. */
function forgetEditCounts(compiler: Compiler): void {
  compiler.hooks.compilation.tap(PLUGIN_NAME, (compilation) => {
    if (!compiler.modifiedFiles) return;
    const { beforeParse } = compiler.webpack.NormalModule.getCompilationHooks(compilation);
    beforeParse.tap(PLUGIN_NAME, ({ buildMeta = {} }) => {
      if (buildMeta.tsLoaderFileVersion) buildMeta.tsLoaderFileVersion = 0;
      const counts = buildMeta.tsLoaderDefinitionFileVersions as string[] | undefined;
      counts?.forEach((count, index) => (counts[index] = count.replace(/@\d+$/, '@0')));
    });
  });
}

/** The resolver escapes a `#` in the path that it finds, but not a `?`, which would then start a query. */
function keepQuestionMarks(compiler: Compiler): void {
  compiler.resolverFactory.hooks.resolver.for('normal').tap(PLUGIN_NAME, (resolver) => {
    resolver.hooks.result.tap(PLUGIN_NAME, (result) => {
      // A Windows device path starts with a ? of its own.
      if (result.path && result.path.includes('?', 3))
        result.path = result.path.replace(/(?<!\0|^\\\\)\?/g, '\0?');
    });
  });
}

/** webpack does not look at the times of files in node_modules, so each module notes what it was built from. */
function rebuildOnPipedChange(compiler: Compiler, pipedVersion: (file: string) => number | undefined): void {
  const versionOf = ({ resourceResolveData }: Partial<NormalModule>): number | undefined =>
    pipedVersion(resourceResolveData?.path || '');
  compiler.hooks.compilation.tap(PLUGIN_NAME, (compilation) => {
    compilation.hooks.succeedModule.tap(PLUGIN_NAME, (module) => {
      const version = versionOf(module);
      if (version && module.buildInfo) module.buildInfo.pipedVersion = version;
    });
    compiler.webpack.NormalModule.getCompilationHooks(compilation).needBuild.tap(PLUGIN_NAME, (module) =>
      module.buildInfo?.pipedVersion === versionOf(module) ? undefined : true,
    );
  });
}
