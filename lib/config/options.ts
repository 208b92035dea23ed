import { lazy } from '../lazy.js';
import { describeValue, failure } from '../report/errors.js';
import type { Options } from '../types.js';

type Check = [expected: string, accepts: (value: unknown) => boolean];

const aBoolean: Check = ['true or false', (value) => typeof value === 'boolean'];
const aFunction = (value: unknown): boolean => typeof value === 'function';
const aText = (value: unknown): boolean => typeof value === 'string' && value !== '';

const CHECKS: Record<keyof Options, Check> = {
  webpack: ["a function, such as require('webpack')", aFunction],
  mode: [
    "'development', 'production' or 'none'",
    (value) => value === 'development' || value === 'production' || value === 'none',
  ],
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
  quiet: aBoolean,
  progress: aBoolean,
  signal: ['an AbortSignal', (value) => isObject(value) && 'aborted' in value && 'addEventListener' in value],
};

const CONFIG_KEYS =
  'cache context devtool entry externals module optimization output plugins resolve stats target watchOptions';

export function checkOptions(given: unknown): Options {
  if (given === undefined || given === null) return {};
  if (aFunction(given)) return { webpack: given as Options['webpack'] };
  if (!isObject(given)) {
    throw failure(`The options must be an object or a webpack function, not ${describeValue(given)}.`);
  }
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(CHECKS, name)) throw failure(`Unknown option "${name}". ${suggestion(name)}`);
    const [expected, accepts] = CHECKS[name as keyof Options];
    if (value !== undefined && !accepts(value)) {
      throw failure(`The option "${name}" must be ${expected}, not ${describeValue(value)}.`);
    }
  }
  return { ...given };
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every(aText);
}

function suggestion(name: string): string {
  if (CONFIG_KEYS.split(' ').includes(name)) return 'It belongs in the webpack config, the first argument.';
  return `Did you mean "${lazy.levenshtein().closest(name, Object.keys(CHECKS))}"?`;
}
