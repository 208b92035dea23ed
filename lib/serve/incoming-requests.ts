// Tells what a request asks for.
import type { IncomingMessage } from 'node:http';
import { withoutQuery } from '../support/paths.js';

/** The path as this middleware sees it, without the query. */
export function pathOf(request: IncomingMessage): string {
  return withoutQuery(request.url ?? '');
}

/** An earlier middleware may have changed `url`, as the history fallback of browser-sync's `single` does. */
export function originalUrlOf(request: IncomingMessage & { originalUrl?: string }): string {
  return request.originalUrl ?? request.url ?? '';
}

/** Whether a browser will show the answer in a tab or a frame. That is not so for `fetch()` or curl. */
export function isNavigation({ method, headers }: IncomingMessage): boolean {
  if (method !== 'GET' && method !== 'POST') return false;

  const mode = headers['sec-fetch-mode'];
  const asksToUpgrade = headers['upgrade-insecure-requests'];
  if (mode === 'navigate') return true;
  // A navigation that a service worker has passed on.
  if (mode === 'same-origin' && asksToUpgrade === '1') return true;
  if (mode) return false;

  // Browsers send Sec-Fetch headers only to https and to localhost, so http://shop.test gets none.
  const accept = headers.accept ?? '';
  return accept.startsWith(asksToUpgrade ? 'text/html' : 'text/html,application/xhtml+xml');
}
