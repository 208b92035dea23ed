import { types } from 'node:util';
import type { Configuration } from 'webpack';
import { describeValue } from '../report/causes.js';
import { failure, toFailure } from '../report/errors.js';
import { isObject } from '../support/values.js';
import { followExtends } from './extends.js';
import { findConfigFile, loadConfigFile } from './file.js';
import type { AdditionalEntries, Env, Options } from './options.js';

export type Config = Configuration & { additionalEntries?: AdditionalEntries };

export interface Argv {
  mode?: Options['mode'];
  env: Env;
  watch?: boolean;
}

export type ConfigSource<Shape = Config> =
  | Shape
  | string
  | readonly ConfigSource<Shape>[]
  | PromiseLike<Shape | readonly Shape[] | { default: ConfigSource<Shape> }>
  | ((env: Env, argv: Argv) => Shape | readonly Shape[] | PromiseLike<Shape | readonly Shape[]>);

export interface ResolvedConfig {
  configs: Config[];
  /** For an array: what was set on the array itself, such as `parallelism`. */
  arrayOptions?: object;
  /** The config files that were loaded. */
  files: string[];
}

/** Turns any form of config into plain objects, once. After a failure the next run tries again. */
export class ConfigReader {
  readonly #source: unknown;
  readonly #options: Options;
  #resolved?: Promise<ResolvedConfig>;

  constructor(source: unknown, options: Options) {
    this.#source = source;
    this.#options = options;
    // A promise may reject before the input ends. The build reports it then.
    for (const item of [source].flat()) {
      for (const each of [item, isObject(item) && item.entry])
        if (types.isPromise(each)) each.catch(() => {});
    }
  }

  read(): Promise<ResolvedConfig> {
    this.#resolved ??= resolveConfig(this.#source, this.#options).catch((error: unknown) => {
      this.#resolved = undefined;
      throw error;
    });
    return this.#resolved;
  }

  /** Whether `watch` can be seen without running or loading anything. */
  plainlyWatches(): boolean {
    return [this.#source].flat().some((item) => isObject(item) && item.watch === true);
  }
}

async function resolveConfig(source: unknown, options: Options): Promise<ResolvedConfig> {
  const { mode, watch } = options;
  const argv: Argv = { env: { ...options.env }, ...(mode && { mode }), ...(watch && { watch }) };
  let resolved: ResolvedConfig;
  try {
    resolved = await unwrap(source ?? {}, argv);
    for (const [index, own] of resolved.configs.entries()) {
      if (!own.extends) continue;
      const { config, files } = await followExtends(own, (file) => unwrap(file, argv));
      resolved.configs[index] = config;
      resolved.files.push(...files);
    }
  } catch (error) {
    throw toFailure(error, 'The config failed');
  }
  if (resolved.configs.length === 0)
    throw failure('The config is an empty array. Give it at least one config.');
  return mode ? { ...resolved, configs: resolved.configs.map((config) => ({ ...config, mode })) } : resolved;
}

async function unwrap(source: unknown, argv: Argv): Promise<ResolvedConfig> {
  const value: unknown = await source;
  if (typeof value === 'string') {
    const file = findConfigFile(value);
    const resolved = await unwrap(loadConfigFile(file), argv);
    return { ...resolved, files: [file, ...resolved.files] };
  }
  if (typeof value === 'function') {
    return unwrap((value as (env: Argv['env'], argv: Argv) => unknown)(argv.env, argv), argv);
  }
  if (Array.isArray(value)) {
    const parts = await Promise.all(value.map((item) => unwrap(item, argv)));
    const named = Object.entries(value).filter(([key]) => Number.isNaN(Number(key)));
    return {
      configs: parts.flatMap(({ configs }) => configs),
      arrayOptions: Object.fromEntries(named),
      files: parts.flatMap(({ files }) => files),
    };
  }
  if (!isObject(value)) {
    throw failure(
      `A config must be an object, not ${describeValue(value)}. A config function or promise has to return one.`,
    );
  }
  if ('default' in value && (types.isModuleNamespaceObject(value) || value.__esModule)) {
    return unwrap(value.default, argv);
  }
  // webpack takes a function that returns a promise as `entry`, but not the promise itself.
  const entry: unknown = await value.entry;
  return { configs: [entry === value.entry ? value : ({ ...value, entry } as Config)], files: [] };
}
