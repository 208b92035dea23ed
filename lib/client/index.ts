// The entry point of the code that runs in the page. It is added to the runtime of each browser bundle.
import type { ClientOptions } from '../support/page-protocol.js';
import { findEndpoint } from './connection.js';
import { HotRuntime, type WebpackRequire } from './hot-runtime.js';
import { Page } from './page.js';

/** The page of a failed first build has no bundle, and so passes no `webpackRequire`. */
export function start(options: ClientOptions, webpackRequire?: WebpackRequire): void {
  const scriptUrl = ownScriptUrl();
  const endpoint = findEndpoint(options.endpoint, scriptUrl);
  // Each bundle has a copy of this code, but all of them share one connection.
  const globals = window as { __gulp_webpack_pipe_pages__?: Record<string, Page> };
  const pages = (globals.__gulp_webpack_pipe_pages__ ??= {});
  const page = (pages[endpoint.href] ??= new Page(endpoint, options));
  if (webpackRequire) page.addBundle(options.bundleName, new HotRuntime(webpackRequire, options, scriptUrl));
}

/** A module script has no `document.currentScript`, but its URL is in every stack trace. */
function ownScriptUrl(): string {
  const script = document.currentScript as HTMLScriptElement | null;
  const url = script ? script.src : /(https?:\/\/\S+?):\d+:\d+/.exec(new Error().stack ?? '')?.[1];
  return url?.startsWith('http') ? url : document.baseURI;
}
