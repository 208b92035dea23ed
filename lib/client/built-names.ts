// Remembers the names that the task's stylesheets and bundles have had, since a hashed name changes with each edit.
import type { BuiltFile } from '../support/page-protocol.js';
import { fileNameOf } from './helpers.js';

const FILE_NAME_IN_TEXT = /([^\s"'=/<>()]+\.(?:css|m?js))\b(?:\?[^\s"'<>()]*)?/g;

export class BuiltNames {
  private current: BuiltFile[] = [];
  private readonly idsByName = new Map<string, Set<string>>();
  private readonly namesWithSizes = new Set<string>();

  learn(files: BuiltFile[]): void {
    this.current = files;
    for (const { id, name, size } of files) {
      this.idsByName.set(name, (this.idsByName.get(name) ?? new Set<string>()).add(id));
      if (!name.endsWith('.css')) this.namesWithSizes.add(`${name} ${size}`);
    }
  }

  has(url: string): boolean {
    return this.idsByName.has(fileNameOf(url));
  }

  /** The size tells a bundle from another script of the same name. */
  getsHotUpdates(url: string, size: number): boolean {
    return this.namesWithSizes.has(`${fileNameOf(url)} ${size}`);
  }

  /** The URL that a stylesheet has now. Throws if several files could be meant. */
  currentUrl(url: string): string {
    const name = fileNameOf(url);
    const ids = this.idsByName.get(name);
    const names = new Set(this.current.filter(({ id }) => ids?.has(id)).map((file) => file.name));
    const [newName = name] = names;
    if (names.size > 1) throw new Error(`More than one stylesheet was named ${name}.`);
    return newName === name ? url : new URL(encodeURIComponent(newName) + new URL(url).search, url).href;
  }

  /** HTML without the hashes and queries in the URLs of scripts and stylesheets, which are checked on their own. */
  withoutVersions(html: string): string {
    return html.replace(FILE_NAME_IN_TEXT, (_, name: string) => {
      const [id = name] = this.idsByName.get(name) ?? [];
      return id;
    });
  }
}
