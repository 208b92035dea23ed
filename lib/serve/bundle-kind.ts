// Decides from its config whether a bundle gets the client and hot updates.
import type { Compiler } from 'webpack';
import type { ServerSettings } from './settings.js';

/**
 * - `hot`: for a page, with the client and hot updates.
 * - `client only`: for a page, with the client, but with `devServer.hot: false`.
 * - `no client`: for the browser, but a worker, or with `devServer: false` or `devServer.client: false`.
 * - `server`: not for the browser.
 */
export type BundleKind = 'hot' | 'client only' | 'no client' | 'server';

export function findBundleKind(compiler: Compiler, settings: ServerSettings): BundleKind {
  if (!isForBrowser(compiler)) return 'server';

  const { target, devServer } = compiler.options;
  const isWorker = [target].flat().includes('webworker');
  if (isWorker || devServer === false || !settings.client) return 'no client';

  return settings.hot ? 'hot' : 'client only';
}

function isForBrowser(compiler: Compiler): boolean {
  const { externalsPresets, resolve } = compiler.options;
  if (externalsPresets.web) return true;

  // experiments.buildHttp turns that preset off for the browser too. Older versions of webpack have no `platform`.
  const platform = compiler.platform as Compiler['platform'] | undefined;
  return platform?.web ?? resolve.conditionNames?.includes('browser') ?? false;
}
