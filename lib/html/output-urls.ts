// Turns the name of an emitted file into its URL, and back.
import path from 'node:path';
import type { Compilation } from 'webpack';
import { assetPath, toSlashes, withoutQuery } from '../support/paths.js';
import { baseFolder, type Page } from './page.js';
import { isLocalUrl, pathOfUrl, suffixOf } from './urls.js';

/** With these public paths, a URL is relative to the file that holds it. */
const NO_PREFIX = ['auto', '', './'];

/** It knows the files that the build has at the moment when it is made. */
export class OutputUrls {
  readonly prefix: string;
  readonly #root: string;
  readonly #assetsByPath = new Map<string, string>();

  constructor(compilation: Compilation) {
    const { publicPath = 'auto' } = compilation.options.output;
    const prefix = compilation.getAssetPath(publicPath, { hash: compilation.hash });
    this.prefix = NO_PREFIX.includes(prefix) ? '' : prefix;
    this.#root = compilation.compiler.outputPath;
    for (const name of Object.keys(compilation.assets)) {
      this.#assetsByPath.set(assetPath(this.#root, name), name);
    }
  }

  folderOf(name: string): string {
    return path.dirname(assetPath(this.#root, name));
  }

  /** The folder that the relative URLs of a built page start from. */
  baseOf(page: Page, name: string): string {
    return baseFolder(page, this.folderOf(name), this.#root);
  }

  urlOf(name: string, folder: string): string {
    return this.prefix ? this.prefix + encodeName(name) : this.relativeUrl(name, folder);
  }

  /** A web app manifest cannot be on a CDN, since its start_url has to be of the same origin. */
  sameOriginUrl(name: string, folder: string): string {
    return isLocalUrl(this.prefix) ? this.urlOf(name, folder) : this.relativeUrl(name, folder);
  }

  relativeUrl(name: string, folder: string): string {
    const relative = toSlashes(path.relative(folder, assetPath(this.#root, name)));
    return encodeName(relative + suffixOf(name));
  }

  /** Whether a URL is meant to lead into the output, and not to another host. */
  isOwn(url: string): boolean {
    return isLocalUrl(url) || this.#hasPrefix(url);
  }

  assetAt(url: string, folder: string): string | undefined {
    if (!this.isOwn(url)) return undefined;
    if (this.#hasPrefix(url)) return this.assetFromRoot(url.slice(this.prefix.length));
    if (url.startsWith('/')) return this.assetFromRoot(url);

    return this.#assetsByPath.get(path.join(folder, pathOfUrl(url)));
  }

  assetFromRoot(url: string): string | undefined {
    return this.#assetsByPath.get(path.join(this.#root, pathOfUrl(url)));
  }

  #hasPrefix(url: string): boolean {
    return this.prefix !== '' && url.startsWith(this.prefix) && !isOtherHost(url, this.prefix);
  }
}

/** "//cdn.example.com" starts with the public path "/" too. */
function isOtherHost(url: string, prefix: string): boolean {
  return url.startsWith('//') && !prefix.startsWith('//');
}

/** Other characters stay, so that a hash in a name can still be found and replaced. */
function encodeName(name: string): string {
  return withoutQuery(name).replace(/[%\s"'<>]/g, encodeURIComponent) + suffixOf(name);
}
