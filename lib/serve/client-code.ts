// Puts the client into the browser bundles, and into the page that stands in for a failed first build.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';
import type { Compiler } from 'webpack';
import { PLUGIN_NAME } from '../support/constants.js';
import { ERROR_PAGE_NAME, type OverlayFilter } from '../support/page-protocol.js';
import { attempt } from '../support/values.js';
import type { ServerSettings } from './settings.js';

/** The module with which a CSS extraction plugin reloads stylesheets. */
const CSS_RELOADER =
  /(?:extract[\w-]*plugin[\\/]dist[\\/]hmr[\\/]hotModuleReplacement|[\\/]cssExtractHmr)\.js$/;
const IDLE_RELOADER = '(function (f) { return (f.cssReload = f); })(function () { return function () {}; })';

/** Runtime modules and externals are the two kinds of module that `splitChunks` never moves to a chunk of their own. */
export function addClient(compiler: Compiler, bundleName: string, settings: ServerSettings): void {
  const { ExternalsPlugin, RuntimeGlobals, RuntimeModule } = compiler.webpack;
  const { hotUpdateGlobal } = compiler.options.output;
  const [webpackRequire] = RuntimeGlobals.publicPath.split('.');
  const code = startClient({ bundleName, hotUpdateGlobal }, settings, webpackRequire);
  class ClientModule extends RuntimeModule {
    override generate(): string {
      return code;
    }
  }
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    compilation.hooks.additionalTreeRuntimeRequirements.tap(PLUGIN_NAME, (chunk, requirements) => {
      // This leaves out workers, and the chunks that loaders run during the build.
      if (!chunk.canBeInitial() || chunk.name === 'build time chunk') return;
      requirements.add(RuntimeGlobals.getFullHash).add(RuntimeGlobals.publicPath);
      compilation.addRuntimeModule(chunk, new ClientModule(PLUGIN_NAME, RuntimeModule.STAGE_TRIGGER));
    });
  });
  // The client swaps stylesheets by itself, and that module would get a vendor chunk that production does not have.
  new ExternalsPlugin('var', ({ request = '' }, callback) =>
    callback(null, CSS_RELOADER.test(request) ? IDLE_RELOADER : undefined),
  ).apply(compiler);
}

/** Before the first good run there is no bundle. This page shows the overlay, and reloads after the next run. */
export function errorPage(settings: ServerSettings): string {
  // As a data URL, the script is safe from browser-sync, which looks for a body tag anywhere in the text.
  const script = Buffer.from(startClient({ bundleName: ERROR_PAGE_NAME }, settings)).toString('base64');
  return `<!doctype html><meta charset="utf-8"><title>The build failed</title>
<body><p>The build failed. The error is in gulp's log.</p>
<script src="data:text/javascript;charset=utf-8;base64,${script}"></script></body>`;
}

function startClient(
  names: object,
  { endpoint, overlay }: ServerSettings,
  webpackRequire = 'undefined',
): string {
  const filters = Object.entries(overlay).map(([kind, filter]) => `${kind}: ${sourceOf(filter)}`);
  const options = `Object.assign(${JSON.stringify({ ...names, endpoint })}, { overlay: { ${filters.join(', ')} } })`;
  return `if (typeof document !== "undefined" && typeof window !== "undefined") (function () {
${readFileSync(path.join(__dirname, 'client.js'), 'utf8')}
client.start(${options}, ${webpackRequire});
})();`;
}

/** As in webpack-dev-server, a filter function runs in the page. */
function sourceOf(filter: OverlayFilter): string {
  if (typeof filter !== 'function') return String(Boolean(filter));
  const source = `(${filter.toString()})`;
  // The text of a method, such as `errors(error) {}`, is only valid inside an object.
  return attempt(() => new Script(source)) ? source : `Object.values({ ${filter.toString()} })[0]`;
}
