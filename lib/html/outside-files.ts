// Leaves to the browser what the build cannot find, where a browser would go on too.
import type { Compiler, ExternalItemFunctionData } from 'webpack';
import { SCRIPT_SOURCE } from '../report/positions.js';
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
    if (isLocalUrl(request)) return (await isMissing(data)) ? `asset ${request}` : undefined;

    // webpack has no way to read a URL such as about:blank or cid:logo.
    const isKnownToWebpack = isRemoteUrl(request) || /^(?:data|file|[a-z]):|^[#?]/i.test(request);
    return isKnownToWebpack ? undefined : `asset ${request}`;
  }).apply(compiler);
}

function isScriptSource(issuer: string): boolean {
  return SCRIPT_SOURCE.test(issuer) || issuer.startsWith('data:text/javascript');
}

function isMissing({ context, request, getResolve }: ExternalItemFunctionData): Promise<boolean> {
  const resource = request.split('!').at(-1) ?? request;
  return new Promise((resolve) => void getResolve()(context, resource, (error) => resolve(Boolean(error))));
}
