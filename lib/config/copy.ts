import type { Config } from './resolve.js';

// Deep enough for `module.rules` and `resolve.alias`. Plugins and loader options keep their identity.
const DEPTH = 3;

/** A copy that we, a subclass or webpack can change without touching the user's object. */
export function copyConfig(config: Config): Config {
  return copy({ ...config }, DEPTH) as Config;
}

function copy(value: unknown, depth: number): unknown {
  if (depth === 0 || typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.slice();
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item, depth - 1)]));
}
