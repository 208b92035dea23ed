// Swaps the page's stylesheets without a reload, with those behind @import, in shadow roots and in frames.
import type { ChangedStylesheet } from '../support/page-protocol.js';
import { importsOf } from './imported-stylesheet.js';
import { LinkedStylesheet } from './linked-stylesheet.js';
import { freshUrl, isImportRule, type LoadedStylesheet, rulesOf } from './loaded-stylesheet.js';
import { withTimeout } from './timers.js';

/** Tells whether the page now has other styles, or has loaded one of the `changed` files. */
export function swapStylesheets(changed: ChangedStylesheet[], serverOrigin: string): Promise<boolean> {
  return new StylesheetSwap(changed, serverOrigin).run();
}

class StylesheetSwap {
  private hasLoadedChangedFile = false;
  private hasFailed = false;

  constructor(
    private readonly changed: ChangedStylesheet[],
    private readonly serverOrigin: string,
  ) {}

  async run(): Promise<boolean> {
    const stylesheets = findTopStylesheets(document);
    // The requests start first. The old rules stay readable until the new files have arrived.
    const swapping = this.swapAll(stylesheets);
    const textBefore = textOf(stylesheets);
    await swapping;

    if (this.hasFailed) return false;
    return this.hasLoadedChangedFile || textOf(stylesheets) !== textBefore;
  }

  private swapAll(stylesheets: LoadedStylesheet[]): Promise<unknown> {
    return Promise.all(stylesheets.map((stylesheet) => this.swap(stylesheet)));
  }

  private async swap(stylesheet: LoadedStylesheet): Promise<void> {
    const url = this.withNewHash(stylesheet.url);
    const changedFiles = this.changed.filter(({ name }) => hasFileName(url, name));
    // For example, a font's stylesheet from a CDN.
    if (changedFiles.length === 0 && !this.isOfOwnServer(url)) return;

    const newUrl = freshUrl(url);
    try {
      await withTimeout(stylesheet.replace(newUrl), url);
    } catch {
      // A stylesheet that the round has not changed may have been broken all along.
      if (changedFiles.length > 0) this.hasFailed = true;
    }

    // Many files are called style.css, so the size has to fit too, if it is known.
    const size = loadedSizeOf(newUrl);
    const isChangedFile = changedFiles.some((file) => !size || file.size === size);
    if (isChangedFile) this.hasLoadedChangedFile = true;

    // The new stylesheet may have got its imports from the browser's memory.
    await this.swapAll(importsOf(stylesheet.sheet()));
  }

  /** Turns app.1a2b.css into app.3c4d.css. A page that has missed several rounds goes through each of their names. */
  private withNewHash(oldUrl: string): string {
    let url = oldUrl;
    for (const { name, oldName } of this.changed) {
      if (oldName === undefined || !hasFileName(url, oldName)) continue;

      const query = new URL(url).search;
      url = new URL(encodeURIComponent(name) + query, url).href;
    }
    return url;
  }

  private isOfOwnServer(url: string): boolean {
    const { origin } = new URL(url);
    return origin === location.origin || origin === this.serverOrigin;
  }
}

function hasFileName(url: string, name: string): boolean {
  const nameInUrl = new URL(url).pathname.replace(/.*\//, '');
  return [name, encodeURI(name), encodeURIComponent(name)].includes(nameInUrl);
}

/** The browser tells the size only for a file of the page's own origin. */
function loadedSizeOf(url: string): number | undefined {
  const [entry] = performance.getEntriesByName(url) as PerformanceResourceTiming[];
  return entry?.decodedBodySize;
}

/** Those that no other stylesheet file imports. */
function findTopStylesheets(root: Document | ShadowRoot): LoadedStylesheet[] {
  return Array.from(root.querySelectorAll('*')).flatMap(topStylesheetsOf);
}

/** The elements of a frame have classes of their own, so `instanceof` would not work. */
function topStylesheetsOf(element: Element): LoadedStylesheet[] {
  const innerRoot = element.shadowRoot ?? (element as HTMLIFrameElement).contentDocument;
  if (innerRoot) return findTopStylesheets(innerRoot);
  if (element.localName === 'style') return importsOf((element as HTMLStyleElement).sheet);
  if (!element.matches('link[rel~=stylesheet i]')) return [];

  const link = element as HTMLLinkElement;
  return link.href.startsWith('http') ? [new LinkedStylesheet(link)] : [];
}

/** The text of all rules, with those of imported files. The @import rules are left out, since a swap changes their URLs. */
function textOf(stylesheets: LoadedStylesheet[]): string {
  const texts = stylesheets.map((stylesheet) => {
    const sheet = stylesheet.sheet();
    const ownRules = Array.from(rulesOf(sheet) ?? []).filter((rule) => !isImportRule(rule));
    const ownText = ownRules.map((rule) => rule.cssText).join('');
    return ownText + textOf(importsOf(sheet));
  });
  return texts.join();
}
