// Looks in the built modules for what would break a page, and gives webpack's own messages their page.
import type { Compilation, ExternalModule, Module, NormalModule } from 'webpack';
import { withoutQuery } from '../support/paths.js';
import type { Page } from './page.js';
import { missingFile } from './problems.js';
import type { Site } from './site.js';
import { isLocalUrl } from './urls.js';

/** webpack's errors, with what they may know of their place. */
type ModuleProblem = Error & { module?: Module | null; loc?: object };

const WAITS_FOR_PAGE = /DOMContentLoaded|\bonload\b|addEventListener\(\s*['"]load['"]/;

/** Gives the requests of the missing files. */
export function reportMissingFiles(site: Site): string[] {
  const missing = externalsOf(site.compilation).filter(
    ({ externalType, userRequest }) => externalType.startsWith('asset') && isLocalUrl(userRequest),
  );
  for (const external of missing) {
    for (const { originModule, dependency } of site.compilation.moduleGraph.getIncomingConnections(
      external,
    )) {
      if (!originModule) continue;

      const isInPage = originModule.type === 'html';
      const isInStylesheet = !isInPage && !isInline(originModule);
      const file = isInStylesheet ? (originModule.nameForCondition() ?? undefined) : undefined;
      const line = isInPage ? firstLineOf(dependency?.loc) : undefined;
      const place = isInPage ? 'page' : 'stylesheet';
      site.problems.add(pagesThatUse(originModule, site), {
        ...missingFile('file', external.userRequest, place, line),
        file,
      });
    }
  }
  return missing.map(({ userRequest }) => userRequest);
}

/** Outside of output.module, webpack loads a module from a CDN with import(), which the page does not wait for. */
export function reportLateScripts(site: Site): void {
  const { moduleGraph, options } = site.compilation;
  if (options.output.module) return;

  const imported = externalsOf(site.compilation).filter(({ externalType }) =>
    externalType.startsWith('module'),
  );
  for (const external of imported) {
    for (const { originModule, dependency } of moduleGraph.getIncomingConnections(external)) {
      if (!originModule || !dependency?.type.startsWith('harmony')) continue;

      const waitsForPage = withIssuers(originModule, site).some((module) =>
        WAITS_FOR_PAGE.test(String(module.originalSource()?.source())),
      );
      if (!waitsForPage) continue;

      site.problems.add(pagesThatUse(originModule, site), {
        level: 'warnings',
        message:
          `A script imports "${external.userRequest}" in the browser, so it may start after the page has loaded, and miss ` +
          'the DOMContentLoaded or load event that it waits for. Run that code at once, or set output.module to true.',
      });
    }
  }
}

/** With css-loader alone, a stylesheet becomes a script that only exports its text. */
export function reportUnusedStylesheets(site: Site): void {
  for (const { module, file } of site.entries.all) {
    if (!/[\\/](?:css|raw)-loader[\\/]/.test(module.loaders?.[0]?.loader ?? '')) continue;

    site.problems.add(site.pagesWith(new Set([module])), {
      level: 'errors',
      message:
        "The rule for this stylesheet gives no CSS file. Put mini-css-extract-plugin's loader first in that rule.",
      file,
    });
  }
}

/** webpack names an inline script or style by its whole text, in base64. */
export function namePagesOfInlineCode(site: Site): void {
  for (const level of ['errors', 'warnings'] as const) {
    const others: ModuleProblem[] = [];
    for (const problem of site.compilation[level] as ModuleProblem[]) {
      const { module, message, loc } = problem;
      const pages = module && isInline(module) ? pagesThatUse(module, site) : [];
      if (!pages[0]) {
        others.push(problem);
        continue;
      }
      const tagLine = site.lineOf(module as NormalModule, pages[0]);
      const line = tagLine && tagLine + (firstLineOf(loc) ?? 1) - 1;
      // "Can't resolve" names the folder of each page.
      site.problems.add(pages, { level, message, line, topic: message.replace(/ in '.*'/, '') });
    }
    site.compilation[level] = others;
  }
}

function externalsOf({ modules, compiler }: Compilation): ExternalModule[] {
  return [...modules].filter((module) => module instanceof compiler.webpack.ExternalModule);
}

function isInline(module: Module): boolean {
  return withoutQuery((module as NormalModule).resource ?? '').startsWith('data:');
}

function firstLineOf(loc: object | undefined): number | undefined {
  return (loc as { start?: { line: number } } | undefined)?.start?.line;
}

function withIssuers(module: Module, site: Site): Module[] {
  const issuer = site.compilation.moduleGraph.getIssuer(module);
  return issuer ? [module, ...withIssuers(issuer, site)] : [module];
}

function pagesThatUse(module: Module, site: Site): Page[] {
  const users = new Set([module]);
  for (const user of users) {
    for (const { originModule } of site.compilation.moduleGraph.getIncomingConnections(user)) {
      if (originModule) users.add(originModule);
    }
  }
  return site.pagesWith(users);
}
