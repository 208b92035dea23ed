// The entry point of the code that runs in the page. It comes with the middleware's script tag, and with each bundle.
import { type ClientSettings, ENDPOINT_PATH, findEndpoint, TAG_ATTRIBUTE } from '../support/page-protocol.js';
import { HotRuntime, type RunningBundle } from './hot-runtime.js';
import { OpenPage } from './open-page.js';
import { navigationEntry, PageRequest } from './page-request.js';
import { pagesIn } from './shared-global.js';

/** `bundle` is absent in the copy that comes with the script tag. */
export function start(settings: ClientSettings, bundle?: RunningBundle): void {
  const scriptUrl = ownScriptUrl();

  // All copies of this code share one OpenPage, and so one connection.
  const pages = pagesIn(window);
  pages[settings.siteId] ??= createPage(settings, scriptUrl);
  const page = pages[settings.siteId] as OpenPage;

  if (bundle) page.addBundle(new HotRuntime(bundle, scriptUrl, settings.hot));
}

function createPage(settings: ClientSettings, scriptUrl: string): OpenPage {
  const tag = document.querySelector(`script[${TAG_ATTRIBUTE}^="${settings.siteId} "]`);
  const endpoint = findEndpoint(settings.endpoint, usualEndpoint(tag, scriptUrl), new URL(location.href));
  const request = new PageRequest(tag?.getAttribute(TAG_ATTRIBUTE) ?? '');
  return new OpenPage(endpoint, settings, request);
}

function usualEndpoint(tag: Element | null, scriptUrl: string): URL {
  // A page of another server has no tag, and looks for the middleware where its bundle has come from.
  if (!tag) return new URL(ENDPOINT_PATH, scriptUrl);

  // The tag's URL is relative, and neither a <base> nor history.pushState() may change its meaning.
  const requestedUrl = firstHttpUrl(navigationEntry()?.name, location.href);
  return new URL(tag.getAttribute('src') ?? '', requestedUrl);
}

function ownScriptUrl(): string {
  const script = document.currentScript as HTMLScriptElement | null;
  // A module script has no `document.currentScript`, but its URL is in every stack trace.
  const url = script ? script.src : firstUrlInStackTrace();
  return firstHttpUrl(url, document.baseURI);
}

function firstUrlInStackTrace(): string | undefined {
  const stack = new Error().stack ?? '';
  return /(https?:\/\/\S+?):\d+:\d+/.exec(stack)?.[1];
}

/** A page that was opened from the disk has no such URL. */
function firstHttpUrl(...urls: (string | undefined)[]): string {
  return urls.find((url) => url?.startsWith('http')) ?? 'http://localhost';
}
