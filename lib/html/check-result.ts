// Checks that the URLs in the built pages and stylesheets lead to emitted files.
import { statSync } from 'node:fs';
import path from 'node:path';
import type { Chunk, Module } from 'webpack';
import { filesOf, isScript, isStylesheet } from '../output/chunk-assets.js';
import { isCss } from '../plugins/css-modules.js';
import { compareText, withoutQuery } from '../support/paths.js';
import { addTo, attempt } from '../support/values.js';
import { checkIgnoredUrl } from './ignored-urls.js';
import { OutputUrls } from './output-urls.js';
import { type Page, sourceAt, sourceFolder } from './page.js';
import { isEssential } from './problems.js';
import { EMPTY_URL, type Reference, type ReferenceFinder } from './references.js';
import type { Site } from './site.js';
import { isLocalUrl, isRemoteUrl, pathOfUrl, urlsInCss } from './urls.js';

interface BuiltPage {
  page: Page;
  name: string;
  references: Reference[];
}

const ADVICE = 'Look for a plugin or a splitChunks setting that renames or removes files.';

export class ResultCheck {
  readonly #site: Site;
  /** These have been reported already. */
  readonly #missingPaths: Set<string>;
  readonly #builtPages: BuiltPage[] = [];
  readonly #pagesByFile = new Map<string, Page[]>();
  readonly #linkedSources = new Set<string>();

  /** It reads the pages before other plugins add tags, whose files may come from anywhere. */
  constructor(site: Site, finder: ReferenceFinder, missingRequests: string[]) {
    this.#site = site;
    this.#missingPaths = new Set(missingRequests.map(pathOfUrl));
    const { context } = site.compilation.compiler;
    const pages = new Map(site.pages.map((page) => [page.file, page]));
    for (const { name, source, info } of site.compilation.getAssets()) {
      const page = typeof info.pipePage === 'string' && pages.get(path.resolve(context, info.pipePage));
      if (page) this.#builtPages.push({ page, name, references: finder.find(source.source().toString()) });
    }
  }

  /** Gives the source files that the pages link, and that are not in the output. */
  run(): string[] {
    const urls = new OutputUrls(this.#site.compilation);
    for (const built of this.#builtPages) this.#checkPage(built, urls);
    for (const chunk of this.#site.compilation.chunks) this.#checkChunk(chunk, urls);

    const isFile = (file: string): boolean => attempt(() => statSync(file).isFile()) ?? false;
    return [...this.#linkedSources].filter(isFile).sort(compareText);
  }

  #checkPage({ page, name, references }: BuiltPage, urls: OutputUrls): void {
    const folder = urls.baseOf(page, name);
    for (const url of page.importMapUrls) this.#noteLinkedSource(page, url);
    for (const reference of references) {
      const { url } = reference;
      const isOfOtherHost = isRemoteUrl(page.baseHref ?? '') && page.paths.includes(pathOfUrl(url));
      const shouldLeadToOutput = urls.isOwn(url) || url === EMPTY_URL;
      if (isOfOtherHost || !shouldLeadToOutput) continue;

      const target = urls.assetAt(url, folder);
      if (target !== undefined && isOfKind(target, reference)) {
        addTo(this.#pagesByFile, target, page);
      } else if (this.#isAsInSource(page, reference)) {
        this.#noteLinkedSource(page, url);
      } else if (this.#stillLinks(name, url)) {
        this.#reportDeadUrl(page, reference);
      }
    }
  }

  #isAsInSource(page: Page, { url, kind }: Reference): boolean {
    if (isEssential(kind)) return this.#site.unbuiltUrlsOf(page).includes(url);
    return page.paths.includes(pathOfUrl(url)) || this.#missingPaths.has(pathOfUrl(url));
  }

  /** A plugin may have put the file into the page, and then removed it. */
  #stillLinks(pageName: string, url: string): boolean {
    return this.#textOf(pageName).includes(withoutQuery(url));
  }

  #reportDeadUrl(page: Page, { url, kind }: Reference): void {
    this.#site.problems.add([page], {
      level: isEssential(kind) ? 'errors' : 'warnings',
      message: `The built page links "${url}", but the build has no such ${isEssential(kind) ? kind : 'file'}. ${ADVICE}`,
      topic: `dead ${path.posix.basename(url)}`,
    });
  }

  #checkChunk(chunk: Chunk, urls: OutputUrls): void {
    const pagesOfScripts = filesOf([chunk], isScript).flatMap((name) => this.#pagesByFile.get(name) ?? []);
    for (const name of filesOf([chunk], isStylesheet)) {
      const pages = this.#pagesByFile.get(name) ?? [];
      this.#checkStylesheet(name, chunk, pages, urls);

      // webpack does not link the files of mini-css-extract-plugin in the tags that it writes.
      const linking = new Set(pages);
      const unstyled = pagesOfScripts.filter((page) => !linking.has(page));
      const isExtracted = this.#stylesIn(chunk).some(({ type }) => type === 'css/mini-extract');
      if (unstyled.length === 0 || !isExtracted) continue;

      this.#site.problems.add(unstyled, {
        level: 'errors',
        message:
          'A script of this page imports styles, but webpack does not link the files of mini-css-extract-plugin in a page ' +
          "that uses its own features for tags, such as webpackInline. Give the rule type: 'css/auto' in place of that plugin.",
      });
    }
  }

  #checkStylesheet(name: string, chunk: Chunk, pages: Page[], urls: OutputUrls): void {
    const isOfOtherEntry = chunk.canBeInitial() && pages.length === 0;
    if (isOfOtherEntry) return;

    for (const url of urlsInCss(this.#textOf(name))) {
      const isDead = urls.isOwn(url) && urls.assetAt(url, urls.folderOf(name)) === undefined;
      if (!isDead || this.#missingPaths.has(pathOfUrl(url))) continue;

      // A URL stays as it is after a webpackIgnore comment, or with the parser option `url: false`.
      const sourcesWithUrl = this.#stylesIn(chunk).filter((module) => sourceOf(module).includes(url));
      if (sourcesWithUrl.length === 0) {
        this.#site.problems.add(pages, {
          level: 'warnings',
          message: `The built stylesheet ${name} links "${url}", but the build has no such file. ${ADVICE}`,
        });
      }
      for (const module of sourcesWithUrl) this.#checkKeptUrl(url, module, name, pages, urls);
    }
  }

  #checkKeptUrl(url: string, module: Module, builtName: string, pages: Page[], urls: OutputUrls): void {
    const sourceFile = module.nameForCondition();
    // A stylesheet that a script loads with import() is linked by no page.
    const page = pages[0] ?? this.#site.pages[0];
    // With `url: false`, all URLs are meant for the built stylesheet.
    const hasComment = sourceOf(module).includes('webpackIgnore');
    if (!sourceFile || !page || !hasComment) return;

    const problem = checkIgnoredUrl({ url, sourceFile, builtName }, page.root, urls);
    if (problem) this.#site.problems.add(pages, problem);
  }

  #stylesIn(chunk: Chunk): Module[] {
    return this.#site.compilation.chunkGraph.getChunkModules(chunk).filter(isCss);
  }

  #noteLinkedSource(page: Page, url: string): void {
    if (isLocalUrl(url)) this.#linkedSources.add(sourceAt(url, sourceFolder(page), page.root));
  }

  #textOf(name: string): string {
    return this.#site.compilation.getAsset(name)?.source.source().toString() ?? '';
  }
}

/** A module of mini-css-extract-plugin has its text in `content`. */
function sourceOf(module: Module): string {
  return String(module.originalSource()?.source() ?? (module as { content?: Buffer }).content);
}

function isOfKind(name: string, { kind }: Reference): boolean {
  if (kind === 'script') return !isStylesheet(name);
  return kind !== 'stylesheet' || !isScript(name);
}
