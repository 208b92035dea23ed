// Makes piped HTML files a whole site. webpack builds their images and inline styles, and we build their tags.
import path from 'node:path';
import type { Compilation, Compiler, Configuration } from 'webpack';
import type { PipedFile } from '../input/collect.js';
import { dropEmptyScripts } from '../plugins/empty-scripts.js';
import { listFiles } from '../report/file-list.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import {
  namePagesOfInlineCode,
  reportLateScripts,
  reportMissingFiles,
  reportUnusedStylesheets,
} from './check-modules.js';
import { ResultCheck } from './check-result.js';
import { keepRemoteUrls, leaveOutsideFiles } from './outside-files.js';
import {
  giveNoHotUpdatesToPages,
  keepInlineStylesApart,
  keepPagePaths,
  readHtmAsPages,
  resolveLikeUrls,
} from './page-modules.js';
import { dropScriptsOfPages } from './page-scripts.js';
import { isPage } from './page.js';
import { ReferenceFinder } from './references.js';
import { Site } from './site.js';
import { addTextRule } from './tag-modules.js';

/** webpack turns its own support off if the config has a rule for HTML files. That rule then decides alone. */
export function buildHtmlEntries(
  compiler: Compiler,
  config: Configuration,
  piped: readonly PipedFile[],
  inform: (text: string) => void,
): void {
  const pages = piped.filter((each) => isPage(each.path));
  if (pages.length === 0 || !compiler.options.experiments.html) return;

  const roots = new Map(pages.map((page) => [page.path, path.resolve(page.file.cwd, page.file.base)]));
  keepPagePaths(compiler, config, pages);
  resolveLikeUrls(compiler, config, [...roots.values()]);
  readHtmAsPages(compiler, pages);
  keepInlineStylesApart(compiler);
  giveNoHotUpdatesToPages(compiler);
  dropScriptsOfPages(compiler);
  keepRemoteUrls(compiler);
  addTextRule(compiler);

  const references = new ReferenceFinder();
  const hasResourceHints = config.output?.resourceHints !== undefined;
  let site: Site | undefined;
  compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
    references.startBuild();
    site = new Site(compilation, { roots, references, hasResourceHints });
    runSteps(site, references, inform);
  });
  // webpack makes entries of the tags that it sees in this hook too, so we go first.
  compiler.hooks.finishMake.tapPromise({ name: PLUGIN_NAME, stage: -1 }, async (compilation: Compilation) => {
    if (site?.compilation === compilation) await site.buildTags();
  });

  leaveOutsideFiles(compiler, (request) => site?.isInImportMap(request) ?? false);
  dropEmptyScripts(compiler, (name) => site?.entries.named(name)?.hasCode === false);
  if (config.optimization?.splitChunks === undefined) {
    shareModules(compiler, (name) => site?.entries.named(name)?.hasCode === true);
  }
}

function runSteps(site: Site, references: ReferenceFinder, inform: (text: string) => void): void {
  const { hooks, compiler } = site.compilation;
  const stages = compiler.webpack.Compilation;
  const atStage = (stage: number, step: () => void): void =>
    hooks.processAssets.tap({ name: PLUGIN_NAME, stage }, step);
  let missingRequests: string[] = [];
  let check: ResultCheck | undefined;

  hooks.seal.tap(PLUGIN_NAME, () => {
    missingRequests = reportMissingFiles(site);
    reportLateScripts(site);
    reportUnusedStylesheets(site);
    namePagesOfInlineCode(site);
    site.problems.report();
  });
  // By now each chunk has its id, which webpack makes of a name that has to be unique.
  hooks.beforeModuleHash.tap(PLUGIN_NAME, () => site.nameFiles());
  // The minifier, the source maps and the final hashes all come later.
  atStage(stages.PROCESS_ASSETS_STAGE_ADDITIONAL, () => {
    site.emitFiles();
    site.writePages();
  });
  // webpack's hooks for changing a page run at the next whole stage.
  atStage(stages.PROCESS_ASSETS_STAGE_OPTIMIZE_HASH + 0.5, () => {
    check = new ResultCheck(site, references, missingRequests);
  });
  atStage(LAST_TAP.stage, () => {
    // A failed build lacks files anyway.
    if (!check || site.compilation.errors.length > 0) return;

    const unbuilt = check.run();
    site.problems.report();
    if (unbuilt.length > 0) {
      inform(`The pages link files that are not built, and need a copy task: ${listFiles(unbuilt)}.`);
    }
  });
}

/** Without this, each script would get a copy of the modules that it shares with another. */
function shareModules(compiler: Compiler, isScriptEntry: (name: string) => boolean): void {
  new compiler.webpack.optimize.SplitChunksPlugin({
    chunks: (chunk) => isScriptEntry(chunk.name ?? ''),
    automaticNameDelimiter: '-',
    cacheGroups: { shared: { type: /^javascript|^json$/, minChunks: 2, minSize: 0, enforce: true } },
  }).apply(compiler);
}
