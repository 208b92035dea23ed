// The adapter for webpack. adapter.ts explains each member.
import type { Compiler, Module, NormalModule } from 'webpack';
import { escapeRequest } from '../input/requests.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { type EngineAdapter, THREAD_LOADER } from './adapter.js';
import { reuseResolvedImports } from './resolved-imports.js';
import { findTsLoaderHint, forgetEditCounts, isTsLoaderMessage } from './ts-loader.js';

export const webpackAdapter: EngineAdapter = {
  name: 'webpack',
  quietMs: 20,
  request: escapeRequest,

  // cacheUnaffected skips the modules that an edit does not affect. webpack refuses it together with usedExports.
  rebuildExperiments: ({ mode, optimization }) =>
    mode === 'development' && !optimization?.usedExports ? { cacheUnaffected: true } : undefined,

  findHint: (message) =>
    message.includes('__internal__registerBuiltinPlugin')
      ? "The config has a plugin of Rspack, but webpack is building it. Pass the option { webpack: require('@rspack/core').rspack }."
      : findTsLoaderHint(message),
  locate: (message) => ({ firstColumn: isTsLoaderMessage(message) ? 1 : 0 }),
  addBuildDependencies: (own, files) => ({ ...(own as object), [PLUGIN_NAME]: files }),
  cacheFolder: ({ cacheLocation }: { cacheLocation?: string }) => cacheLocation,
  filterWatchList: (files, keeps) => new Set([...files].filter(keeps)),
  needsIntermediateRouting: () => true,

  prepare(compiler, pipedVersion) {
    if (compiler.options.cache) rebuildOnPipedChange(compiler, pipedVersion);
    keepQuestionMarks(compiler);
    compiler.hooks.compilation.tap(PLUGIN_NAME, (compilation) => {
      const { beforeLoaders } = compiler.webpack.NormalModule.getCompilationHooks(compilation);
      beforeLoaders.tap(PLUGIN_NAME, (loaders, module) => {
        const index = loaders.findIndex(({ loader }) => THREAD_LOADER.test(loader));
        if (index >= 0 && pipedVersion(module.resourceResolveData?.path || '')) loaders.splice(index, 1);
      });
    });
  },

  prepareRebuilds(compiler, config, onResolvedOnce) {
    renewRecords(compiler);
    forgetEditCounts(compiler);
    // By default the unsafe cache holds what leads into node_modules. Such imports declare no dependencies.
    const cachesAll = Boolean(config.module?.unsafeCache || config.resolve?.unsafeCache);
    compiler.hooks.normalModuleFactory.tap(PLUGIN_NAME, ({ hooks }) => {
      hooks.afterResolve.tap(PLUGIN_NAME, ({ createData, fileDependencies, missingDependencies }) => {
        if (cachesAll || createData.resource?.includes('node_modules')) {
          onResolvedOnce(fileDependencies, missingDependencies);
        }
      });
    });
    // Older versions cache the exports of a module whose `export *` found no file, and never look again.
    compiler.hooks.done.tap(PLUGIN_NAME, ({ compilation: { errors, missingDependencies } }) => {
      if (errors.some(isFailedReexport)) onResolvedOnce([], missingDependencies);
    });
    const isLeftToUs = config.module?.unsafeCache === undefined && !cachesAll;
    return isLeftToUs && compiler.options.cache ? reuseResolvedImports(compiler, config) : undefined;
  },

  writeAllAssets({ options, hooks, webpack }) {
    options.output.compareBeforeEmit = false;
    // webpack skips the source objects that it has written before, so each asset gets a new one.
    hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.processAssets.tap(LAST_TAP, () => {
        for (const { name, source } of compilation.getAssets()) {
          compilation.updateAsset(name, new webpack.sources.CachedSource(source));
        }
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
 * A watch reuses the module ids of earlier builds, where a cold build numbers them again. So the records are reset,
 * except for hot updates. Those need the old ids, also at the start of the watch, where webpack would drop them.
 */
function renewRecords(compiler: Compiler): void {
  let last: Compiler['records'] = {};
  compiler.hooks.done.tap(PLUGIN_NAME, () => {
    last = compiler.records;
  });
  compiler.hooks.watchRun.tapAsync(PLUGIN_NAME, (_, done) => {
    if (!('hotIndex' in last)) return compiler.readRecords(done);
    compiler.records = last;
    done();
  });
}

/** The resolver escapes a `#` in the path that it finds, but not a `?`, which would then start a query. */
function keepQuestionMarks(compiler: Compiler): void {
  compiler.resolverFactory.hooks.resolver.for('normal').tap(PLUGIN_NAME, (resolver) => {
    resolver.hooks.result.tap(PLUGIN_NAME, (result) => {
      // A Windows device path starts with a ? of its own.
      if (result.path && result.path.includes('?', 3)) {
        result.path = result.path.replace(/(?<!\0|^\\\\)\?/g, '\0?');
      }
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
