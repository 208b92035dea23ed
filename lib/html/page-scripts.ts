// Drops the script that webpack 5.109 makes of each page. No page loads it, and it takes the name index.js.
import type { Chunk, Compilation, Compiler } from 'webpack';
import { filesOf, isScript } from '../output/chunk-assets.js';
import { FIRST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { isPage } from './page.js';

export function dropScriptsOfPages({ hooks, options }: Compiler): void {
  // A library's script hands out the text of the page.
  if (options.output.library) return;

  hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    let chunks: Chunk[] = [];
    compilation.hooks.beforeModuleHash.tap(PLUGIN_NAME, () => {
      chunks = [...compilation.chunks].filter((chunk) => holdsOnlyPages(compilation, chunk));
      for (const chunk of chunks) chunk.filenameTemplate = '[id].page.js';
    });
    compilation.hooks.processAssets.tap(FIRST_TAP, () => {
      for (const name of filesOf(chunks, isScript)) compilation.deleteAsset(name);
    });
  });
}

export function holdsOnlyPages({ chunkGraph }: Compilation, chunk: Chunk): boolean {
  const modules = [...chunkGraph.getChunkEntryModulesIterable(chunk)];
  return modules.length > 0 && modules.every((module) => isPage(module.nameForCondition() ?? ''));
}
