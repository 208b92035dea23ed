// Turns on webpack's `module.unsafeCache` for those imports that it cannot break.
import type { Compilation, Compiler, Configuration, Module } from 'webpack';
import { FIRST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { hasNodeModules } from '../support/paths.js';
import { isObject } from '../support/values.js';

type ModuleFactory = Compilation['params']['normalModuleFactory'];

/**
 * webpack prepares a build for other types, such as CSS and HTML, only when it creates such a module.
 * An external is "javascript/dynamic", and may stand for a picture that was missing the last time.
 */
const REUSABLE_TYPE = /^(?:javascript(?!\/dynamic)|json|asset)\b/;
/** What these taps do with an import depends only on the config, and on files that the resolver reports. */
const PREDICTABLE_TAPS = new Set([
  PLUGIN_NAME,
  'NormalModuleFactory',
  'ExternalModuleFactoryPlugin',
  'ImportMetaPlugin',
  'SideEffectsFlagPlugin',
]);

export function turnOnUnsafeCache(compiler: Compiler, config: Configuration): void {
  compiler.options.module.unsafeCache = ({ type }: Module) => REUSABLE_TYPE.test(type);

  // A function of the user may look at the disk, as a NormalModuleReplacementPlugin does that prefers a local file.
  const configHasFunction = holdsFunction(config.externals) || holdsFunction(config.module?.rules);
  compiler.hooks.normalModuleFactory.tap(PLUGIN_NAME, (factory) => {
    factory.hooks.beforeResolve.tap(FIRST_TAP, (data) => {
      // webpack reuses the imports inside packages by default, and resolving them all again would be slow.
      if (hasNodeModules(data.contextInfo.issuer)) return;
      if (configHasFunction || hasUnknownTap(factory)) data.cacheable = false;
    });
  });
}

function hasUnknownTap({ hooks }: ModuleFactory): boolean {
  const decidingHooks = [hooks.beforeResolve, hooks.factorize, hooks.resolve, hooks.afterResolve];
  return decidingHooks.some(({ taps }) => taps.some(({ name }) => !PREDICTABLE_TAPS.has(name)));
}

/** The options of a loader, a parser or a generator play no part in resolving an import. */
function holdsFunction(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(holdsFunction);
  if (!isObject(value)) return typeof value === 'function';

  const skipped = ['options', 'parser', 'generator', 'resolve'];
  return Object.entries(value).some(([key, each]) => !skipped.includes(key) && holdsFunction(each));
}
