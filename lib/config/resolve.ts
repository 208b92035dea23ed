// Turns any form of config into plain objects, once. After a failure, the next run tries again.
import { types } from 'node:util';
import type { Configuration } from 'webpack';
import { describeValue } from '../report/causes.js';
import { failure, toFailure } from '../report/errors.js';
import { isObject } from '../support/values.js';
import { followExtends } from './extends.js';
import { findConfigFile, loadConfigFile } from './file.js';
import { withImports } from './imports.js';
import type { AdditionalEntries, Env, Options } from './options.js';
import { forgetScripts } from './script-file.js';

export type Config = Configuration & { additionalEntries?: AdditionalEntries };

export interface Argv {
  mode?: Options['mode'];
  env: Env;
  watch?: boolean;
}

/** With `never` for its `Arguments`, a config function may give them any types of its own. */
export type ConfigSource<Shape = Config, Arguments extends unknown[] = [env: Env, argv: Argv]> =
  | Shape
  | string
  | readonly ConfigSource<Shape, Arguments>[]
  | PromiseLike<Shape | readonly Shape[] | { default: ConfigSource<Shape, Arguments> }>
  | ((...args: Arguments) => Shape | readonly Shape[] | PromiseLike<Shape | readonly Shape[]>);

export interface ResolvedConfig {
  configs: Config[];
  /** For an array: what was set on the array itself, such as `parallelism`. */
  arrayOptions?: object;
  /** The config files that were loaded. */
  files: string[];
  /** How often they have been edited since they were first read. */
  revision?: number;
  /** The `mode` option that they were read with. */
  mode?: Options['mode'];
}

export class ConfigReader {
  readonly #source: unknown;
  readonly #options: Options;
  /** One Bundler may build in one mode for its watch, and in another outside it. */
  readonly #resolved = new Map<Options['mode'], Promise<ResolvedConfig>>();
  #revision = 0;
  readonly #files = new Set<string>();
  #sources?: string[];
  #isInvalid = false;
  /** The first `watchOptions` in the configs, as they were last read without an error. */
  watchOptions: NonNullable<Config['watchOptions']> = {};
  /** The `devServer` of each config, as it was last read without an error. */
  devServers: unknown[] = [];

  constructor(source: unknown, options: Options) {
    this.#source = source;
    this.#options = options;
    // A promise may reject before the input ends. The build reports it then.
    for (const item of [source].flat()) {
      for (const each of [item, isObject(item) && item.entry]) {
        if (types.isPromise(each)) each.catch(() => {});
      }
    }
  }

  /** The config files that it has tried to load, and all that they import. */
  get sources(): string[] {
    this.#sources ??= [...this.#files].flatMap((file) => withImports(file));
    return this.#sources;
  }

  /** Whether the config has failed to load, or webpack has refused it. */
  get isInvalid(): boolean {
    return this.#isInvalid;
  }

  /** Call when webpack could not make a compiler from the config. */
  markAsRefused(): void {
    this.#isInvalid = true;
  }

  markAsAccepted(): void {
    this.#isInvalid = false;
  }

  read(mode = this.#options.mode): Promise<ResolvedConfig> {
    const resolved = this.#resolved.get(mode) ?? this.#readAgain(mode);
    this.#resolved.set(mode, resolved);
    return resolved;
  }

  /** Call when one of the `sources` has changed. */
  forget(): void {
    forgetScripts(this.sources);
    this.#resolved.clear();
    this.#revision++;
  }

  async #readAgain(mode: Options['mode']): Promise<ResolvedConfig> {
    try {
      const resolved = await resolveConfig(this.#source, { ...this.#options, mode }, this.#files);
      this.watchOptions = resolved.configs.find((config) => config.watchOptions)?.watchOptions ?? {};
      this.devServers = resolved.configs.map((config) => (config as { devServer?: unknown }).devServer);
      return { ...resolved, mode, revision: this.#revision };
    } catch (error) {
      this.#resolved.delete(mode);
      this.#isInvalid = true;
      throw error;
    } finally {
      this.#sources = undefined;
    }
  }

  /** Whether `watch` can be seen without running or loading anything. */
  setsWatchDirectly(): boolean {
    return [this.#source].flat().some((item) => isObject(item) && item.watch === true);
  }
}

async function resolveConfig(source: unknown, options: Options, tried: Set<string>): Promise<ResolvedConfig> {
  const { mode, watch } = options;
  const argv: Argv = { env: { ...options.env }, ...(mode && { mode }), ...(watch && { watch }) };
  let resolved: ResolvedConfig;
  try {
    resolved = await unwrap(source ?? {}, argv, tried);
    for (const [index, own] of resolved.configs.entries()) {
      if (!own.extends) continue;
      const { config, files } = await followExtends(own, (file) => unwrap(file, argv, tried));
      resolved.configs[index] = config;
      resolved.files.push(...files);
    }
  } catch (error) {
    throw toFailure(error, 'The config failed');
  }
  if (resolved.configs.length === 0) {
    throw failure('The config is an empty array. Give it at least one config.');
  }
  return mode ? { ...resolved, configs: resolved.configs.map((config) => ({ ...config, mode })) } : resolved;
}

async function unwrap(source: unknown, argv: Argv, tried: Set<string>): Promise<ResolvedConfig> {
  const value: unknown = await source;
  if (typeof value === 'string') {
    const file = findConfigFile(value);
    tried.add(file);
    const resolved = await unwrap(loadConfigFile(file), argv, tried);
    return { ...resolved, files: [file, ...resolved.files] };
  }
  if (typeof value === 'function') {
    return unwrap((value as (env: Argv['env'], argv: Argv) => unknown)(argv.env, argv), argv, tried);
  }
  if (Array.isArray(value)) {
    const parts = await Promise.all(value.map((item) => unwrap(item, argv, tried)));
    const named = Object.entries(value).filter(([key]) => Number.isNaN(Number(key)));
    return {
      configs: parts.flatMap(({ configs }) => configs),
      arrayOptions: Object.fromEntries(named),
      files: parts.flatMap(({ files }) => files),
    };
  }
  if (!isObject(value)) {
    throw failure(
      `A config must be an object, not ${describeValue(value)}. If your config is a function or a promise, check that it returns the config object.`,
    );
  }
  if ('default' in value && (types.isModuleNamespaceObject(value) || value.__esModule)) {
    return unwrap(value.default, argv, tried);
  }
  // webpack takes a function that returns a promise as `entry`, but not the promise itself.
  const entry: unknown = await value.entry;
  return { configs: [entry === value.entry ? value : ({ ...value, entry } as Config)], files: [] };
}
