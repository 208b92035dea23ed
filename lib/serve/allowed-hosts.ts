// Decides who may read errors and hot updates. Both quote source code, so no other website may get them.
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { attempt } from '../support/values.js';

const LOCAL_NAME = /^localhost$|\.(?:localhost|test|local)$/;
const THIS_MACHINE = /^(?:localhost|127\.\d+\.\d+\.\d+|\[::1\])$|\.localhost$/;
const hostnameOf = (url: string): string | undefined => attempt(() => new URL(url).hostname);

/** The line to log if the request has to be refused. With `hasToken`, it is known to come from an allowed page. */
export function findRefusal(
  headers: IncomingHttpHeaders,
  allowedHosts: string[],
  hasToken = false,
): string | undefined {
  if (allowedHosts.includes('all')) return undefined;
  const isListed = (name: string): boolean =>
    allowedHosts.some((each) => each === name || (each.startsWith('.') && `.${name}`.endsWith(each)));
  const advise = (name: string): string =>
    `Refused to send errors and hot updates to the host ${JSON.stringify(name)}, because they show your source code. ` +
    'If that host is yours, add it to devServer.allowedHosts in the webpack config.';

  // With DNS rebinding, a website reaches this server under the website's own name.
  const hostHeader = String(headers[':authority'] ?? headers.host ?? '');
  const host = (!/[/\\?#@\s]/.test(hostHeader) && hostnameOf(`http://${hostHeader}`)) || hostHeader;
  const isAddress = isIP(host.replace(/^\[|\]$/g, '')) !== 0;
  const isWellFormed = /^[\w.:[\]-]+$/.test(host);
  if (!isWellFormed || !(isAddress || LOCAL_NAME.test(host) || isListed(host))) return advise(host);

  if (headers.origin !== undefined) {
    // Anyone can put a website on an IP address, so that alone is not enough for the page that asks.
    const page = hostnameOf(headers.origin) || headers.origin;
    const isLocalPage = THIS_MACHINE.test(page) || (LOCAL_NAME.test(page) && THIS_MACHINE.test(host));
    if (page !== host && !isLocalPage && !isListed(page)) return advise(page);
  }

  // A script tag sends no Origin, and the page that has the tag can read what the script defines.
  if (headers['sec-fetch-mode'] === 'no-cors' && headers['sec-fetch-site'] === 'cross-site' && !hasToken) {
    return (
      `Refused a cross-site no-cors request to the host ${JSON.stringify(host)}, because errors and hot updates show ` +
      "your source code. Only devServer.allowedHosts: 'all' allows such a request."
    );
  }
  return undefined;
}
