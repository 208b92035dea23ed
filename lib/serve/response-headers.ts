// Changes the headers of the app's answers while a watch is running, and sends our own answers.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { wrapMethod } from '../gulp/patches.js';
import { withoutQuery } from '../support/paths.js';

/** An earlier middleware may have changed `url`, as the history fallback of browser-sync's `single` does. */
export const originalUrlOf = (request: IncomingMessage & { originalUrl?: string }): string =>
  request.originalUrl ?? request.url ?? '';

/** Keeps the browser's cache from hiding an edit. */
export function preventCaching(request: IncomingMessage, response: ServerResponse): void {
  if (request.method !== 'GET') return;

  // gulp.dest copies the source's modification time, so a changed file can have the same ETag as before.
  if (isCacheAskingForFile(request)) {
    delete request.headers['if-none-match'];
    delete request.headers['if-modified-since'];
  }
  beforeHeaders(response, () => {
    const directives = String(response.getHeader('cache-control')).toLowerCase();
    // We do not send no-store ourselves, because it would also turn off the back/forward cache.
    if (directives.includes('no-store')) return;

    // An app sends no-transform so that compression() does not hold back its server-sent events.
    response.setHeader(
      'cache-control',
      directives.includes('no-transform') ? 'no-cache, no-transform' : 'no-cache',
    );
  });
}

/** Otherwise a conditional header is between the app's script and its API, and has to arrive. */
function isCacheAskingForFile(request: IncomingMessage): boolean {
  const { accept = '', 'sec-fetch-dest': destination = 'empty' } = request.headers;
  const isForPageOrTag = destination !== 'empty' || /text\/(?:html|css)|image\//.test(accept);
  const isForFile = /(?:\.\w+|\/)$/.test(withoutQuery(request.url ?? ''));
  if (isSetByScript(request, isForPageOrTag)) return false;

  return isForPageOrTag || isForFile;
}

function isSetByScript({ headers }: IncomingMessage, isForPageOrTag: boolean): boolean {
  // The standard says to go past the cache if a script sets such a header, and Firefox and Node then send this.
  if (headers.pragma === 'no-cache') return true;
  if (isForPageOrTag || headers['cache-control'] !== 'max-age=0') return false;

  // Chromium sends the same for `cache: 'no-cache'`, but its cache puts its own header after all others.
  const names = Object.keys(headers);
  const conditional = names.findIndex((name) => name === 'if-none-match' || name === 'if-modified-since');
  return conditional < names.indexOf('accept-encoding');
}

/** Calls back when the app has given its status and all its headers, which can then still be changed. */
export function beforeHeaders(response: ServerResponse, callback: () => void): void {
  wrapMethod(response, 'writeHead', ([status, second, third], writeHead) => {
    if (response.headersSent) return writeHead();
    const message = typeof second === 'string' ? [second] : [];
    const names = new Set<string>();
    // writeHead() takes an object, a list of pairs, or a list in which names and values take turns.
    const headers = (message.length > 0 ? third : (third ?? second)) ?? {};
    const list: unknown[] = Array.isArray(headers) ? headers : Object.entries(headers);
    const flat = Array.isArray(list[0]) ? list.flat() : list;
    for (let index = 0; index < flat.length; index += 2) {
      const [name, value] = flat.slice(index, index + 2) as [string, string | string[]];
      const method = names.has(name.toLowerCase()) ? 'appendHeader' : 'setHeader';
      // Node would append to the app's own array.
      response[method](name, Array.isArray(value) ? [...value] : value);
      names.add(name.toLowerCase());
    }
    response.statusCode = status as number;
    callback();
    return writeHead([status, ...message]);
  });
}

export function send(response: ServerResponse, status: number, type: string, body?: string | Buffer): void {
  // browser-sync's writeHead() returns nothing, so the calls cannot be chained.
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'no-store' });
  response.end(body);
}
