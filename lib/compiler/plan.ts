// Describes what one stream has to build, and adapts the user's configs to that.
import type { Compiler, FileCacheOptions } from 'webpack';
import { copyConfig } from '../config/copy.js';
import type { Config, ResolvedConfig } from '../config/resolve.js';
import type { EngineAdapter } from '../engine/adapter.js';
import { withAsyncCheckers } from '../engine/type-checker.js';
import { KeepCssSupportPlugin } from '../html/css-support.js';
import { isPage } from '../html/page.js';
import { commonJsRule } from '../input/commonjs.js';
import { pathsByEntry } from '../input/entries.js';
import type { Asset } from '../output/assets.js';
import type { CollectRules } from '../output/build.js';
import type { OutputRules } from '../output/output-file-system.js';
import { compareText } from '../support/paths.js';

/** How a stream uses its compiler. In a `task watch`, bundler.watch() has started the task, and follows what it reads. */
export type CompilerUse = 'once' | 'reused' | 'watch option' | 'once in task watch' | 'reused in task watch';

export const isReused = (use: CompilerUse): boolean => use === 'reused' || use === 'reused in task watch';
export const isInTaskWatch = (use: CompilerUse): boolean =>
  use === 'once in task watch' || use === 'reused in task watch';

/** What one stream is to build. */
export interface Plan extends ResolvedConfig, OutputRules, CollectRules {
  commonJs: string[];
  adapter: EngineAdapter;
  use: CompilerUse;
  /** Present when browser bundles are to get the client for hot updates. */
  pages?: { attach(compilers: Compiler[]): void };
  /** Asks the Bundler's watch() for another run. */
  requestRun?: () => void;
  /** Tells the watch what a good build has made, and what it no longer makes. */
  onBuilt?: (assets: readonly Asset[], removed: readonly Asset[]) => void;
}

export function hasNoEntries({ piped, configs }: Plan): boolean {
  return piped.length === 0 && configs.every((config) => config.entry === undefined);
}

/** A copy of a config with the few changes that the options ask for. */
export function adaptConfig(original: Config, plan: Plan): Config {
  const { use, sourcemaps, files, adapter, commonJs, piped } = plan;
  const config = copyConfig(isInTaskWatch(use) ? withAsyncCheckers(original) : original);
  // We start the watcher ourselves, and webpack warns of `watch` without a callback.
  delete config.watch;

  if (commonJs.length > 0) addCommonJsRule(config, commonJs);
  if (piped.some(({ path }) => isPage(path))) keepCssSupport(config);
  if (isReused(use) && config.cache === undefined) turnOnMemoryCache(config, adapter);
  if (hasDiskCache(config) && files.length > 0) makeCacheDependOn(config, files, adapter);
  if (!sourcemaps || decidesOnSourceMaps(config)) return config;

  // The cache does not know that its modules were built with no maps.
  return withCacheVersion({ ...config, devtool: 'source-map' }, 'maps');
}

/** Among the default rules, the user's own still win and keep their numbers, which are part of module ids. */
function addCommonJsRule(config: Config, files: string[]): void {
  const { defaultRules = ['...' as const] } = config.module ?? {};
  config.module = { ...config.module, defaultRules: [...defaultRules, commonJsRule(files)] };
}

function keepCssSupport(config: Config): void {
  config.plugins = [...(config.plugins ?? []), new KeepCssSupportPlugin()];
}

function turnOnMemoryCache(config: Config, adapter: EngineAdapter): void {
  const experiments = adapter.rebuildExperiments?.(config);
  config.cache = true;
  if (experiments) config.experiments = { ...experiments, ...config.experiments };
}

function makeCacheDependOn(config: Config, configFiles: string[], adapter: EngineAdapter): void {
  const cache = config.cache as FileCacheOptions;
  const buildDependencies = adapter.addBuildDependencies(cache.buildDependencies, configFiles);
  config.cache = { ...cache, buildDependencies } as FileCacheOptions;
}

function decidesOnSourceMaps({ devtool, plugins }: Config): boolean {
  return devtool !== undefined || Boolean(plugins?.some(makesSourceMaps));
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

/** Two runs with the same key can use the same compiler. */
export function compilerKey(
  configs: Config[],
  { piped, adapter, commonJs, revision, mode, pages, use }: Plan,
): string {
  const groups = [...pathsByEntry(piped)].sort(([a], [b]) => compareText(a, b));
  const overlaid = piped
    .filter(({ contents }) => contents && adapter.readThroughOverlay)
    .map(({ path }) => path);
  const entries = configs.map(({ entry, devtool }) => [entry, devtool]);
  return JSON.stringify([groups, overlaid.sort(), commonJs, revision, mode, Boolean(pages), use, entries]);
}

function makesSourceMaps(plugin: unknown): boolean {
  const { name, constructor } = (plugin || {}) as { name?: string; constructor?: { name: string } };
  return [name, constructor?.name].some((each) => each?.endsWith('SourceMapDevToolPlugin'));
}
