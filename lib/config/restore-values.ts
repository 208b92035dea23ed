// Restores what a JSON or YAML config cannot hold: regular expressions and absolute paths.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { isObject } from '../support/values.js';
import { fileProblem } from './text.js';

const PATH_CONDITIONS = ['test', 'include', 'exclude', 'resource', 'realResource', 'issuer'];
const QUERY_CONDITIONS = ['resourceQuery', 'resourceFragment'];
const PATH_KEYS = [
  'context',
  'output.path',
  'cache.cacheDirectory',
  'cache.cacheLocation',
  'recordsPath',
  'recordsInputPath',
  'recordsOutputPath',
];
const REGEXP_LITERAL = /^\/(.+)\/([gimsuy]*)$/;

export function restoreValues(data: object, file: string): object {
  // A deep copy, because YAML aliases share objects, which would be converted twice.
  const config = JSON.parse(JSON.stringify(data)) as Record<string, unknown>;
  // For editors only. webpack would refuse it.
  delete config.$schema;
  for (const key of PATH_KEYS) makeAbsolute(config, key, path.dirname(file));

  const fromFile = (name: unknown): unknown =>
    typeof name === 'string' && name.startsWith('.') ? path.resolve(path.dirname(file), name) : name;
  if (config.extends) config.extends = [config.extends].flat().map(fromFile);
  if (isObject(config.module)) restoreRules(config.module.rules, file);
  return config;
}

/** `key` is a name such as "context" or "output.path". */
function makeAbsolute(config: Record<string, unknown>, key: string, folder: string): void {
  const [outer = '', inner] = key.split('.');
  const holder = inner ? config[outer] : config;
  if (!isObject(holder)) return;

  const name = inner ?? outer;
  const value = holder[name];
  if (typeof value === 'string') holder[name] = path.resolve(folder, value);
}

function restoreRules(rules: unknown, file: string): void {
  for (const rule of Array.isArray(rules) ? rules.filter(isObject) : []) {
    for (const key of [...PATH_CONDITIONS, ...QUERY_CONDITIONS]) {
      if (key in rule) rule[key] = restoreCondition(rule[key], file);
    }
    restoreRules(rule.oneOf, file);
    restoreRules(rule.rules, file);
  }
}

function restoreCondition(condition: unknown, file: string): unknown {
  if (Array.isArray(condition)) return condition.map((each) => restoreCondition(each, file));
  if (isObject(condition)) {
    return Object.fromEntries(
      Object.entries(condition).map(([key, each]) => [key, restoreCondition(each, file)]),
    );
  }
  if (typeof condition !== 'string' || condition === '' || isAbsolutePath(condition)) return condition;
  const [, source = condition, flags = ''] = REGEXP_LITERAL.exec(condition) ?? [];
  try {
    // With g or y, every second test of the same path would fail.
    return new RegExp(source, flags.replace(/[gy]/g, ''));
  } catch (error) {
    throw fileProblem(
      file,
      `the rule condition "${condition}" is neither an absolute path nor a valid regular expression. ${(error as Error).message}`,
    );
  }
}

/** "/node_modules/" and "/srv/ui" could each be either. A path exists, or has several plain folders. */
function isAbsolutePath(text: string): boolean {
  if (/^(?:[a-z]:[\\/]|\\\\\w)/i.test(text)) return true;
  if (!text.startsWith('/')) return false;
  const source = REGEXP_LITERAL.exec(text)?.[1];
  return (
    source === undefined || existsSync(text) || (source.includes('/') && !/[\\^$|()[\]*+?]/.test(source))
  );
}
