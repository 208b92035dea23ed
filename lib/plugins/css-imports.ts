// The option `cssImports`: each entry's script imports its extracted CSS, for the bundler of a library's user.
import path from 'node:path';
import type { Chunk, Compilation, Compiler } from 'webpack';
import { filesOf, isScript, isStylesheet } from '../output/chunk-assets.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { withoutQuery } from '../support/paths.js';
import { isCss } from './css-modules.js';

type Format = 'import' | 'require';

export function addCssImports(compiler: Compiler): void {
  const { Compilation, javascript } = compiler.webpack;
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    // The script holds the stylesheets' names, so its own hash has to follow their contents.
    const { chunkHash } = javascript.JavascriptModulesPlugin.getCompilationHooks(compilation);
    chunkHash.tap(PLUGIN_NAME, (chunk, hash) => void hash.update(stylesheetHashes(compilation, chunk)));
    // Before banners, which belong on top, and before minifying and maps, which must see the new lines.
    const stage = Compilation.PROCESS_ASSETS_STAGE_ADDITIONS - 1;
    compilation.hooks.processAssets.tap({ name: PLUGIN_NAME, stage }, () => addImports(compilation));
  });
}

function addImports(compilation: Compilation): void {
  const { sources, WebpackError } = compilation.compiler.webpack;
  for (const [entry, entrypoint] of compilation.entrypoints) {
    const stylesheets = filesOf(entrypoint.chunks, isStylesheet);
    const { type } =
      compilation.entries.get(entry)?.options.library ?? compilation.options.output.library ?? {};
    // An array may hold a helper, such as a worker, that is no library and has no CSS.
    if (!type && stylesheets.length === 0) continue;
    const format = formatOf(compilation, type);
    if (!format) return void compilation.errors.push(new WebpackError(wrongFormat(entry)));
    if (stylesheets.length === 0) continue;

    for (const script of filesOf([entrypoint.getEntrypointChunk()], isScript)) {
      if (compilation.getAsset(script)?.info.hotModuleReplacement) continue;
      const lines = stylesheets.map((stylesheet) => statement(format, script, stylesheet)).join('');
      compilation.updateAsset(script, (source) => {
        // A directive counts only while it is the first statement.
        const isStrict = format === 'require' && startsStrict(source.source().toString());
        return new sources.ConcatSource(isStrict ? `"use strict";\n${lines}` : lines, source);
      });
    }
  }
}

function startsStrict(code: string): boolean {
  const trivia = /\s+|\/\*[^]*?\*\/|\/\/.*/y;
  let start = 0;
  while (trivia.test(code)) start = trivia.lastIndex;
  return code.startsWith('use strict', start + 1);
}

function formatOf({ options: { output } }: Compilation, type: string | undefined): Format | undefined {
  if (output.module) return 'import';
  return (type ?? String(output.chunkFormat)).startsWith('commonjs') ? 'require' : undefined;
}

function statement(format: Format, script: string, stylesheet: string): string {
  const relative = path.posix.relative(path.posix.dirname(withoutQuery(script)), withoutQuery(stylesheet));
  const request = JSON.stringify(relative.startsWith('../') ? relative : `./${relative}`);
  return format === 'import' ? `import ${request};\n` : `require(${request});\n`;
}

function stylesheetHashes({ chunkGraph, entrypoints }: Compilation, chunk: Chunk): string {
  const entrypoint = chunk.name ? entrypoints.get(chunk.name) : undefined;
  const hashes = (entrypoint?.chunks ?? []).flatMap((each) =>
    [...chunkGraph.getChunkModulesIterable(each)]
      .filter(isCss)
      .map((module) => chunkGraph.getModuleHash(module, each.runtime)),
  );
  return hashes.sort().join();
}

function wrongFormat(entry: string): string {
  return (
    `cssImports needs ES module or CommonJS output, and the entry "${entry}" has neither. ` +
    "Set output.library.type to 'module' or 'commonjs2', or turn cssImports off for this build."
  );
}
