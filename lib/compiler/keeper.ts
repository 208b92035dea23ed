import { toFailure } from '../report/errors.js';
import { logError } from '../report/log.js';
import { whenProcessIdles } from '../support/last-chance.js';
import type { LiveCompiler } from './live-compiler.js';
import { WarmCache } from './warm-cache.js';

/** Keeps a Bundler's compiler between runs, for as long as it fits them. */
export class CompilerKeeper {
  #kept?: { live: LiveCompiler; key: string };
  #caches: WarmCache[] = [];
  #cancelAutoClose?: () => void;

  /** The compiler that was made for `key`, or a new one in place of the last. */
  async open(key: string, create: () => LiveCompiler, willBeKept: boolean): Promise<LiveCompiler> {
    if (this.#kept?.key === key) return this.#kept.live;
    await this.#closeCompiler();
    const live = create();
    this.#kept = { live, key };
    if (!willBeKept) return live;

    live.compilers.forEach((compiler, index) => (this.#caches[index] ??= new WarmCache()).attach(compiler));
    // A gulp command that builds once may never call close(), which is what stores the cache.
    if (live.compilers.some(({ options: { cache } }) => cache && cache.type !== 'memory')) {
      this.#cancelAutoClose = whenProcessIdles(
        () => void this.close().catch((error) => logError(toFailure(error))),
      );
    }
    return live;
  }

  /** Forgets the built modules too, which an interrupted build may have left half done. */
  async close(): Promise<void> {
    this.#caches = [];
    await this.#closeCompiler();
  }

  async #closeCompiler(): Promise<void> {
    const live = this.#kept?.live;
    this.#kept = undefined;
    this.#cancelAutoClose?.();
    await live?.close();
  }
}
