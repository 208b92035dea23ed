import type { Compiler } from 'webpack';
import type { Options } from '../config/options.js';
import { adapterFor } from '../engine/engine.js';
import type { PipedFile } from '../input/collect.js';
import { failure } from '../report/errors.js';
import { CssImportsPlugin } from './css-imports.js';
import { EmptyScriptsPlugin } from './empty-scripts.js';
import { ExplainCssPlugin } from './explain-css.js';
import { ManifestPlugin } from './manifest.js';

/** Applies the plugins that the options ask for. */
export function applyPlugins(compiler: Compiler, options: Options, piped: readonly PipedFile[]): void {
  for (const [option, reason] of Object.entries(adapterFor(compiler.webpack).unsupported)) {
    if (options[option as keyof Options]) {
      throw failure(`The option "${option}" needs webpack: ${reason}. Turn it off, or build with webpack.`);
    }
  }
  const { dropEmptyScripts, cssImports, explainCss, manifest } = options;
  if (dropEmptyScripts ?? piped.length > 0) {
    const pipedEntries = new Set(piped.map(({ name }) => name));
    new EmptyScriptsPlugin((entry) => dropEmptyScripts ?? pipedEntries.has(entry)).apply(compiler);
  }
  if (cssImports) new CssImportsPlugin().apply(compiler);
  if (explainCss) new ExplainCssPlugin().apply(compiler);
  if (manifest) new ManifestPlugin(manifest === true ? 'manifest.json' : manifest).apply(compiler);
}
