// Makes the code that starts the client in a page, for the middleware's script tag and for the bundles.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';
import type { ClientSettings, OverlayFilter } from '../support/page-protocol.js';
import { attempt } from '../support/values.js';

let clientFile: string | undefined;

/** Reads dist/client.js only once, because a page may ask for the client while `npm ci` has taken that file away. */
export function loadClient(): string {
  clientFile ??= readFileSync(path.join(__dirname, 'client.js'), 'utf8');
  return clientFile;
}

/** `bundleCode` is the code of a `RunningBundle` of client/hot-runtime.ts. The script tag has none. */
export function makeClientCode(settings: ClientSettings, bundleCode = 'undefined'): string {
  const { siteId, endpoint, hot, liveReload, trustedTypesPolicyName, overlay } = settings;
  const json = JSON.stringify({ siteId, endpoint, hot, liveReload, trustedTypesPolicyName });
  const filters = Object.entries(overlay).map(([kind, filter]) => `${kind}: ${codeOfFilter(filter)}`);

  return `if (typeof document !== "undefined" && typeof window !== "undefined") (function () {
${loadClient()}
client.start(Object.assign(${json}, { overlay: { ${filters.join(', ')} } }), ${bundleCode});
})();`;
}

/** As in webpack-dev-server, a function in `devServer.client.overlay` runs in the page. */
function codeOfFilter(filter: OverlayFilter): string {
  if (typeof filter !== 'function') return String(Boolean(filter));

  const expression = `(${filter.toString()})`;
  const isValid = attempt(() => new Script(expression)) !== undefined;
  if (isValid) return expression;

  // The text of a method, such as `errors(error) {}`, is only valid inside an object.
  return `Object.values({ ${filter.toString()} })[0]`;
}
