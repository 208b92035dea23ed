// Keeps the browser's cache from hiding an edit, by changing the headers of the app's requests and answers.
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { pathOf } from './incoming-requests.js';
import { beforeHeaders } from './responses.js';

const CONDITIONAL_HEADERS = ['if-none-match', 'if-modified-since'];
const TYPE_OF_PAGE_OR_TAG = /text\/(?:html|css)|image\//;
/** Such as /data.json or /about/, but not /api/users. */
const PATH_OF_FILE = /(?:\.\w+|\/)$/;

export function preventCaching(request: IncomingMessage, response: ServerResponse): void {
  if (request.method !== 'GET') return;

  // gulp.dest copies the source's modification time, so a changed file can have the same ETag as before.
  if (isCacheAskingForFile(request)) {
    for (const name of CONDITIONAL_HEADERS) delete request.headers[name];
  }
  beforeHeaders(response, () => setCacheControl(response));
}

function setCacheControl(response: ServerResponse): void {
  const directives = String(response.getHeader('cache-control')).toLowerCase();
  // The app's no-store stays. We do not send it ourselves, because it also turns off the back/forward cache.
  if (directives.includes('no-store')) return;

  // An app sends no-transform so that Express's compression() does not hold back its server-sent events.
  const hasNoTransform = directives.includes('no-transform');
  response.setHeader('cache-control', hasNoTransform ? 'no-cache, no-transform' : 'no-cache');
}

/** An If-None-Match that the page's own script sends to its API has to arrive. Only that of the cache may go. */
function isCacheAskingForFile(request: IncomingMessage): boolean {
  const { headers } = request;
  // Firefox and Node send this if a script has set a conditional header, as the Fetch standard says.
  if (headers.pragma === 'no-cache') return false;
  if (isForPageOrTag(headers)) return true;
  if (isSetByScriptInChromium(headers)) return false;

  return PATH_OF_FILE.test(pathOf(request));
}

function isForPageOrTag(headers: IncomingHttpHeaders): boolean {
  const destination = headers['sec-fetch-dest'] ?? 'empty';
  return destination !== 'empty' || TYPE_OF_PAGE_OR_TAG.test(headers.accept ?? '');
}

/**
 * Chromium sends max-age=0 if a script has set a conditional header, but also for `fetch(url, { cache: 'no-cache' })`.
 * The order of the headers tells these apart: the cache puts its conditional header after all others.
 */
function isSetByScriptInChromium(headers: IncomingHttpHeaders): boolean {
  if (headers['cache-control'] !== 'max-age=0') return false;

  const names = Object.keys(headers);
  const conditionalIndex = names.findIndex((name) => CONDITIONAL_HEADERS.includes(name));
  return conditionalIndex < names.indexOf('accept-encoding');
}
