// Lists the page's stylesheets, with those in shadow roots and behind @import, and swaps them without a reload.
import { plainUrl, sleep, UPDATE_TIMEOUT_MS, withNewVersion, withTimeout } from './helpers.js';

export interface Stylesheet {
  url: string;
  imports(): Stylesheet[];
  /** Loads another URL in its place. Throws if that fails. */
  replace(url: string): Promise<void>;
}

/** Those that no other stylesheet file imports. */
export function topStylesheets(root: Document | ShadowRoot = document): Stylesheet[] {
  return Array.from(root.querySelectorAll('*')).flatMap((element) => {
    if (element.shadowRoot) return topStylesheets(element.shadowRoot);
    if (element instanceof HTMLStyleElement) return importsOf(element.sheet, []);
    const isLink = element instanceof HTMLLinkElement && element.matches('[rel~=stylesheet i][href]');
    return isLink && element.href.startsWith('http') ? [fromLink(element)] : [];
  });
}

export function urlsOf(sheets: Stylesheet[]): string[] {
  return sheets.flatMap((sheet) => [sheet.url, ...urlsOf(sheet.imports())]);
}

/** Swaps each stylesheet for which `newUrlOf` gives a URL, and tells whether there was one. */
export async function swapStylesheets(
  sheets: Stylesheet[],
  newUrlOf: (url: string, isParentSwapped: boolean) => string | undefined,
  isParentSwapped = false,
): Promise<boolean> {
  const swapOne = async (sheet: Stylesheet): Promise<boolean> => {
    const url = newUrlOf(sheet.url, isParentSwapped);
    if (url) await withTimeout(sheet.replace(withNewVersion(url)), url);
    return (await swapStylesheets(sheet.imports(), newUrlOf, url !== undefined)) || url !== undefined;
  };
  return (await Promise.all(sheets.map(swapOne))).includes(true);
}

function fromLink(link: HTMLLinkElement): Stylesheet {
  const url = plainUrl(link.href);
  return {
    url,
    imports: () => importsOf(link.sheet, [url]),
    replace: (newUrl) =>
      new Promise((resolve, reject) => {
        const isTurnedOff = link.sheet?.disabled;
        const onLoad = (): void => {
          if (isTurnedOff && link.sheet) link.sheet.disabled = true;
          resolve();
        };
        link.addEventListener('load', onLoad, { once: true });
        link.addEventListener('error', () => reject(new Error(`${url} did not load.`)), { once: true });
        // The element stays the same, since the page's own code may hold on to it.
        link.href = newUrl;
        // The browser loads a disabled link only when it is enabled.
        if (link.disabled) resolve();
      }),
  };
}

function importsOf(sheet: CSSStyleSheet | null, ancestors: string[]): Stylesheet[] {
  const imports: Stylesheet[] = [];
  for (const rule of rulesOf(sheet) ?? []) {
    if (rule instanceof CSSStyleRule) break;
    if (!sheet || !(rule instanceof CSSImportRule)) continue;
    const url = plainUrl(new URL(rule.href, sheet.href ?? document.baseURI).href);
    if (!ancestors.includes(url)) imports.push(fromImport(rule, sheet, url, ancestors));
  }
  return imports;
}

function fromImport(
  first: CSSImportRule,
  parent: CSSStyleSheet,
  url: string,
  ancestors: string[],
): Stylesheet {
  let rule = first;
  const indexOf = (wanted: CSSRule): number => Array.from(parent.cssRules).indexOf(wanted);
  return {
    url,
    imports: () => importsOf(rule.styleSheet, [...ancestors, url]),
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
function rulesOf(sheet: CSSStyleSheet | null): CSSRuleList | undefined {
  try {
    return sheet?.cssRules;
  } catch {
    return undefined;
  }
}
