import type { Module } from 'webpack';

/** A piece of extracted CSS, from a plugin ("css/mini-extract") or from webpack's own support ("css/auto"). */
export function isCss(module: Module): boolean {
  const { exportType = 'link' } = module as { exportType?: string };
  return /^css(?:\/|$)/.test(module.type) && exportType === 'link';
}

/** The script that an extracting loader leaves in a stylesheet's place. Nothing but its comment marks it. */
export function stubSource(module: Module): string | undefined {
  if (!module.type.startsWith('javascript/') || module.size() > 1_000_000) return undefined;
  const source = module.originalSource()?.source().toString();
  return source?.startsWith('// extracted by ') ? source : undefined;
}

/** A module, or those that were concatenated into it. */
export function partsOf(module: Module): Module[] {
  return (module as { modules?: Module[] }).modules ?? [module];
}
