// A piped page in one build, and where its URLs lead among the sources.
import path from 'node:path';
import type { NormalModule } from 'webpack';
import type { PageFacts } from './page-facts.js';
import { isLocalUrl, pathOfUrl } from './urls.js';

export interface Page extends PageFacts {
  file: string;
  /** The base of the glob, which is what a URL such as "/app.js" starts from. */
  root: string;
  module: NormalModule;
  /** It stands in the page's placeholders, and changes with its source. */
  id: string;
  /** The indexes of the tags that webpack has seen. */
  shownTags: number[];
}

export const isPage = (file: string): boolean => /\.html?$/i.test(file);

/** The folder that the relative URLs of a page start from, given the folders of the page and of the site. */
export function baseFolder({ baseHref = '' }: PageFacts, pageFolder: string, root: string): string {
  if (baseHref === '/') return root;
  // In "/shop/", nothing tells the folders of the server from those of the site. webpack takes the page's folder too.
  if (baseHref.startsWith('/') || !isLocalUrl(baseHref)) return pageFolder;

  return path.join(pageFolder, pathOfUrl(baseHref).replace(/[^/]*[^/.]$/, ''));
}

export function sourceFolder(page: Page): string {
  return baseFolder(page, path.dirname(page.file), page.root);
}

/** The file that a browser would get for a local URL, if the sources were served as they are. */
export function sourceAt(url: string, folder: string, root: string): string {
  return path.join(url.startsWith('/') ? root : folder, pathOfUrl(url));
}
