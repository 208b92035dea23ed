// Finds a url() with a webpackIgnore comment that leads elsewhere after the build. Such a URL stays as it is, while
// src/assets/css/main.css becomes main.css. So url(images/bg.png) no longer means assets/css/images/bg.png.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { isInside, toSlashes } from '../support/paths.js';
import type { OutputUrls } from './output-urls.js';
import { sourceAt } from './page.js';
import type { PageProblem } from './problems.js';
import { isLocalUrl, pathOfUrl, suffixOf } from './urls.js';

export interface IgnoredUrl {
  url: string;
  /** The stylesheet in which the user has written it. */
  sourceFile: string;
  /** The name of the built stylesheet that has it. */
  builtName: string;
}

/**
 * `root` is the base of the pages' glob. The URL is left as it is, because the user may have written it for the built
 * stylesheet. Only a file beside the source shows that they have not.
 */
export function checkIgnoredUrl(
  { url, sourceFile, builtName }: IgnoredUrl,
  root: string,
  urls: OutputUrls,
): PageProblem | undefined {
  if (!isLocalUrl(url) || url.startsWith('/')) return undefined;

  const target = sourceAt(url, path.dirname(sourceFile), root);
  if (!isInside(root, target) || !existsSync(target)) return undefined;

  const pathInSite = toSlashes(path.relative(root, target));
  const rightUrl = urls.relativeUrl(pathInSite, urls.folderOf(builtName));
  const stillLeadsThere = pathOfUrl(rightUrl) === path.posix.normalize(pathOfUrl(url));
  if (stillLeadsThere) return undefined;

  return {
    level: 'warnings',
    message:
      `The URL "${url}" has a webpackIgnore comment and stays as it is, but the built stylesheet is ${builtName}. ` +
      `From there it does not lead to ${pathInSite}. Write "${rightUrl}${suffixOf(url)}", or remove the comment.`,
    file: sourceFile,
  };
}
