import type { Compiler, Module } from 'webpack';
import { PLUGIN_NAME } from '../support/constants.js';

/**
 * Many plugins read the entries once, so new entries need a new compiler. This hands the built
 * modules of the old compiler's memory cache on to it.
 */
export class WarmCache {
  readonly #modules = new Map<string, Module>();

  attach(compiler: Compiler): void {
    const { cache } = compiler.options;
    // A filesystem cache hands itself on, and a limit on generations asks for items to be dropped.
    if (!cache || cache.type !== 'memory' || cache.maxGenerations !== Infinity) return;

    compiler.cache.hooks.store.tap(PLUGIN_NAME, (identifier, _etag, data) => {
      if (data instanceof compiler.webpack.Module) this.#modules.set(identifier, data);
    });
    compiler.cache.hooks.get.tap(PLUGIN_NAME, (identifier) => this.#modules.get(identifier));
  }
}
