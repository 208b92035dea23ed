// Makes the client's script tag for the HTML that a browser navigates to.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  CLIENT_QUERY,
  type ClientSettings,
  ENDPOINT_PATH,
  findEndpoint,
  TAG_ATTRIBUTE,
} from '../support/page-protocol.js';
import { allowClient } from './content-policy.js';
import { insertIntoHtml } from './html-response.js';
import { originalUrlOf, pathOf } from './incoming-requests.js';

const POLICY_HEADERS = ['content-security-policy', 'content-security-policy-report-only'];

/** With several Bundlers, the first middleware adds the tag, but the last one knows when the request was let through. */
const passedAt = new WeakMap<ServerResponse, number | undefined>();

/** `now` goes into the tag, so that the page knows which rounds it has missed. It is absent if the watch has closed. */
export function addTag(
  request: IncomingMessage,
  response: ServerResponse,
  settings: ClientSettings,
  now: number | undefined,
): void {
  const hasTag = passedAt.has(response);
  passedAt.set(response, now);
  if (hasTag) return;

  const page = pageUrlOf(request);
  if (!page) return;

  const { method } = request;
  const relativeUrl = relativeEndpointUrl(request, page);
  const script = new URL(relativeUrl, page);
  const endpoint = findEndpoint(settings.endpoint, script, page);

  insertIntoHtml(response, () => {
    const policies = POLICY_HEADERS.map((name) => String(response.getHeader(name) ?? '')).join();
    const nonce = chooseNonce(policies);
    changePolicies(response, (policy) => allowClient(policy, page, script, endpoint, nonce));

    const value = [settings.siteId, passedAt.get(response), method, response.statusCode].join(' ');
    const needsNonce = /'strict-dynamic'/i.test(policies);
    const nonceAttribute = needsNonce ? ` nonce="${nonce}"` : '';
    return `<script async src="${relativeUrl}${CLIENT_QUERY}" ${TAG_ATTRIBUTE}="${value}"${nonceAttribute}></script>`;
  });
}

function pageUrlOf(request: IncomingMessage): URL | undefined {
  const host = String(request.headers[':authority'] ?? request.headers.host);
  const address = `http://${host}/${originalUrlOf(request).slice(1)}`;
  return URL.canParse(address) ? new URL(address) : undefined;
}

/** A relative URL also works if the site is served under a path prefix. */
function relativeEndpointUrl(request: IncomingMessage, page: URL): string {
  // After `app.use('/shop', middleware)`, Express gives us the page /shop as "/".
  // From that page, the middleware is at ./shop/__webpack_hmr.
  const lastName = page.pathname.replace(/.*\//, '');
  const isMountPoint = pathOf(request) === '/' && lastName !== '';
  return isMountPoint ? `./${lastName}${ENDPOINT_PATH}` : `.${ENDPOINT_PATH}`;
}

/** A page's scripts may copy the nonce of the first tag that they find, which is ours. So ours has the page's own. */
function chooseNonce(policies: string): string {
  const nonceOfPage = /'nonce-([\w+/=-]+)'/.exec(policies)?.[1];
  return nonceOfPage ?? randomUUID();
}

function changePolicies(response: ServerResponse, change: (policy: string) => string): void {
  for (const name of POLICY_HEADERS) {
    const value = response.getHeader(name);
    if (!value) continue;

    const changed = Array.isArray(value) ? value.map((each) => change(String(each))) : change(String(value));
    response.setHeader(name, changed);
  }
}
