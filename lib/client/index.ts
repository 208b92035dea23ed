// The entry point of the code that runs in the page. It comes with the middleware's script tag, and with each bundle.
import { type ClientSettings, ENDPOINT_PATH, findEndpoint, TAG_ATTRIBUTE } from '../support/page-protocol.js';
import { navigation, pagesIn } from './helpers.js';
import { type Bundle, HotRuntime } from './hot-runtime.js';
import { Page } from './page.js';

export function start(settings: ClientSettings, bundle?: Bundle): void {
  const scriptUrl = ownScriptUrl();
  const tag = document.querySelector<HTMLScriptElement>(`script[${TAG_ATTRIBUTE}^="${settings.siteId} "]`);
  // The tag's URL is relative, and neither a <base> nor history.pushState() may change its meaning.
  const pageUrl = httpUrl(navigation()?.name, location.href);
  const usual = tag ? new URL(tag.getAttribute('src') ?? '', pageUrl) : new URL(ENDPOINT_PATH, scriptUrl);
  const endpoint = findEndpoint(settings.endpoint, usual, new URL(location.href));
  const tagValue = tag?.getAttribute(TAG_ATTRIBUTE) ?? '';
  // All copies of this code share one connection.
  const page = (pagesIn(window)[settings.siteId] ??= new Page(endpoint, settings, tagValue)) as Page;
  if (bundle) page.addBundle(new HotRuntime(bundle, scriptUrl, settings.hot));
}

/** A module script has no `document.currentScript`, but its URL is in every stack trace. */
function ownScriptUrl(): string {
  const script = document.currentScript as HTMLScriptElement | null;
  const url = script ? script.src : /(https?:\/\/\S+?):\d+:\d+/.exec(new Error().stack ?? '')?.[1];
  return httpUrl(url, document.baseURI);
}

const httpUrl = (...urls: (string | undefined)[]): string =>
  urls.find((url) => url?.startsWith('http')) ?? 'http://localhost';
