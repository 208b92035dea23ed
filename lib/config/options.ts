// Declares the plugin's options, and checks the values that the user gives.
import type Vinyl from 'vinyl';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { lazy } from '../support/lazy.js';
import { isObject, isTextList } from '../support/values.js';

/** Modules that run before each piped entry. */
export type AdditionalEntries = readonly string[] | ((file: Vinyl) => readonly string[]);

export type Env = Record<string, unknown>;

/** webpack 5's function, or Rspack's. */
export type Engine = (config: never) => unknown;

export interface Options<GivenEnv extends object = Env> {
  /** Another implementation than the project's own webpack. */
  webpack?: Engine;
  /** Overrides the config's `mode`, and reaches a config function as `argv.mode`. */
  mode?: 'development' | 'production' | 'none';
  /** The first argument of a config function. */
  env?: GivenEnv;
  /** Names a piped file's entry. Files with one name form one entry; `undefined` keeps the default. */
  entryName?: (file: Vinyl) => string | undefined;
  additionalEntries?: AdditionalEntries;
  /** The `base` of emitted files. Default: `output.path`. */
  base?: string;
  /** Keep the stream open and rebuild on change. Default: the config's `watch`. */
  watch?: boolean;
  /** Emit only the files that differ from those emitted last time. Default: on with `watch`. */
  changedOnly?: boolean;
  /** Attach maps as `file.sourceMap`. Default: on if a piped file has one. */
  sourcemaps?: boolean;
  /** Add a manifest of each entry's files, under this name or as manifest.json. */
  manifest?: boolean | string;
  /** Add a text file beside each stylesheet that explains its order. */
  explainCss?: boolean;
  /** Make each entry's script import its extracted CSS. For libraries. */
  cssImports?: boolean;
  /** Leave out the script of an entry made only of stylesheets. Default: for piped entries. */
  dropEmptyScripts?: boolean;
  /** Let webpack write to the real `output.path`, for plugins that use it. The stream emits the files as they then are. */
  writeToDisk?: boolean;
  /** `false` uses only the paths of piped files, and bundles what is on disk. */
  pipedContents?: boolean;
  /** No summary and no warnings. */
  quiet?: boolean;
  /** Default: on at a terminal. */
  progress?: boolean;
  /** Stops the build or the watch. */
  signal?: AbortSignal;
}

/** Options that pass in Rspack or another webpack, whose configs may not fit the installed webpack's types. */
export type EngineOptions = Engine | (Options<object> & { webpack: Engine });

export type Check = [expected: string, accepts: (value: unknown) => boolean];
type Checks = Record<string, Check>;

export const aBoolean: Check = ['true or false', (value) => typeof value === 'boolean'];
const aFunction = (value: unknown): boolean => typeof value === 'function';
const aText = (value: unknown): boolean => typeof value === 'string' && value !== '';
export const MODE: Check = [
  "'development', 'production' or 'none'",
  (value) => value === 'development' || value === 'production' || value === 'none',
];

const CHECKS: Record<keyof Options, Check> = {
  webpack: ["a function, such as require('webpack')", aFunction],
  mode: MODE,
  env: ['an object', isObject],
  entryName: ['a function that takes a file and returns a name', aFunction],
  additionalEntries: [
    'an array of module names, or a function that returns one',
    (value) => aFunction(value) || isTextList(value),
  ],
  base: ['the path of a folder', aText],
  watch: aBoolean,
  changedOnly: aBoolean,
  sourcemaps: aBoolean,
  manifest: ['true, false or a file name', (value) => typeof value === 'boolean' || aText(value)],
  explainCss: aBoolean,
  cssImports: aBoolean,
  dropEmptyScripts: aBoolean,
  writeToDisk: aBoolean,
  pipedContents: aBoolean,
  quiet: aBoolean,
  progress: aBoolean,
  signal: ['an AbortSignal', (value) => isObject(value) && 'aborted' in value && 'addEventListener' in value],
};

const CONFIG_KEYS =
  'cache context devtool entry externals module optimization output plugins resolve stats target watchOptions';

export function checkOptions(given: unknown): Options {
  if (given === undefined || given === null) return {};
  if (aFunction(given)) return { webpack: given as Options['webpack'] };
  checkObject(given, 'The options must be an object or a webpack function', CHECKS, suggestion);
  return { ...given };
}

/** Throws for anything but an object whose keys are all in `checks` and have valid values. */
export function checkObject(
  given: unknown,
  rule: string,
  checks: Checks,
  suggest: (name: string) => string,
): void {
  if (!isObject(given)) throw failure(`${rule}, not ${describeValue(given)}.`);
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(checks, name)) throw failure(`Unknown option "${name}". ${suggest(name)}`);
    checkValue(name, value, checks[name] as Check);
  }
}

export function checkValue(name: string, value: unknown, [expected, accepts]: Check): void {
  if (value !== undefined && !accepts(value)) {
    throw failure(`The option "${name}" must be ${expected}, not ${describeValue(value)}.`);
  }
}

function suggestion(name: string): string {
  if (CONFIG_KEYS.split(' ').includes(name)) return 'It belongs in the webpack config, the first argument.';
  return `Did you mean "${lazy.levenshtein().closest(name, Object.keys(CHECKS))}"?`;
}

/** For a config that holds what webpack-stream took beside it, or another of our options. */
export function describeMisplaced(configs: object[]): string | undefined {
  const keys = configs.flatMap(Object.keys);
  const whole = 'To keep the arguments that webpack-stream took, require gulp-webpack-pipe/webpack-stream.';
  if (keys.includes('config')) {
    return `The config has a key "config". Pass the config itself as the first argument: webpack(config, options). ${whole}`;
  }
  if (keys.includes('verbose')) {
    return `The config has a key "verbose". Set stats: 'normal' instead. ${whole}`;
  }
  const names = keys.filter(
    (key) => Object.hasOwn(CHECKS, key) && !['mode', 'watch', 'additionalEntries'].includes(key),
  );
  return (
    names[0] &&
    `"${names[0]}" is an option of this plugin, not of webpack. Move it to the second argument: webpack(config, { ${[...new Set(names)].join(', ')} }).`
  );
}
