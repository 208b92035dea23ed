import { failure } from '../report/errors.js';
import { lazy } from '../support/lazy.js';
import { displayPath } from '../support/paths.js';
import type { Asset } from './assets.js';

const MIN_BYTES = 512 * 1024;

/**
 * Later plugins may change a file in place, so each gets a copy. For a large bundle that copy, and the garbage
 * collection that it brings on, is most of our share of a rebuild. So the first time, such a file gets the
 * compiler's own buffer. A checksum, at a tenth of the cost, tells whether the compiler can still be used.
 */
export class Loans {
  #byMemory = new Map<ArrayBufferLike, { contents: Buffer; checksum: number }>();
  #isTrusting = true;

  lend(asset: Asset): Asset {
    const { contents, webpack } = asset;
    const loan = this.#byMemory.get(contents.buffer);
    if (loan && !isIntact(loan)) {
      const name = displayPath(asset.path);
      throw failure(
        `A later plugin of an earlier run changed ${name} in place during this run. Run the task again.`,
      );
    }
    // What the engine did not generate may be a buffer that a plugin keeps, which no new compiler would mend.
    const isGenerated = webpack.entries.length > 0 && !webpack.info.sourceFilename;
    if (loan || !this.#isTrusting || !isGenerated || contents.length < MIN_BYTES) return asset;
    this.#byMemory.set(contents.buffer, { contents, checksum: lazy.zlib().crc32(contents) });
    return { ...asset, lent: contents };
  }

  /** Call before a run. After one has been changed, nothing is lent again. */
  areIntact(): boolean {
    if ([...this.#byMemory.values()].every(isIntact)) return true;
    this.#isTrusting = false;
    this.#byMemory.clear();
    return false;
  }

  keepOnly(current: readonly Asset[]): void {
    const memory = new Set(current.map(({ contents }) => contents.buffer));
    this.#byMemory = new Map([...this.#byMemory].filter(([each]) => memory.has(each)));
  }
}

function isIntact({ contents, checksum }: { contents: Buffer; checksum: number }): boolean {
  return lazy.zlib().crc32(contents) === checksum;
}
