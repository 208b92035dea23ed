// Copies configs, so that the user's own objects are never changed.
import type { Configuration } from 'webpack';
import { isObject } from '../support/values.js';

// Deep enough for `module.rules` and `resolve.alias`. Plugins and loader options keep their identity.
const DEPTH = 3;

/** Objects that webpack fills, calls or hands to loaders, where a copy would not do. */
const USED_BY_IDENTITY =
  /^(?:resolve(?:Loader)?\.(?:unsafeCache|fileSystem|resolver|pnpApi)|infrastructureLogging\.(?:console|stream)|loader\..+)$/;

/** A copy that we, a subclass or webpack can change without touching the user's object. */
export function copyConfig<Shape extends Configuration>(
  config: Shape,
  keep = (value: unknown): unknown => value,
): Shape {
  const copy = (value: unknown, keys: string[]): unknown => {
    if (USED_BY_IDENTITY.test(keys.join('.'))) return keep(value);
    if (keys.length === DEPTH || typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.slice();
    if (Object.getPrototypeOf(value) !== Object.prototype) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item, [...keys, key])]));
  };
  return copy({ ...config }, []) as Shape;
}

/** A config that lists its entries, or an array with one, as it is now. Any other source of a config stays as it is. */
export function snapshotOf<Source>(source: Source): Source {
  const isPlain = (item: unknown): item is Configuration =>
    isObject(item) && Object.getPrototypeOf(item) === Object.prototype;
  if (![source].flat().some((item) => isPlain(item) && item.entry)) return source;
  const copy = (item: unknown): unknown => (isPlain(item) ? copyConfig(item) : item);
  // An array may have options of its own, such as `parallelism`.
  return (Array.isArray(source) ? Object.assign([], source, source.map(copy)) : copy(source)) as Source;
}
