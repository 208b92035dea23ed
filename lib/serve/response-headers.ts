// PendingChanges the headers of ordinary requests while a watch is running, so that the browser's cache cannot hide an edit.
import type { IncomingMessage, ServerResponse } from 'node:http';
import onHeaders from 'on-headers';
import { type ResponseInfo, TIMING_NAME } from '../support/page-protocol.js';

/** Also tells the page when it was served, so that it can tell whether it has missed a run. */
export function preventCaching(request: IncomingMessage, response: ServerResponse, passedAt: number): void {
  const isGet = request.method === 'GET';
  if (isGet) {
    // gulp.dest copies the source's modification time, so a changed file can have the same ETag as before.
    delete request.headers['if-none-match'];
    delete request.headers['if-modified-since'];
  }
  onHeaders(response, () => {
    const isNoStore = String(response.getHeader('cache-control')).includes('no-store');
    // no-store would also turn off the back/forward cache.
    if (isGet && !isNoStore) response.setHeader('cache-control', 'no-cache');
    // Back ends send no-store for a page that belongs to a session.
    const isRepeatable = isGet && (!isNoStore || response.hasHeader('last-modified'));
    const info: ResponseInfo = `${passedAt} ${isRepeatable ? 'repeatable' : 'once'}`;
    const others = [response.getHeader('server-timing') ?? []].flat().map(String);
    response.setHeader('server-timing', [...others, `${TIMING_NAME};desc="${info}"`]);
  });
}

/** Call only for a request that `findRefusal` has let through. */
export function allowOrigin({ headers: { origin } }: IncomingMessage, response: ServerResponse): void {
  if (!origin) return;
  response.setHeader('access-control-allow-origin', origin);
  response.setHeader('access-control-expose-headers', 'etag, server-timing');
}

export function send(response: ServerResponse, status: number, type: string, body?: string | Buffer): void {
  // browser-sync's writeHead() returns nothing, so the calls cannot be chained.
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'no-store' });
  response.end(body);
}
