// Adds the client to the bundles of one compiler.
import type { Chunk, Compilation, Compiler } from 'webpack';
import { filesOf, isScript } from '../output/chunk-assets.js';
import { FIRST_TAP, PLUGIN_NAME } from '../support/constants.js';
import type { ClientSettings } from '../support/page-protocol.js';
import { makeClientCode } from './client-code.js';

/** The module with which mini-css-extract-plugin, or Rspack's version of it, reloads stylesheets. */
const CSS_RELOADER =
  /(?:extract[\w-]*plugin[\\/]dist[\\/]hmr[\\/]hotModuleReplacement|[\\/]cssExtractHmr)\.js$/;
/** Does nothing, whether it is called as the module itself or as the export `cssReload`. */
const EMPTY_RELOADER = '(function (f) { return (f.cssReload = f); })(function () { return function () {}; })';

export function addClient(compiler: Compiler, bundleName: string, settings: ClientSettings): void {
  addClientModule(compiler, bundleName, settings);
  skipMinifyingRuntimes(compiler);
  replaceCssReloader(compiler);
}

/** The client is a runtime module, because `splitChunks` never moves those to a chunk of their own. */
function addClientModule(compiler: Compiler, bundleName: string, settings: ClientSettings): void {
  const { RuntimeGlobals, RuntimeModule } = compiler.webpack;
  const code = makeClientCode(settings, makeBundleCode(compiler, bundleName));

  class ClientModule extends RuntimeModule {
    override generate(): string {
      return code;
    }
  }

  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    compilation.hooks.additionalTreeRuntimeRequirements.tap(PLUGIN_NAME, (chunk, requirements) => {
      if (!runsInPage(chunk)) return;

      // Without hot updates, the hash would only make the script change with each edit of a stylesheet.
      if (settings.hot) {
        requirements.add(RuntimeGlobals.getFullHash);
        requirements.add(RuntimeGlobals.publicPath);
      }
      requirements.add(RuntimeGlobals.requireScope);
      compilation.addRuntimeModule(chunk, new ClientModule(PLUGIN_NAME, RuntimeModule.STAGE_TRIGGER));
    });
  });
}

/** The code of the `RunningBundle` that client/hot-runtime.ts gets. */
function makeBundleCode(compiler: Compiler, name: string): string {
  const hotUpdateGlobal = JSON.stringify(compiler.options.output.hotUpdateGlobal);
  // In webpack, this takes the first part of `__webpack_require__.p`.
  const [webpackRequire] = compiler.webpack.RuntimeGlobals.publicPath.split('.');
  return `{ name: "${name}", hotUpdateGlobal: ${hotUpdateGlobal}, webpackRequire: ${webpackRequire} }`;
}

function runsInPage(runtimeChunk: Chunk): boolean {
  const isWorker = !runtimeChunk.canBeInitial();
  // webpack gives this name to the chunk in which a loader's `importModule()` runs a module.
  const runsDuringBuild = runtimeChunk.name === 'build time chunk';
  return !isWorker && !runsDuringBuild;
}

/** Minifying our client and webpack's code for hot updates would take longer than the rebuild itself. */
function skipMinifyingRuntimes(compiler: Compiler): void {
  const { optimization } = compiler.options;
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    if (!optimization.minimize) return;

    compilation.hooks.processAssets.tap(FIRST_TAP, () => markRuntimesAsMinified(compilation));
  });
}

function markRuntimesAsMinified(compilation: Compilation): void {
  const runtimeChunks = [...compilation.chunks].filter((chunk) => chunk.hasRuntime());
  const scripts = filesOf(runtimeChunks, isScript);

  for (const { name, source, info } of compilation.getAssets()) {
    if (scripts.includes(name)) compilation.updateAsset(name, source, { ...info, minimized: true });
  }
}

/**
 * The client swaps stylesheets by itself. And the reloader is in node_modules, so `splitChunks` could give it a vendor
 * chunk that production does not have. An external never gets a chunk of its own.
 */
function replaceCssReloader(compiler: Compiler): void {
  const plugin = new compiler.webpack.ExternalsPlugin('var', ({ request = '' }, callback) => {
    callback(null, CSS_RELOADER.test(request) ? EMPTY_RELOADER : undefined);
  });
  plugin.apply(compiler);
}
