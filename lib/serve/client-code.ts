// Makes the client's code, for the middleware's script tag and for the browser bundles.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';
import type { Compiler } from 'webpack';
import { filesOf, isScript } from '../output/chunk-assets.js';
import { FIRST_TAP, PLUGIN_NAME } from '../support/constants.js';
import type { ClientSettings, OverlayFilter } from '../support/page-protocol.js';
import { attempt } from '../support/values.js';

/** The module with which a CSS extraction plugin reloads stylesheets. */
const CSS_RELOADER =
  /(?:extract[\w-]*plugin[\\/]dist[\\/]hmr[\\/]hotModuleReplacement|[\\/]cssExtractHmr)\.js$/;
const IDLE_RELOADER = '(function (f) { return (f.cssReload = f); })(function () { return function () {}; })';

/** Runtime modules and externals are the two kinds of module that `splitChunks` never moves to a chunk of their own. */
export function addClient(compiler: Compiler, name: string, settings: ClientSettings): void {
  const { ExternalsPlugin, RuntimeGlobals, RuntimeModule } = compiler.webpack;
  const { output, optimization } = compiler.options;
  const [webpackRequire] = RuntimeGlobals.publicPath.split('.');
  const bundle = `{ name: "${name}", hotUpdateGlobal: ${JSON.stringify(output.hotUpdateGlobal)}, webpackRequire: ${webpackRequire} }`;
  const code = startClient(settings, bundle);
  class ClientModule extends RuntimeModule {
    override generate(): string {
      return code;
    }
  }
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    compilation.hooks.additionalTreeRuntimeRequirements.tap(PLUGIN_NAME, (chunk, requirements) => {
      // This leaves out workers, and the chunks that loaders run during the build.
      if (!chunk.canBeInitial() || chunk.name === 'build time chunk') return;
      // Without hot updates, the hash would make the script change with each edit of a stylesheet.
      if (settings.hot) requirements.add(RuntimeGlobals.getFullHash).add(RuntimeGlobals.publicPath);
      requirements.add(RuntimeGlobals.requireScope);
      compilation.addRuntimeModule(chunk, new ClientModule(PLUGIN_NAME, RuntimeModule.STAGE_TRIGGER));
    });
    if (!optimization.minimize) return;
    // Minifying our client and webpack's code for hot updates would take longer than the rebuild itself.
    compilation.hooks.processAssets.tap(FIRST_TAP, () => {
      const withRuntime = [...compilation.chunks].filter((chunk) => chunk.hasRuntime());
      const scripts = filesOf(withRuntime, isScript);
      for (const { name: file, source, info } of compilation.getAssets())
        if (scripts.includes(file)) compilation.updateAsset(file, source, { ...info, minimized: true });
    });
  });
  // The client swaps stylesheets by itself, and that module would get a vendor chunk that production does not have.
  new ExternalsPlugin('var', ({ request = '' }, callback) =>
    callback(null, CSS_RELOADER.test(request) ? IDLE_RELOADER : undefined),
  ).apply(compiler);
}

let clientCode: string | undefined;

/** It is read only once, since a page may ask for it while `npm ci` has taken the file away. */
export function loadClient(): string {
  clientCode ??= readFileSync(path.join(__dirname, 'client.js'), 'utf8');
  return clientCode;
}

export function startClient(settings: ClientSettings, bundle = 'undefined'): string {
  const { siteId, endpoint, hot, liveReload, trustedTypesPolicyName, overlay } = settings;
  const plain = JSON.stringify({ siteId, endpoint, hot, liveReload, trustedTypesPolicyName });
  const filters = Object.entries(overlay).map(([kind, filter]) => `${kind}: ${sourceOf(filter)}`);
  return `if (typeof document !== "undefined" && typeof window !== "undefined") (function () {
${loadClient()}
client.start(Object.assign(${plain}, { overlay: { ${filters.join(', ')} } }), ${bundle});
})();`;
}

/** As in webpack-dev-server, a filter function runs in the page. */
function sourceOf(filter: OverlayFilter): string {
  if (typeof filter !== 'function') return String(Boolean(filter));
  const source = `(${filter.toString()})`;
  // The text of a method, such as `errors(error) {}`, is only valid inside an object.
  return attempt(() => new Script(source)) ? source : `Object.values({ ${filter.toString()} })[0]`;
}
