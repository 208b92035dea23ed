// Lists the URLs in a page.
import { withoutQuery } from '../support/paths.js';
import { type Element, isRunnableScript, parseMarkup, type Range, relsOf } from './markup.js';
import { urlsInCss } from './urls.js';

/** The range is that of the start tag, or of a whole style element. */
export interface Reference extends Range {
  url: string;
  kind: 'script' | 'stylesheet' | 'inline style' | 'other';
}

/** webpack writes this where it has no URL to give. */
export const EMPTY_URL = 'data:,';

/** These hold text for people or for code, even if that looks like the name of a file. */
const TEXT_ATTRIBUTE = /^(?:alt|title|class|id|name|placeholder|download|aria-.*|on.*)$/;
const ENDS_LIKE_FILE = /\.[a-z\d]*[a-z][a-z\d]*$/i;

export function referencesOf(element: Element): Reference[] {
  const { start, end, contentStart } = element;
  const references: Reference[] = [];
  for (const [attribute, value] of Object.entries(element.attributes)) {
    const kind = kindOf(element, attribute);
    for (const url of urlsInAttribute(attribute, value.trim(), kind)) {
      references.push({ url, kind, start, end: contentStart });
    }
  }
  if (element.name !== 'style') return references;

  for (const url of urlsInCss(element.text)) references.push({ url, kind: 'inline style', start, end });
  return references;
}

function kindOf(element: Element, attribute: string): Reference['kind'] {
  if (attribute === 'style') return 'inline style';
  if (attribute === 'src' && isRunnableScript(element)) return 'script';

  const isStylesheetLink = element.name === 'link' && relsOf(element.attributes).includes('stylesheet');
  return attribute === 'href' && isStylesheetLink ? 'stylesheet' : 'other';
}

/** Any attribute may name a file, as `data-src` does for a gallery. */
function urlsInAttribute(attribute: string, value: string, kind: Reference['kind']): string[] {
  if (kind === 'script' || kind === 'stylesheet' || value === EMPTY_URL) return [value];
  if (TEXT_ATTRIBUTE.test(attribute)) return [];
  if (kind === 'inline style' || value.includes('url(')) return urlsInCss(value);

  const candidates = attribute.endsWith('srcset') ? urlsInSrcset(value) : [value];
  return candidates.filter((url) => ENDS_LIKE_FILE.test(withoutQuery(url)));
}

function urlsInSrcset(srcset: string): string[] {
  const withoutSizes = srcset.replace(/\s+[\d.]+[wx]\s*(?:,|$)/g, ' ');
  return withoutSizes.split(/,?\s+/);
}

/** Remembers the pages of the last build, since parsing hundreds of them again would slow down each rebuild. */
export class ReferenceFinder {
  #lastBuild = new Map<string, Reference[]>();
  #thisBuild = new Map<string, Reference[]>();

  startBuild(): void {
    this.#lastBuild = this.#thisBuild;
    this.#thisBuild = new Map();
  }

  find(html: string): Reference[] {
    const known = this.#thisBuild.get(html) ?? this.#lastBuild.get(html);
    const references = known ?? parseMarkup(html).elements.flatMap(referencesOf);
    this.#thisBuild.set(html, references);
    return references;
  }
}
