// Decides who may read errors and hot updates. Both quote source code, so no other website may get them.
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { attempt } from '../support/values.js';

const LOCAL_NAME = /^localhost$|\.(?:localhost|test|local)$/;
const THIS_MACHINE = /^(?:localhost|127\.\d+\.\d+\.\d+|\[::1\])$|\.localhost$/;
const WELL_FORMED_HOST = /^[\w.:[\]-]+$/;
const NOT_PART_OF_A_HOST = /[/\\?#@\s]/;

/**
 * Gives the line to log if the request has to be refused.
 * `hasToken` says that its URL has the secret token, which only an allowed page can know.
 */
export function findRefusal(
  headers: IncomingHttpHeaders,
  allowedHosts: string[],
  hasToken = false,
): string | undefined {
  if (allowedHosts.includes('all')) return undefined;

  // With DNS rebinding, a website reaches this server under the website's own name.
  const host = requestedHostname(headers);
  if (!isAllowedHost(host, allowedHosts)) return describeRefusedHost(host);

  if (headers.origin !== undefined) {
    const pageHost = hostnameOf(headers.origin) || headers.origin;
    if (!isAllowedPage(pageHost, host, allowedHosts)) return describeRefusedHost(pageHost);
  }

  // A script tag sends no Origin, and the page that has the tag can read what the script defines.
  if (isFromTagOfOtherSite(headers) && !hasToken) return describeRefusedTag(host);

  return undefined;
}

/** The Host header without its port. A header that is more than a host and a port stays as it is. */
function requestedHostname(headers: IncomingHttpHeaders): string {
  const header = String(headers[':authority'] ?? headers.host ?? '');
  // As part of a URL, `site.example@localhost` would count as localhost.
  if (NOT_PART_OF_A_HOST.test(header)) return header;

  return hostnameOf(`http://${header}`) || header;
}

function hostnameOf(url: string): string | undefined {
  return attempt(() => new URL(url).hostname);
}

function isAllowedHost(host: string, allowedHosts: string[]): boolean {
  if (!WELL_FORMED_HOST.test(host)) return false;

  const withoutBrackets = host.replace(/^\[|\]$/g, '');
  const isAddress = isIP(withoutBrackets) !== 0;
  return isAddress || LOCAL_NAME.test(host) || isListed(host, allowedHosts);
}

/** Anyone can put a website on an IP address, so an address alone does not allow the page that asks. */
function isAllowedPage(pageHost: string, serverHost: string, allowedHosts: string[]): boolean {
  if (pageHost === serverHost) return true;
  if (THIS_MACHINE.test(pageHost)) return true;
  // For example, a page on shop.test that loads its bundle from localhost.
  if (LOCAL_NAME.test(pageHost) && THIS_MACHINE.test(serverHost)) return true;

  return isListed(pageHost, allowedHosts);
}

/** `.example.com` in the list covers example.com and its subdomains. */
function isListed(host: string, allowedHosts: string[]): boolean {
  return allowedHosts.some((allowed) => {
    const coversSubdomains = allowed.startsWith('.');
    return coversSubdomains ? `.${host}`.endsWith(allowed) : host === allowed;
  });
}

function isFromTagOfOtherSite(headers: IncomingHttpHeaders): boolean {
  return headers['sec-fetch-mode'] === 'no-cors' && headers['sec-fetch-site'] === 'cross-site';
}

function describeRefusedHost(host: string): string {
  return (
    `Refused to send errors and hot updates to the host ${JSON.stringify(host)}, because they show your source code. ` +
    'If that host is yours, add it to devServer.allowedHosts in the webpack config.'
  );
}

function describeRefusedTag(host: string): string {
  return (
    `Refused a cross-site no-cors request to the host ${JSON.stringify(host)}, because errors and hot updates show ` +
    "your source code. Only devServer.allowedHosts: 'all' allows such a request."
  );
}
