// Sets up how webpack reads and names the pages themselves.
import path from 'node:path';
import type { Compiler, Configuration, NormalModule } from 'webpack';
import type { PipedFile } from '../input/collect.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { toSlashes } from '../support/paths.js';

/** By default a page is named like the scripts, with their folder and hash, and without a folder of its own. */
export function keepPagePaths(
  { options: { output } }: Compiler,
  config: Configuration,
  pages: PipedFile[],
): void {
  const { htmlFilename: usual = '[name].html' } = output;
  const template = config.output?.htmlFilename;
  if (typeof template === 'function' || typeof usual !== 'string') return;

  const pagesByPath = new Map(pages.map((page) => [page.path, page]));
  output.htmlFilename = ({ module }) => {
    const page = pagesByPath.get((module as NormalModule | undefined)?.resourceResolveData?.path || '');
    if (!page) return usual;

    // webpack would take the brackets in a name such as [id].html for a placeholder.
    const name = page.name.replace(/\[([\w:]+)\]/g, '[\\$1\\]');
    return template?.replaceAll('[name]', () => name) ?? name + path.extname(page.path);
  };
}

/** In a browser, "app.js" is beside the page, and "/app.js" is at the root of the site, which is the base of the glob. */
export function resolveLikeUrls({ hooks, options }: Compiler, config: Configuration, roots: string[]): void {
  if (!config.resolve?.roots) options.resolve.roots = [...new Set(roots), ...(options.resolve.roots ?? [])];
  hooks.normalModuleFactory.tap(PLUGIN_NAME, (factory) =>
    factory.hooks.beforeResolve.tap(PLUGIN_NAME, (data) => {
      // The file of a script or stylesheet tag is an entry, and webpack would look for a package of that name.
      if (!data.contextInfo.issuer) data.resolveOptions = { ...data.resolveOptions, preferRelative: true };
    }),
  );
}

/** webpack's own rule knows only .html. */
export function readHtmAsPages({ options }: Compiler, pages: PipedFile[]): void {
  const htmFiles = new Set(pages.map((page) => page.path).filter((file) => /\.htm$/i.test(file)));
  if (htmFiles.size === 0) return;

  const rule = {
    test: (file: string) => htmFiles.has(file),
    type: 'html',
    resolve: { preferRelative: true },
  };
  options.module.defaultRules = [...(options.module.defaultRules ?? []), rule];
}

/** webpack would make one module of the same inline style in two folders, and take both its url() from the first folder. */
export function keepInlineStylesApart({ hooks, context }: Compiler): void {
  hooks.normalModuleFactory.tap(PLUGIN_NAME, (factory) =>
    factory.hooks.afterResolve.tap(PLUGIN_NAME, (data) => {
      const isInlineStyle = data.dependencyType.startsWith('html-style');
      if (isInlineStyle) data.createData.request += `|${toSlashes(path.relative(context, data.context))}`;
    }),
  );
}

/** A page's own hot update would reload it before gulp.dest has written it, and even after a form's POST. */
export function giveNoHotUpdatesToPages({ hooks }: Compiler): void {
  hooks.normalModuleFactory.tap(PLUGIN_NAME, (factory) =>
    factory.hooks.module.tap(LAST_TAP, (module) =>
      module.type === 'html' ? Object.assign(module, { hot: false }) : module,
    ),
  );
}
