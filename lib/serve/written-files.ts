import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import type { FileData } from '../output/assets.js';
import { isScript, isStylesheet } from '../output/chunk-assets.js';
import { toSlashes } from '../support/paths.js';
import { attempt } from '../support/values.js';

/** A file that has passed a pipe under one path, and what it has held there. */
export interface Output {
  path: string;
  relative: string;
  /** Null for a stream or a link. */
  versions: (Buffer | null)[];
  /** Present if the engine has made it. */
  webpack?: FileData;
}

const HASH = /[\da-f]{8,}/g;
const HTML = /\.html?$/i;

/** The state of what a task writes besides scripts. A page compares it with the one that it has seen. */
export class PageFiles {
  /** Changes when a page has to reload. */
  stamp = randomUUID();
  /** By their paths with no hash. One whose version changes is swapped for the file of that name. */
  readonly styles: Record<string, { name: string; version: number }> = {};
  readonly #versions = new Map<string, string>();
  /** Keys that several files share, such as those that are all hash. */
  readonly #ambiguous = new Set<string>();

  askForReload(): void {
    this.stamp = randomUUID();
  }

  take(outputs: Output[]): void {
    const updatedInPlace = outputs
      .filter((file) => (file.webpack && isScript(file.path)) || isStylesheet(file.path))
      .map((file) => path.basename(file.path))
      .filter((name) => name !== withoutHash(name));
    const byKey = new Map<string, Output[]>();
    for (const file of outputs.filter(showsInPage)) {
      // A file that has a new hash is a change of the old one. The module that imports an image sees to that itself.
      const key = isImported(file) ? file.path : withoutHash(file.path);
      if (byKey.has(key)) this.#ambiguous.add(key);
      byKey.set(key, [...(byKey.get(key) ?? []), file]);
    }
    for (const [key, files] of byKey) {
      const [first] = files as [Output];
      const isSwapped = isStylesheet(key) && !this.#ambiguous.has(key);
      if (isSwapped)
        this.styles[withoutHash(toSlashes(first.relative))] = {
          name: path.basename(first.path),
          version: versionOf(first, []),
        };
      const version = isSwapped
        ? ''
        : files
            .map((file) => file.path + versionOf(file, updatedInPlace))
            .sort()
            .join();
      const before = this.#versions.get(key) ?? (isImported(first) ? version : undefined);
      if (before !== version) this.askForReload();
      this.#versions.set(key, version);
    }
  }
}

function withoutHash(name: string): string {
  return name.replace(HASH, '');
}

function isImported(file: Output): boolean {
  return Boolean(file.webpack?.info.sourceFilename) && !isStylesheet(file.path) && !HTML.test(file.path);
}

/** Of webpack's files, scripts get hot updates, and the likes of manifests and licences are for other tools. */
function showsInPage(file: Output): boolean {
  if (file.path.endsWith('.map')) return false;
  return !file.webpack || isStylesheet(file.path) || HTML.test(file.path) || isImported(file);
}

/** A page that differs only in the hashes of `names` needs no reload. */
function versionOf(file: Output, names: string[]): number {
  const contents = file.versions.at(-1) ?? attempt(() => readFileSync(file.path)) ?? Buffer.alloc(0);
  const found = isImported(file) ? [] : names.filter((name) => contents.includes(name));
  if (found.length === 0) return crc32(contents);
  return crc32(found.reduce((text, name) => text.replaceAll(name, withoutHash(name)), contents.toString()));
}
