// Rules for the URLs in pages and stylesheets.
import { withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';

const HAS_SCHEME_OR_HOST = /^(?:[a-z][a-z\d+.-]*:|\/\/)/i;
/** Comments and other strings are matched too, so that a url() inside them is passed over. */
const CSS_TOKEN =
  /\/\*[^]*?\*\/|(?:\burl\(|@import)\s*(?:"([^"]*)"|'([^']*)')|\burl\(((?:\\.|[^\\)])*)\)|"(?:\\.|[^\\"\n])*"|'(?:\\.|[^\\'\n])*'/gi;

/** Whether a URL names a file of the site, and not another host, a `data:` URL or a place in the page. */
export function isLocalUrl(url: string): boolean {
  return withoutQuery(url) !== '' && !HAS_SCHEME_OR_HOST.test(url);
}

export function isRemoteUrl(url: string): boolean {
  return /^(?:https?:)?\/\//i.test(url);
}

/** The path of a URL, as the file system spells it. */
export function pathOfUrl(url: string): string {
  const encoded = withoutQuery(url);
  return attempt(() => decodeURIComponent(encoded)) ?? encoded;
}

/** The `?query` and `#hash` of a URL. */
export function suffixOf(url: string): string {
  return url.slice(withoutQuery(url).length);
}

/** The URLs of each `url()` and `@import`. */
export function urlsInCss(css: string): string[] {
  return [...css.matchAll(CSS_TOKEN)]
    .flatMap(([, doubleQuoted, singleQuoted, bare]) => doubleQuoted ?? singleQuoted ?? bare ?? [])
    .map((url) => url.trim().replace(/\\([^\da-f])/gi, '$1'));
}
