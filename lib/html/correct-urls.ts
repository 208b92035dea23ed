// Corrects the URLs that webpack gets wrong in a page.
import { isScript, isStylesheet } from '../output/chunk-assets.js';
import { withoutQuery } from '../support/paths.js';
import { escapeRegExp } from '../support/values.js';
import { applyEdits, type Edit } from './markup.js';
import type { OutputUrls } from './output-urls.js';
import type { Reference } from './references.js';
import { isLocalUrl } from './urls.js';

/** `folder` is what the page's relative URLs start from. */
export function correctUrls(html: string, references: Reference[], folder: string, urls: OutputUrls): string {
  const edits = new Map<number, Edit>();
  for (const reference of references) {
    const wrong = withoutQuery(reference.url);
    const right = rightUrl(reference, folder, urls);
    if (right === undefined || withoutQuery(right) === wrong) continue;

    const { start, end } = reference;
    const edit = edits.get(start) ?? { start, end, text: html.slice(start, end) };
    const wholeUrl = new RegExp(`(?<=[("';]\\s*|=)${escapeRegExp(wrong)}(?=[\\s)"'&?#>])`, 'g');
    edits.set(start, { ...edit, text: edit.text.replace(wholeUrl, () => withoutQuery(right)) });
  }
  return applyEdits(html, [...edits.values()]);
}

function rightUrl({ url, kind }: Reference, folder: string, urls: OutputUrls): string | undefined {
  if (!isLocalUrl(url) || url.startsWith('/')) return undefined;

  // webpack writes a url() of a style attribute or a style element as if each page were in the top folder.
  if (kind === 'inline style') {
    const name = urls.prefix ? undefined : urls.assetFromRoot(url);
    return name && urls.relativeUrl(name, folder);
  }

  // webpack leaves output.publicPath out of the script and stylesheet tags that it writes.
  const name = urls.prefix ? urls.assetAt(url, folder) : undefined;
  const isChunkFile = name !== undefined && (isScript(name) || isStylesheet(name));
  return isChunkFile ? urls.urlOf(name, folder) : undefined;
}
