// Compares what a run wrote with gulp.dest to what the runs before it wrote. This covers pages that cannot check themselves.
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { isScript, isStylesheet } from '../output/chunk-assets.js';
import type { BuiltFile } from '../support/page-protocol.js';
import { toSlashes } from '../support/paths.js';
import { attempt } from '../support/values.js';
import type { WrittenFile as Output } from './round.js';

const HASH = /[\da-f]{8,}/g;
/** webpack's manifests, licences, type declarations and WordPress's dependency lists change with the scripts. */
const FOR_OTHER_TOOLS = /\.(?:json|txt|[cm]?ts|asset\.php|gz|br|zip)$/;

export class WrittenFiles {
  /** By their relative paths without a hash. */
  readonly stylesheets: Record<string, { name: string; version: number }> = {};
  /** Both maps are by a file's path without its hash, so that a new hash counts as a change of the same file. */
  readonly #versions = new Map<string, string>();
  readonly #updatedInPlace = new Map<string, BuiltFile[]>();
  /** Paths that several files share once their hashes are gone, as with `[contenthash].css`. */
  readonly #sharedPaths = new Set<string>();

  get updatedInPlace(): BuiltFile[] {
    return [...this.#updatedInPlace.values()].flat();
  }

  /** `isBundle` tells which scripts get hot updates. */
  compare(
    outputs: Output[],
    isBundle: (file: Output) => boolean,
  ): { needsReload: boolean; hasStyleChange: boolean } {
    const result = { needsReload: false, hasStyleChange: false };
    const hashedNames = outputs
      .filter((file) => isBundle(file) || isStylesheet(file.path))
      .map((file): [string, string] => [path.basename(file.path), path.basename(withoutHash(file))])
      .filter(([name, plain]) => name !== plain);
    const groups = new Map<string, Output[]>();
    for (const file of outputs.filter(mayShowInPage)) {
      const key = withoutHash(file);
      if (groups.has(key)) this.#sharedPaths.add(key);
      groups.set(key, [...(groups.get(key) ?? []), file]);
    }

    for (const [key, files] of groups) {
      const [first] = files as [Output];
      const isSwapped = isStylesheet(key) && !this.#sharedPaths.has(key);
      const isHot = files.every((file) => isBundle(file) || (isImported(file) && file.path !== key));
      if (isSwapped || isHot)
        this.#updatedInPlace.set(
          key,
          files.map((file) => toBuiltFile(file, key)),
        );
      if (isHot) continue;

      const version = files
        .map((file) => file.path + checksum(file, hashedNames))
        .sort()
        .join();
      // The module that imports a new image brings it into the page.
      const before = this.#versions.get(key) ?? (isImported(first) ? version : undefined);
      this.#versions.set(key, version);
      if (before === version) continue;
      result[isSwapped ? 'hasStyleChange' : 'needsReload'] = true;
      if (isSwapped)
        this.stylesheets[toSlashes(path.relative(first.base, first.path)).replace(HASH, '')] = {
          name: path.basename(first.path),
          version: crc32(version),
        };
    }
    return result;
  }
}

/** webpack names the hashes that it has used. Those of plugins such as gulp-rev are known by their look. */
function withoutHash({ path: file, webpack }: Output): string {
  const { contenthash, chunkhash, fullhash } = webpack?.info ?? {};
  const hashes = [contenthash, chunkhash, fullhash].flat().filter((hash) => typeof hash === 'string');
  return hashes.reduce((text, hash) => text.replaceAll(hash, ''), file).replace(HASH, '');
}

function toBuiltFile(file: Output, key: string): BuiltFile {
  const size = attempt(() => statSync(file.path).size) ?? 0;
  return { id: String(crc32(key)), name: path.basename(file.path), size };
}

/** An image, a font or the like that a module has imported. A copied file has no module to update the page. */
function isImported({ path: file, webpack }: Output): boolean {
  const { sourceFilename, copied } = webpack?.info ?? {};
  return (
    Boolean(sourceFilename) && !copied && !isStylesheet(file) && !isScript(file) && !/\.html?$/i.test(file)
  );
}

function mayShowInPage({ path: file, webpack }: Output): boolean {
  if (file.endsWith('.map')) return false;
  return !webpack || Boolean(webpack.info.sourceFilename) || !FOR_OTHER_TOOLS.test(file);
}

/** HTML that differs only in the hashed names of bundles and stylesheets has the same checksum. */
function checksum(file: Output, hashedNames: [string, string][]): number {
  const contents = attempt(() => readFileSync(file.path)) ?? Buffer.alloc(0);
  const found = isImported(file) ? [] : hashedNames.filter(([name]) => contents.includes(name));
  if (found.length === 0) return crc32(contents);
  return crc32(found.reduce((text, [name, plain]) => text.replaceAll(name, plain), contents.toString()));
}
