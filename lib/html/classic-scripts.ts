// Emits a classic script as a file of its own, which webpack then minifies and gives a source map like any script.
import path from 'node:path';
import type { Compilation, NormalModule } from 'webpack';
import { toSlashes, withoutQuery } from '../support/paths.js';
import { contentHashOf } from './content-hash.js';
import { namedTemplate } from './file-names.js';

/** Gives the name of the emitted file. */
export function emitClassicScript(compilation: Compilation, module: NormalModule, name: string): string {
  const { context, webpack } = compilation.compiler;
  const { filename = '[name].js' } = compilation.outputOptions;
  const source = module.originalSource() ?? new webpack.sources.RawSource('');
  const hash = contentHashOf(compilation, source.buffer());

  const chunk = { id: name, name, hash, contentHash: { javascript: hash } };
  const pathData = { chunk, contentHashType: 'javascript' };
  const { path: assetName, info } = compilation.getPathWithInfo(namedTemplate(filename), pathData);
  const sourceFilename = toSlashes(path.relative(context, withoutQuery(module.resource)));
  // The minifier would remove the unused top-level names of a module.
  compilation.emitAsset(assetName, source, { ...info, sourceFilename, javascriptModule: false });
  return assetName;
}
