// Makes piped HTML files a whole site. webpack 5.109 and later build the scripts and stylesheets that a page names.
import path from 'node:path';
import type { Compiler, Configuration, NormalModule } from 'webpack';
import type { PipedFile } from '../input/collect.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';

const isPage = (file: string): boolean => /\.html$/i.test(file);

/** webpack turns its own support off if the config has a rule for HTML files. That rule then decides alone. */
export function buildHtmlEntries(
  compiler: Compiler,
  config: Configuration,
  piped: readonly PipedFile[],
): void {
  const pages = piped.filter((each) => isPage(each.path));
  if (pages.length === 0 || !compiler.options.experiments.html) return;
  keepPagePaths(compiler, config, pages);
  resolveLikeUrls(compiler, config, pages);
  if (config.optimization?.splitChunks === undefined) shareScripts(compiler);
  // A page's own hot update would reload it before gulp.dest has written it, and even after a form's POST.
  compiler.hooks.normalModuleFactory.tap(PLUGIN_NAME, ({ hooks }) =>
    hooks.module.tap(LAST_TAP, (module) =>
      module.type === 'html' ? Object.assign(module, { hot: false }) : module,
    ),
  );
}

/** By default a page is named like the scripts, with their folder and hash, and without a folder of its own. */
function keepPagePaths({ options: { output } }: Compiler, config: Configuration, pages: PipedFile[]): void {
  const { htmlFilename: usual = '[name].html' } = output;
  const template = config.output?.htmlFilename ?? '[name].html';
  if (typeof template !== 'string' || typeof usual !== 'string') return;
  // webpack would take the brackets in a name such as [id].html for a placeholder.
  const names = new Map(pages.map((page) => [page.path, page.name.replace(/\[([\w:]+)\]/g, '[\\$1\\]')]));
  output.htmlFilename = ({ module }) => {
    const name = names.get((module as NormalModule | undefined)?.resourceResolveData?.path || '');
    return name === undefined ? usual : template.replaceAll('[name]', () => name);
  };
}

/** In a browser, "app.js" is beside the page, and "/app.js" is at the root of the site, which is the base of the glob. */
function resolveLikeUrls({ hooks, options }: Compiler, config: Configuration, pages: PipedFile[]): void {
  const bases = new Set(pages.map(({ file }) => path.resolve(file.cwd, file.base)));
  if (!config.resolve?.roots) options.resolve.roots = [...bases, ...(options.resolve.roots ?? [])];
  hooks.normalModuleFactory.tap(PLUGIN_NAME, (factory) =>
    factory.hooks.beforeResolve.tap(PLUGIN_NAME, (data) => {
      // webpack makes an entry of each script and stylesheet tag, and would look for a package of that name.
      if (!data.contextInfo.issuer) data.resolveOptions = { ...data.resolveOptions, preferRelative: true };
    }),
  );
}

/** Without this, each page gets a copy. Stylesheets cannot be shared, since webpack would link files that it does not emit. */
function shareScripts(compiler: Compiler): void {
  const { entry } = compiler.options;
  // Nothing would add the shared file to the pages that load an ordinary entry.
  if (typeof entry === 'function') return;
  new compiler.webpack.optimize.SplitChunksPlugin({
    chunks: (chunk) => chunk.canBeInitial() && !Object.hasOwn(entry, chunk.name ?? ''),
    automaticNameDelimiter: '-',
    cacheGroups: { shared: { type: /^javascript|^json$/, minChunks: 2, minSize: 0, enforce: true } },
  }).apply(compiler);
}
