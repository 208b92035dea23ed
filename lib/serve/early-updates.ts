// Offers a hot update to the pages as soon as it exists, before webpack makes the whole bundle's source map.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Asset, Compilation, Compiler } from 'webpack';
import { checkersOf } from '../engine/type-checker.js';
import { PLUGIN_NAME } from '../support/constants.js';
import type { UpdateFiles } from './hot-updates.js';

/** Resolves when a page has fetched the files. Gives nothing if no page will. */
type OfferUpdate = (compilation: Compilation, files: UpdateFiles) => Promise<void> | undefined;

/** webpack blocks the server while it makes the maps, so the build waits up to this long for the pages first. */
const MAX_WAIT_MS = 100;

export function offerUpdatesEarly(compiler: Compiler, offer: OfferUpdate): void {
  if (hasMapsAtUnknownUrls(compiler)) return;
  // With `async: false` in fork-ts-checker, the user wants no update before the types have been checked.
  if (checkersOf(compiler).some(({ options }) => !options.async)) return;

  const linksMaps = linksToMapFiles(compiler);
  const beforeSourceMaps = {
    name: PLUGIN_NAME,
    stage: compiler.webpack.Compilation.PROCESS_ASSETS_STAGE_DEV_TOOLING - 1,
  };

  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    compilation.hooks.processAssets.tapPromise(beforeSourceMaps, async () => {
      const assets = compilation.getAssets().filter(({ info }) => info.hotModuleReplacement);
      if (assets.length === 0) return;
      if (compilation.getStats().hasErrors()) return;

      const files = new Map(assets.map((asset) => [asset.name, contentsOf(asset, linksMaps)]));
      const fetched = offer(compilation, files);
      if (fetched) await Promise.race([fetched, sleep(MAX_WAIT_MS)]);
    });
  });
}

/** Whether `devtool` makes each script end in a `sourceMappingURL` comment. */
function linksToMapFiles({ options: { devtool } }: Compiler): boolean {
  if (typeof devtool !== 'string') return false;

  return devtool.includes('source-map') && !/eval|hidden/.test(devtool);
}

/** An early update can link to its map only if that will be a file with the update's name and `.map`. */
function hasMapsAtUnknownUrls(compiler: Compiler): boolean {
  const { devtool, output, plugins } = compiler.options;
  if (typeof devtool === 'object') return true;
  if (plugins.some((plugin) => plugin instanceof compiler.webpack.SourceMapDevToolPlugin)) return true;
  if (!linksToMapFiles(compiler)) return false;

  const isInline = String(devtool).includes('inline');
  const hasUsualName = output.sourceMapFilename?.startsWith('[file].map');
  return isInline || !hasUsualName;
}

function contentsOf({ name, source }: Asset, linksMaps: boolean): Buffer {
  // The middleware holds the request for this map until webpack has made it.
  const needsLink = linksMaps && /\.m?js$/.test(name);
  const link = needsLink ? `\n//# sourceMappingURL=${path.basename(name)}.map` : '';
  return Buffer.concat([source.buffer(), Buffer.from(link)]);
}
