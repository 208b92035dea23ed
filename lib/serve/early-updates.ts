// Offers a hot update to the pages as soon as it exists, before webpack makes the whole bundle's source map.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Compilation, Compiler } from 'webpack';
import { checkersOf } from '../engine/type-checker.js';
import { PLUGIN_NAME } from '../support/constants.js';

/** Gets the update's files, and resolves when a page has fetched them. Gives nothing if no page will. */
type Offer = (compilation: Compilation, files: Map<string, Buffer>) => Promise<void> | undefined;

/** webpack blocks the server while it makes the maps, so the build waits up to this long for the pages first. */
const MAX_WAIT_MS = 100;

export function offerUpdatesEarly(compiler: Compiler, offer: Offer): void {
  const { devtool, output, plugins } = compiler.options;
  const kind = typeof devtool === 'string' ? devtool : '';
  const hasMapFiles = /source-map/.test(kind) && !/eval|hidden/.test(kind);
  // With these settings we cannot know where the update's map will be.
  const hasOtherMaps =
    typeof devtool === 'object' ||
    (hasMapFiles && (/inline/.test(kind) || !output.sourceMapFilename?.startsWith('[file].map'))) ||
    plugins.some((plugin) => plugin instanceof compiler.webpack.SourceMapDevToolPlugin);
  // With `async: false`, the user wants no update before the types have been checked.
  if (hasOtherMaps || checkersOf(compiler).some(({ options }) => !options.async)) return;

  const stage = compiler.webpack.Compilation.PROCESS_ASSETS_STAGE_DEV_TOOLING - 1;
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    compilation.hooks.processAssets.tapPromise({ name: PLUGIN_NAME, stage }, async () => {
      const assets = compilation.getAssets().filter(({ info }) => info.hotModuleReplacement);
      if (assets.length === 0 || compilation.getStats().hasErrors()) return;
      const files = assets.map(({ name, source }): [string, Buffer] => {
        // The middleware holds the request for this map until webpack has made it.
        const comment =
          hasMapFiles && /\.m?js$/.test(name) ? `\n//# sourceMappingURL=${path.basename(name)}.map` : '';
        return [name, Buffer.concat([source.buffer(), Buffer.from(comment)])];
      });
      const fetched = offer(compilation, new Map(files));
      if (fetched) await Promise.race([fetched, sleep(MAX_WAIT_MS)]);
    });
  });
}
