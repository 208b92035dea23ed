// Recognises the kinds of module that webpack makes of a stylesheet.
import type { Module } from 'webpack';

/** A piece of extracted CSS, from a plugin ("css/mini-extract") or from webpack's own support ("css/auto"). */
export function isCss(module: Module): boolean {
  const { exportType = 'link' } = module as { exportType?: string };
  return /^css(?:\/|$)/.test(module.type) && exportType === 'link';
}

/** webpack takes a stylesheet of such a name for a CSS module. */
export const CSS_MODULE_NAME = /\.modules?\.\w+$/i;

const EXTRACTING_LOADER =
  /(?:(?:mini-css-extract-plugin|extract-css-chunks-webpack-plugin)[\\/](?:dist[\\/])?loader|[\\/]cssExtractLoader)\.js[?!]/;

/** Whether it is the script that an extracting loader leaves in a stylesheet's place. */
export function isCssPlaceholder(module: Module): boolean {
  return module.type.startsWith('javascript/') && EXTRACTING_LOADER.test(module.identifier());
}

/** A module, or those that were concatenated into it. */
export function partsOf(module: Module): Module[] {
  return (module as { modules?: Module[] }).modules ?? [module];
}
