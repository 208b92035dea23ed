// Follows the bundles and stylesheets whose names have hashes, and finds the HTML that differs only in those.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { isScript, isStylesheet } from '../output/chunk-assets.js';
import { attempt } from '../support/values.js';
import type { OutputFacts } from './reload-rules.js';
import type { ChangedOutput, WrittenFile } from './round-result.js';

export class HashedNames {
  /** The latest file for each id, which stays the same when the hash changes. */
  readonly #files = new Map<string, WrittenFile>();
  /** The ids that several files have had at once, as with `[contenthash].css`. */
  readonly #sharedIds = new Set<string>();
  /** The checksum of each HTML file, without the hashes that were current when it was written. */
  readonly #checksums = new Map<string, number | undefined>();

  compare(outputs: ChangedOutput[], buildHashes: string[]): OutputFacts[] {
    const oldNames = this.#noteNames(
      outputs.flatMap((each) => (each.contents !== 'deleted' && each.written) || []),
    );
    return outputs.map((output) => {
      if (!/\.(?:html?|php)$/i.test(output.path)) return { ...output, oldName: oldNames.get(output.path) };
      const before = this.#checksums.get(output.path);
      const now = attempt(() => this.#checksum(output.path, buildHashes));
      this.#checksums.set(output.path, now);
      return { ...output, hasOnlyNewHashes: now !== undefined && now === before };
    });
  }

  /** Gives the old name of each file that has a new one. */
  #noteNames(written: WrittenFile[]): Map<string, string> {
    const [ids, oldNames] = [new Map<string, WrittenFile>(), new Map<string, string>()];
    for (const file of written.filter((each) => isScript(each.path) || isStylesheet(each.path))) {
      const id = withoutHashes(file.firstPath + path.dirname(file.path), hashesOf(file));
      if (ids.has(id)) this.#sharedIds.add(id);
      if (plainName(file) !== path.basename(file.path) || hashesOf(file).length > 0) ids.set(id, file);
    }
    for (const id of this.#sharedIds) for (const map of [ids, this.#files]) map.delete(id);
    for (const [id, file] of ids) {
      const old = this.#files.get(id) ?? file;
      if (old.path !== file.path) oldNames.set(file.path, path.basename(old.path));
      this.#files.set(id, file);
    }
    return oldNames;
  }

  #checksum(file: string, buildHashes: string[]): number {
    let text = readFileSync(file, 'latin1');
    for (const each of this.#files.values())
      text = withoutHashes(text.replaceAll(path.basename(each.path), plainName(each)), hashesOf(each));
    return crc32(withoutHashes(text, buildHashes));
  }
}

/** The name that a file had before gulp-rev or webpack gave it a hash. */
const plainName = (file: WrittenFile): string => path.basename(withoutHashes(file.firstPath, hashesOf(file)));

function hashesOf({ webpack }: WrittenFile): string[] {
  const { contenthash, chunkhash, fullhash } = webpack?.info ?? {};
  return [contenthash, chunkhash, fullhash].flat().filter((hash) => typeof hash === 'string');
}

const withoutHashes = (text: string, hashes: string[]): string =>
  hashes.reduce((rest, hash) => rest.replaceAll(hash, ''), text);
