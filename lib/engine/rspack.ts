// The adapter for Rspack. adapter.ts explains each member.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Compiler, LoaderContext } from 'webpack';
import { escapeRequest } from '../input/requests.js';
import { failure } from '../report/errors.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { ancestorsOf, matchesPath } from '../support/paths.js';
import { escapeRegExp } from '../support/values.js';
import { type EngineAdapter, THREAD_LOADER } from './adapter.js';
import { findTsLoaderHint } from './ts-loader.js';

const USE_OWN_CSS_PLUGIN =
  'mini-css-extract-plugin does not work with Rspack. Use new rspack.CssExtractRspackPlugin() in `plugins`, ' +
  'and rspack.CssExtractRspackPlugin.loader in your rules.';

export const rspackAdapter: EngineAdapter = {
  name: 'Rspack',
  quietMs: 5,

  // Only Rspack's own dev server turns the setting on.
  findWatchWarning: ({ options }) =>
    (options as { lazyCompilation?: unknown }).lazyCompilation || options.experiments.lazyCompilation
      ? 'Lazy compilation is turned off, because bundler.watch() supports it only with webpack. ' +
        'Rspack builds every module at the start. Remove lazyCompilation from the config to hide this warning.'
      : undefined,

  // Rspack knows no escape for a question mark.
  request: (file) => (file.includes('?') ? pathToFileURL(file).href : escapeRequest(file)),

  checkConfig({ plugins }) {
    const names = [plugins].flat().map((plugin) => (plugin || undefined)?.constructor?.name);
    if (names.includes('MiniCssExtractPlugin')) throw failure(USE_OWN_CSS_PLUGIN);
  },

  findHint: (message) =>
    message.includes("forgot to add 'mini-css-extract-plugin'")
      ? USE_OWN_CSS_PLUGIN
      : findTsLoaderHint(message),

  locate(message, hasLoc) {
    return hasLoc ? { firstColumn: 1 } : { firstColumn: 0, loc: positionInCodeFrame(message) };
  },

  addBuildDependencies: (own, files) => [own ?? [], files].flat(),
  cacheFolder: ({ storage }: { storage?: { directory?: string } }) => storage?.directory,

  // The native watcher reads the changes to a list from its properties.
  filterWatchList(files: Iterable<string> & { added?: Set<string>; removed?: Set<string> }, keeps) {
    const filter = (list: Iterable<string>): Set<string> => new Set([...list].filter(keeps));
    return Object.assign(
      filter(files),
      files.added && { added: filter(files.added), removed: files.removed },
    );
  },

  readThroughOverlay(compiler, files, folders) {
    stopTrustingCache(compiler, files);
    const exact = new Set(
      [...files, ...folders].flatMap((file) => [file, ...ancestorsOf(file).slice(0, -1)]),
    );
    const patterns = [
      ...[...exact].map((file) => `${escapeRegExp(file)}$`),
      ...folders.map((folder) => escapeRegExp(folder + path.sep)),
    ];
    const experiments = compiler.options.experiments as { useInputFileSystem?: RegExp[] | false };
    experiments.useInputFileSystem = [
      ...(experiments.useInputFileSystem || []),
      new RegExp(`^(?:${patterns.join('|')})`),
    ];
  },

  // With any other intermediate file system than its own, Rspack's persistent cache goes through JavaScript.
  needsIntermediateRouting: ({ options, webpack }) =>
    options.plugins.some((plugin) => plugin instanceof webpack.DllPlugin),

  prepare(compiler, pipedVersion) {
    compiler.hooks.compilation.tap(PLUGIN_NAME, (compilation) => {
      compiler.webpack.NormalModule.getCompilationHooks(compilation).loader.tap(PLUGIN_NAME, (context) => {
        const { loaders, resourcePath } = context as LoaderContext<unknown>;
        const loader = pipedVersion(resourcePath) && loaders.find((each) => THREAD_LOADER.test(each.path));
        if (loader) loader.pitchExecuted = true;
      });
    });
  },

  prepareRebuilds(compiler) {
    if (compiler.options.output.path?.includes('[')) emitUnchangedAssets(compiler);
  },

  writeAllAssets(compiler) {
    compiler.options.output.compareBeforeEmit = false;
    emitUnchangedAssets(compiler);
  },

  closeWaitsForBuild: true,
  dropsEditsOfFailedBuilds: true,

  unsupported: {
    explainCss: 'Rspack does not show plugins the contents of extracted stylesheets',
  },
};

/** Rspack skips an asset whose name and contents are as before, even when the folder is another. */
function emitUnchangedAssets({ options }: Compiler): void {
  const { incremental } = options as { incremental?: object | false };
  if (incremental) Object.assign(incremental, { emitAssets: false });
}

/** The persistent cache trusts a file in node_modules for as long as its package's version stays. */
function stopTrustingCache({ options: { cache, snapshot } }: Compiler, files: string[]): void {
  const trusted = [...(snapshot.managedPaths ?? []), ...(snapshot.immutablePaths ?? [])];
  const managed = files.filter((file) => matchesPath(trusted, file));
  if (!cache || managed.length === 0) return;
  snapshot.unmanagedPaths = [...(snapshot.unmanagedPaths ?? []), ...managed];
  Object.assign(cache, { version: [(cache as { version?: string }).version, ...managed.sort()].join() });
}

/** Rspack gives the `line:column` of a syntax error only in its code frame. */
function positionInCodeFrame(message: string): string | undefined {
  const [, line, column] = /╭─\[(\d+):(\d+)\]/.exec(message) ?? [];
  if (line) return `${line}:${column}`;

  // The frame of a file with one line has only a mark below the mistake.
  const indent = /╭────\n *1 │ .*\n *· ( *)[─▲]/.exec(message)?.[1];
  return indent === undefined ? undefined : `1:${indent.length}`;
}
