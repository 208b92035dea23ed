// Adds the client's script tag to the HTML that a browser navigates to.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { CLIENT_QUERY, ENDPOINT_PATH, findEndpoint, TAG_ATTRIBUTE } from '../support/page-protocol.js';
import { withoutQuery } from '../support/paths.js';
import { allowClient } from './content-policy.js';
import { insertIntoHtml } from './html-response.js';
import type { PageUpdater } from './page-updater.js';
import { originalUrlOf } from './response-headers.js';

const POLICY_HEADERS = ['content-security-policy', 'content-security-policy-report-only'];

/** With several Bundlers, the first middleware adds the tag, and the last one knows when the request was let through. */
const passedAt = new WeakMap<ServerResponse, number | undefined>();

export function isNavigation({ method, headers }: IncomingMessage): boolean {
  const { accept = '', 'sec-fetch-mode': mode, 'upgrade-insecure-requests': asksToUpgrade } = headers;
  if (method !== 'GET' && method !== 'POST') return false;
  // Browsers send Sec-Fetch headers only to https and to localhost. A service worker may pass a navigation on.
  if (mode) return mode === 'navigate' || (mode === 'same-origin' && asksToUpgrade === '1');
  return accept.startsWith(asksToUpgrade ? 'text/html' : 'text/html,application/xhtml+xml');
}

export function addTag(request: IncomingMessage, response: ServerResponse, pages: PageUpdater): void {
  const [hasTag, { settings, active }] = [passedAt.has(response), pages];
  passedAt.set(response, active?.connections.now());
  const { headers, method, url = '' } = request;
  const address = `http://${String(headers[':authority'] ?? headers.host)}/${originalUrlOf(request).slice(1)}`;
  if (hasTag || !URL.canParse(address)) return;
  const page = new URL(address);
  // A relative URL also works behind a path prefix. Express gives a middleware at /shop the page /shop as its root.
  const lastName = withoutQuery(url) === '/' ? page.pathname.replace(/.*\//, '') : '';
  const source = `.${lastName && `/${lastName}`}${ENDPOINT_PATH}`;
  const script = new URL(source, page);
  const endpoint = findEndpoint(settings.endpoint, script, page);

  insertIntoHtml(response, () => {
    const policies = POLICY_HEADERS.map((name) => String(response.getHeader(name) ?? ''));
    // Scripts copy the nonce of the first tag that they find, so ours has the page's own if there is one.
    const nonce = /'nonce-([\w+/=-]+)'/.exec(policies.join())?.[1] ?? randomUUID();
    for (const name of POLICY_HEADERS) {
      const value = response.getHeader(name);
      const allow = (policy: unknown): string => allowClient(String(policy), page, script, endpoint, nonce);
      if (value) response.setHeader(name, Array.isArray(value) ? value.map(allow) : allow(value));
    }
    const info = [settings.siteId, passedAt.get(response), method, response.statusCode].join(' ');
    const nonceAttribute = /'strict-dynamic'/i.test(policies.join()) ? ` nonce="${nonce}"` : '';
    return `<script async src="${source}${CLIENT_QUERY}" ${TAG_ATTRIBUTE}="${info}"${nonceAttribute}></script>`;
  });
}
