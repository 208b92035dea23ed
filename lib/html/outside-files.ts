// Leaves to the browser what the build cannot find, where a browser would go on too.
import type { Compiler, ExternalItemFunctionData } from 'webpack';
import { SCRIPT_SOURCE } from '../report/positions.js';
import { FIRST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { isPage } from './page.js';
import { isLocalUrl, isRemoteUrl } from './urls.js';

/** `isMapped` tells whether the import map of a page has a name. */
export function leaveOutsideFiles(compiler: Compiler, isMapped: (request: string) => boolean): void {
  // A browser that runs a module can also import() one from a CDN.
  const { environment = {} } = compiler.options.output;
  environment.dynamicImport ??= true;

  new compiler.webpack.ExternalsPlugin('asset', async (data: ExternalItemFunctionData) => {
    const { request, dependencyType, contextInfo } = data;
    if (dependencyType === 'esm' && isMapped(request)) {
      return (await isMissing(data)) ? `module-import ${request}` : undefined;
    }
    if (dependencyType !== 'url' || isScriptSource(contextInfo.issuer)) return undefined;

    const external = `${isPageSource(contextInfo.issuer) ? 'asset-url' : 'asset'} ${request}`;
    if (isLocalUrl(request)) return (await isMissing(data)) ? external : undefined;

    // webpack has no way to read a URL such as about:blank or cid:logo.
    const isKnownToWebpack = isRemoteUrl(request) || /^(?:data|file|[a-z]):|^[#?]/i.test(request);
    return isKnownToWebpack ? undefined : external;
  }).apply(compiler);
}

/** webpack 5.109 writes "data:," in place of a picture from another host, unless its external has this type. */
export function keepRemoteUrls({ hooks, options, webpack }: Compiler): void {
  if (options.experiments.buildHttp) return;

  hooks.normalModuleFactory.tap(PLUGIN_NAME, (factory) =>
    factory.hooks.factorize.tap(FIRST_TAP, ({ request, dependencyType, contextInfo }) => {
      const isRemoteFile =
        dependencyType === 'url' && isRemoteUrl(request) && isPageSource(contextInfo.issuer);
      if (!isRemoteFile) return undefined;

      return new webpack.ExternalModule(request, 'asset-url', request, { sourceType: 'asset-url' });
    }),
  );
}

function isPageSource(issuer: string): boolean {
  return isPage(issuer) || issuer.startsWith('data:text/html');
}

function isScriptSource(issuer: string): boolean {
  return SCRIPT_SOURCE.test(issuer) || issuer.startsWith('data:text/javascript');
}

function isMissing({ context, request, getResolve }: ExternalItemFunctionData): Promise<boolean> {
  const resource = request.split('!').at(-1) ?? request;
  return new Promise((resolve) => void getResolve()(context, resource, (error) => resolve(Boolean(error))));
}
