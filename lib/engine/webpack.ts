import type { Compiler } from 'webpack';
import { rebuildOnPipedChange } from '../files/piped-layer.js';
import { escapeRequest } from '../input/requests.js';
import { PLUGIN_NAME } from '../support/constants.js';
import type { Dialect } from './dialect.js';

export const webpackDialect: Dialect = {
  request: escapeRequest,

  keepWarm(config) {
    config.cache = true;
    // It spares the work on modules that an edit does not affect, but cannot go with usedExports.
    if (config.mode === 'development' && !config.optimization?.usedExports) {
      config.experiments = { cacheUnaffected: true, ...config.experiments };
    }
  },

  cacheDependingOn(cache, files) {
    if (typeof cache !== 'object' || cache.type !== 'filesystem') return cache;
    return { ...cache, buildDependencies: { ...cache.buildDependencies, [PLUGIN_NAME]: files } };
  },

  hasFixedOverlay: false,
  readThroughOverlay() {},
  needsIntermediateRouting: () => true,

  runner(compiler, compilers, piped) {
    for (const each of compilers) {
      if (each.options.cache) rebuildOnPipedChange(each, piped);
      keepQuestionMarks(each);
    }
    return (callback) => compiler.run(callback);
  },

  closeWaitsForBuild: false,
  unsupported: {},
};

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
