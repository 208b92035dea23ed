// Applies the webpack plugins that our options ask for.
import type { Compiler } from 'webpack';
import type { Options } from '../config/options.js';
import { adapterFor } from '../engine/engine.js';
import type { PipedFile } from '../input/collect.js';
import { failure } from '../report/errors.js';
import { addCssImports } from './css-imports.js';
import { dropEmptyScripts } from './empty-scripts.js';
import { explainCss } from './explain-css.js';
import { addManifest } from './manifest.js';

export function applyPlugins(compiler: Compiler, options: Options, piped: readonly PipedFile[]): void {
  for (const [option, reason] of Object.entries(adapterFor(compiler.webpack).unsupported)) {
    if (options[option as keyof Options]) {
      throw failure(`The option "${option}" needs webpack: ${reason}. Turn it off, or build with webpack.`);
    }
  }
  if (options.dropEmptyScripts ?? piped.length > 0) {
    const pipedEntries = new Set(piped.map(({ name }) => name));
    dropEmptyScripts(compiler, (entry) => options.dropEmptyScripts ?? pipedEntries.has(entry));
  }
  if (options.cssImports) addCssImports(compiler);
  if (options.explainCss) explainCss(compiler);
  if (options.manifest) addManifest(compiler, options.manifest === true ? 'manifest.json' : options.manifest);
}
