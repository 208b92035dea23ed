// Follows the bundles and stylesheets whose names have hashes, and finds the HTML that differs only in those hashes.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { isScript, isStylesheet } from '../output/chunk-assets.js';
import { attempt } from '../support/values.js';
import type { ComparedOutput } from './reload-rules.js';
import type { ChangedOutput, WrittenFile } from './round-result.js';

const PAGE_FILE = /\.(?:html?|php)$/i;

export class HashedNames {
  /** The latest file for each id. `app.1a2b.css` and the next build's `app.3c4d.css` have the same id. */
  readonly #latestFiles = new Map<string, WrittenFile>();
  /** The ids that several files have had at once, as with `[contenthash].css`. Such files cannot be followed. */
  readonly #ambiguousIds = new Set<string>();
  /** The checksum of each page, without the hashes that were current when it was written. */
  readonly #pageChecksums = new Map<string, number | undefined>();

  /** Compares the output of a round with that of earlier rounds, and remembers it for the next. */
  compare(outputs: ChangedOutput[], buildHashes: string[]): ComparedOutput[] {
    const oldNames = this.#noteNames(writtenScriptsAndStylesheets(outputs));

    return outputs.map((output) => {
      if (!PAGE_FILE.test(output.path)) return { ...output, oldName: oldNames.get(output.path) };

      return { ...output, hasOnlyNewHashes: this.#notePage(output.path, buildHashes) };
    });
  }

  /** Gives the old name of each file that has a new one, by its new path. */
  #noteNames(files: WrittenFile[]): Map<string, string> {
    const oldNames = new Map<string, string>();

    for (const [id, file] of this.#findHashedFiles(files)) {
      if (this.#ambiguousIds.has(id)) {
        this.#latestFiles.delete(id);
        continue;
      }

      const old = this.#latestFiles.get(id);
      if (old && old.path !== file.path) oldNames.set(file.path, path.basename(old.path));
      this.#latestFiles.set(id, file);
    }
    return oldNames;
  }

  /** Gives the files that have a hash by their ids, and notes the ids that come twice. */
  #findHashedFiles(files: WrittenFile[]): Map<string, WrittenFile> {
    const filesById = new Map<string, WrittenFile>();
    for (const file of files) {
      const id = idOf(file);
      if (filesById.has(id)) this.#ambiguousIds.add(id);
      if (hasHash(file)) filesById.set(id, file);
    }
    return filesById;
  }

  /** Tells whether the page is the same as before, apart from hashes. */
  #notePage(file: string, buildHashes: string[]): boolean {
    const before = this.#pageChecksums.get(file);
    const now = attempt(() => this.#checksumWithoutHashes(file, buildHashes));
    this.#pageChecksums.set(file, now);
    return now !== undefined && now === before;
  }

  #checksumWithoutHashes(page: string, buildHashes: string[]): number {
    let text = readFileSync(page, 'latin1');
    for (const file of this.#latestFiles.values()) {
      text = text.replaceAll(path.basename(file.path), nameWithoutHash(file));
      text = withoutHashes(text, hashesOf(file));
    }
    return crc32(withoutHashes(text, buildHashes));
  }
}

function writtenScriptsAndStylesheets(outputs: ChangedOutput[]): WrittenFile[] {
  return outputs
    .filter(({ contents }) => contents !== 'deleted')
    .flatMap(({ written }) => written ?? [])
    .filter((file) => isScript(file.path) || isStylesheet(file.path));
}

function idOf(file: WrittenFile): string {
  return withoutHashes(file.firstPath + path.dirname(file.path), hashesOf(file));
}

function hasHash(file: WrittenFile): boolean {
  const wasRenamed = nameWithoutHash(file) !== path.basename(file.path);
  return wasRenamed || hashesOf(file).length > 0;
}

/** The name that a file had before gulp-rev or webpack gave it a hash. */
function nameWithoutHash(file: WrittenFile): string {
  return path.basename(withoutHashes(file.firstPath, hashesOf(file)));
}

/** The hashes that webpack has put into the file's name. */
function hashesOf({ webpack }: WrittenFile): string[] {
  const { contenthash, chunkhash, fullhash } = webpack?.info ?? {};
  return [contenthash, chunkhash, fullhash].flat().filter((hash) => typeof hash === 'string');
}

function withoutHashes(text: string, hashes: string[]): string {
  let rest = text;
  for (const hash of hashes) rest = rest.replaceAll(hash, '');
  return rest;
}
