import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Compiler, Configuration } from 'webpack';
import { escapeRequest } from '../input/requests.js';
import { matchesPath } from '../support/paths.js';
import type { Dialect } from './dialect.js';

interface PersistentCache {
  type: string;
  version?: string;
  buildDependencies?: string[];
}

export const rspackDialect: Dialect = {
  // Rspack knows no escape for a question mark.
  request: (file) => (file.includes('?') ? pathToFileURL(file).href : escapeRequest(file)),

  keepWarm(config) {
    config.cache = true;
  },

  cacheDependingOn(given, files) {
    const cache = given as PersistentCache | boolean | undefined;
    if (typeof cache !== 'object' || cache.type !== 'persistent') return given;
    return {
      ...cache,
      buildDependencies: [...(cache.buildDependencies ?? []), ...files],
    } as unknown as Configuration['cache'];
  },

  // Rspack reads the disk natively, except for paths that it is told of before its first build.
  hasFixedOverlay: true,
  readThroughOverlay(compiler, files, folders) {
    unmanage(compiler, files);
    const exact = new Set([...files, ...folders].flatMap(withAncestors));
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

  prepare() {},

  prepareCycles({ options }) {
    // It skips an asset whose name and contents are as before, even when the folder is another.
    const { incremental } = options as { incremental?: object | false };
    if (incremental && options.output.path?.includes('[')) Object.assign(incremental, { emitAssets: false });
  },

  closeWaitsForBuild: true,

  unsupported: {
    explainCss: 'Rspack does not show plugins the contents of extracted stylesheets',
  },
};

/** The persistent cache trusts a file in node_modules for as long as its package's version stays. */
function unmanage({ options: { cache, snapshot } }: Compiler, files: string[]): void {
  const trusted = [...(snapshot.managedPaths ?? []), ...(snapshot.immutablePaths ?? [])];
  const managed = files.filter((file) => matchesPath(trusted, file));
  if (!cache || managed.length === 0) return;
  snapshot.unmanagedPaths = [...(snapshot.unmanagedPaths ?? []), ...managed];
  Object.assign(cache, { version: [(cache as PersistentCache).version, ...managed.sort()].join() });
}

function withAncestors(file: string): string[] {
  const parent = path.dirname(file);
  return parent === file ? [] : [file, ...withAncestors(parent)];
}

function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
