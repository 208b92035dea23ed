// Swaps the stylesheet of a <link>. The element stays the same, since the page's own code may hold on to it.
import { type LoadedStylesheet, plainUrl } from './loaded-stylesheet.js';

const IS_FIREFOX = navigator.userAgent.includes('Gecko/');

export class LinkedStylesheet implements LoadedStylesheet {
  readonly url: string;

  constructor(private readonly link: HTMLLinkElement) {
    this.url = plainUrl(link.href);
  }

  sheet(): CSSStyleSheet | null {
    return this.link.sheet;
  }

  async replace(url: string): Promise<void> {
    const { link } = this;
    const wasDisabled = link.sheet?.disabled;

    // Firefox takes a link's styles away as soon as its URL changes. So a copy of the link has to show the new ones first.
    const needsCopy = IS_FIREFOX && link.sheet !== null && !wasDisabled;
    const copy = needsCopy ? copyOf(link) : undefined;
    try {
      if (copy) {
        const loading = load(copy, url);
        link.after(copy);
        await loading;
      }
      await load(link, url);
      if (wasDisabled && link.sheet) link.sheet.disabled = true;
    } finally {
      copy?.remove();
    }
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
      // Chromium also fires `load` when an @import of the old stylesheet has loaded, as after the swap before this one.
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
