import type { FileCacheOptions } from 'webpack';
import { copyConfig } from '../config/copy.js';
import type { Config, ResolvedConfig } from '../config/resolve.js';
import type { Dialect } from '../engine/dialect.js';
import type { OutputRules } from '../files/build-output.js';
import type { PipedFile } from '../input/collect.js';
import { pathsByEntry } from '../input/entries.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { compareText } from '../support/paths.js';

/** What one stream is to build. */
export interface Plan extends ResolvedConfig, OutputRules {
  piped: PipedFile[];
  dialect: Dialect;
  /** Whether the compiler stays for another run. */
  isWarm: boolean;
  isWatching: boolean;
  sourcemaps: boolean;
  base?: string;
  quiet?: boolean;
}

/** A copy of a config with the few changes that the options ask for. */
export function adaptConfig(original: Config, { isWarm, sourcemaps, files, dialect }: Plan): Config {
  const config = copyConfig(original);
  // We start the watcher ourselves, and webpack warns of `watch` without a callback.
  delete config.watch;
  if (isWarm && config.cache === undefined) {
    const experiments = dialect.warmExperiments?.(config);
    Object.assign(
      config,
      { cache: true },
      experiments && { experiments: { ...experiments, ...config.experiments } },
    );
  }
  if (hasDiskCache(config) && files.length > 0) {
    const cache = (config.cache = { ...(config.cache as FileCacheOptions) }) as {
      type: string;
      buildDependencies?: object;
    };
    // Rspack's persistent cache has a list of them, and webpack's has named lists.
    cache.buildDependencies =
      cache.type === 'persistent'
        ? [cache.buildDependencies ?? [], files].flat()
        : { ...cache.buildDependencies, [PLUGIN_NAME]: files };
  }
  if (!sourcemaps || config.devtool !== undefined || config.plugins?.some(makesSourceMaps)) return config;
  // The cache does not know that its modules were built with no maps.
  return withCacheVersion({ ...config, devtool: 'source-map' }, 'maps');
}

export function hasDiskCache({ cache }: Pick<Config, 'cache'>): boolean {
  return typeof cache === 'object' && cache.type !== 'memory';
}

/** Keeps a config from using what its cache on disk has stored under another version. */
export function withCacheVersion(config: Config, version: string | undefined): Config {
  if (!version || !hasDiskCache(config)) return config;
  const cache = config.cache as FileCacheOptions;
  return { ...config, cache: { ...cache, version: `${cache.version ?? ''}-${version}` } };
}

/** Equal for two runs that one compiler can serve. */
export function compilerKey(configs: Config[], { piped, dialect }: Plan): string {
  const groups = [...pathsByEntry(piped)].sort(([a], [b]) => compareText(a, b));
  const overlaid = piped
    .filter(({ contents }) => contents && dialect.readThroughOverlay)
    .map(({ path }) => path);
  return JSON.stringify([groups, overlaid.sort(), configs.map(({ entry, devtool }) => [entry, devtool])]);
}

function makesSourceMaps(plugin: unknown): boolean {
  const { name, constructor } = (plugin || {}) as { name?: string; constructor?: { name: string } };
  return [name, constructor?.name].some((each) => each?.endsWith('SourceMapDevToolPlugin'));
}
