// Swaps the page's stylesheets without a reload, with those behind @import, in shadow roots and in frames.
import type { ChangedStylesheet } from '../support/page-protocol.js';
import { attempt } from '../support/values.js';
import { sleep, UPDATE_TIMEOUT_MS, withTimeout } from './helpers.js';

interface Stylesheet {
  url: string;
  sheet(): CSSStyleSheet | null;
  /** Loads another URL in its place. Throws if that fails. */
  replace(url: string): Promise<void>;
}

/** Firefox takes a link's styles away as soon as its URL changes. So a copy of the link has to show the new ones first. */
const DROPS_STYLES_AT_ONCE = navigator.userAgent.includes('Gecko/');

/** The URL of a file, without a fragment and without the query that makes the browser load it again. */
const plainUrl = (url: string): string => url.replace(/#.*/, '').replace(/[?&]hot-update=\d+$/, '');
const isNamed = (url: string, name = '/'): boolean =>
  [name, encodeURI(name), encodeURIComponent(name)].includes(new URL(url).pathname.replace(/.*\//, ''));

/** Tells whether the page now has other styles, or has loaded one of the `changed` files. */
export async function swapStylesheets(changed: ChangedStylesheet[], serverOrigin: string): Promise<boolean> {
  let [hasLoadedFile, hasFailed] = [false, false];
  const swap = async (stylesheet: Stylesheet): Promise<void> => {
    const rename = (url: string, { name, oldName }: ChangedStylesheet): string =>
      isNamed(url, oldName) ? new URL(encodeURIComponent(name) + new URL(url).search, url).href : url;
    const url = changed.reduce(rename, stylesheet.url);
    const files = changed.filter(({ name }) => isNamed(url, name));
    if (files.length === 0 && ![location.origin, serverOrigin].includes(new URL(url).origin)) return;
    const newUrl = `${url}${url.includes('?') ? '&' : '?'}hot-update=${Date.now()}`;
    // A stylesheet that the round has not changed may have been broken all along.
    await withTimeout(stylesheet.replace(newUrl), url).catch(() => (hasFailed ||= files.length > 0));
    // Many files are called style.css. The browser tells the size only for those of our origin.
    const size = (performance.getEntriesByName(newUrl)[0] as PerformanceResourceTiming | undefined)
      ?.decodedBodySize;
    hasLoadedFile ||= files.some((file) => !size || file.size === size);
    // The new stylesheet may have got its imports from the browser's memory.
    await Promise.all(importsOf(stylesheet.sheet()).map(swap));
  };
  const stylesheets = topStylesheets(document);
  const swapping = Promise.all(stylesheets.map(swap));
  const before = textOf(stylesheets);
  await swapping;
  return !hasFailed && (hasLoadedFile || textOf(stylesheets) !== before);
}

/** Those that no other stylesheet file imports. The elements of a frame have classes of their own, so no `instanceof`. */
function topStylesheets(root: Document | ShadowRoot): Stylesheet[] {
  return Array.from(root.querySelectorAll('*')).flatMap((element) => {
    const inner = element.shadowRoot ?? (element as HTMLIFrameElement).contentDocument;
    if (inner) return topStylesheets(inner);
    const link = element as HTMLLinkElement;
    if (element.localName === 'style') return importsOf(link.sheet);
    return link.matches('link[rel~=stylesheet i]') && link.href.startsWith('http') ? [fromLink(link)] : [];
  });
}

function textOf(stylesheets: Stylesheet[]): string {
  const ownText = (each: Stylesheet): string[] =>
    Array.from(rulesOf(each.sheet()) ?? [], (rule) => ('href' in rule ? '' : rule.cssText));
  return stylesheets.map((each) => ownText(each).join('') + textOf(importsOf(each.sheet()))).join();
}

function fromLink(link: HTMLLinkElement): Stylesheet {
  return { url: plainUrl(link.href), sheet: () => link.sheet, replace: (url) => replaceLink(link, url) };
}

/** The element stays the same, since the page's own code may hold on to it. */
async function replaceLink(link: HTMLLinkElement, url: string): Promise<void> {
  const isTurnedOff = link.sheet?.disabled;
  const copy = DROPS_STYLES_AT_ONCE && link.sheet && !isTurnedOff ? copyOf(link) : undefined;
  try {
    if (copy) {
      const loading = load(copy, url);
      link.after(copy);
      await loading;
    }
    await load(link, url);
    if (isTurnedOff && link.sheet) link.sheet.disabled = true;
  } finally {
    copy?.remove();
  }
}

function copyOf(link: HTMLLinkElement): HTMLLinkElement {
  const copy = link.cloneNode() as HTMLLinkElement;
  for (const name of ['id', 'onload', 'onerror']) copy.removeAttribute(name);
  return copy;
}

function load(link: HTMLLinkElement, url: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const oldSheet = link.sheet;
    const onLoad = (): void => {
      // Chromium also fires this when an @import of the old stylesheet has loaded, as after the swap before.
      if (oldSheet && link.sheet === oldSheet) return;

      link.removeEventListener('load', onLoad);
      resolve();
    };
    link.addEventListener('load', onLoad);
    link.addEventListener('error', () => reject(new Error(`${url} did not load.`)), { once: true });
    link.href = url;
    // The browser loads a disabled link only when it is enabled.
    if (link.disabled) resolve();
  });
}

function importsOf(sheet: CSSStyleSheet | null): Stylesheet[] {
  const imports: Stylesheet[] = [];
  for (const rule of (rulesOf(sheet) ?? []) as Iterable<CSSImportRule>) {
    if ('selectorText' in rule) break;
    if (!sheet || !('href' in rule)) continue;
    const url = plainUrl(new URL(rule.href, sheet.href ?? document.baseURI).href);
    if (url.startsWith('http') && !isOrComesFrom(sheet, url)) imports.push(fromImport(rule, sheet, url));
  }
  return imports;
}

/** Stylesheets may import each other in a circle. */
const isOrComesFrom = (sheet: CSSStyleSheet | null, url: string): boolean =>
  sheet !== null && (plainUrl(sheet.href ?? '') === url || isOrComesFrom(sheet.parentStyleSheet, url));

function fromImport(rule: CSSImportRule, parent: CSSStyleSheet, url: string): Stylesheet {
  const indexOf = (wanted: CSSRule): number => Array.from(parent.cssRules).indexOf(wanted);
  return {
    url,
    sheet: () => rule.styleSheet,
    async replace(newUrl) {
      const old = rule;
      const text = old.cssText.replace(/url\(".*?"\)/, () => `url(${JSON.stringify(newUrl)})`);
      rule = parent.cssRules[parent.insertRule(text, indexOf(old) + 1)] as CSSImportRule;
      // An import has no load event.
      for (const end = Date.now() + UPDATE_TIMEOUT_MS; !rulesOf(rule.styleSheet); await sleep(10))
        if (Date.now() > end) throw new Error(`${url} did not load.`);
      parent.deleteRule(indexOf(old));
      // Chrome applies a change inside an imported stylesheet only after a change to those that import it.
      for (let sheet = parent.parentStyleSheet; sheet; sheet = sheet.parentStyleSheet)
        sheet.deleteRule(sheet.insertRule('@media not all {}', sheet.cssRules.length));
    },
  };
}

/** Gives nothing while a stylesheet is loading, or if it comes from another origin. */
const rulesOf = (sheet: CSSStyleSheet | null): CSSRuleList | undefined => attempt(() => sheet?.cssRules);
