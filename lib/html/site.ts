// Builds the tags of all pages, in one compilation.
import path from 'node:path';
import type { Compilation, Module, NormalModule } from 'webpack';
import { filesOf } from '../output/chunk-assets.js';
import { compareText, toSlashes, withoutQuery } from '../support/paths.js';
import { addTo, isObject } from '../support/values.js';
import { emitClassicScript } from './classic-scripts.js';
import { updateHashInName } from './content-hash.js';
import { correctUrls } from './correct-urls.js';
import { FileNames } from './file-names.js';
import { fillPlaceholders, HiddenTags, pageIdIn } from './hide-tags.js';
import { KeptFiles } from './kept-files.js';
import { relsOf } from './markup.js';
import { OutputUrls } from './output-urls.js';
import type { Tag } from './page-facts.js';
import type { Page } from './page.js';
import { PagePlanner, type TagPlan } from './plan-tags.js';
import { Problems } from './problems.js';
import type { ReferenceFinder } from './references.js';
import { isChunkScript, isStylesheetOfLoader, TagEntries } from './tag-entries.js';
import { TagModules } from './tag-modules.js';
import { suffixOf } from './urls.js';
import { type TagOutput, TagWriter } from './write-tags.js';

export interface SiteSettings {
  /** The base of the glob for each piped page. */
  roots: Map<string, string>;
  references: ReferenceFinder;
  /** The config sets output.resourceHints. */
  hasResourceHints: boolean;
}

/** Its methods are the steps of a build, in their order. */
export class Site {
  readonly compilation: Compilation;
  readonly entries: TagEntries;
  readonly problems: Problems;
  readonly #settings: SiteSettings;
  readonly #hiddenTags: HiddenTags;
  readonly #keptFiles: KeptFiles;
  readonly #plans = new Map<Page, TagPlan[]>();
  readonly #pagesByModule = new Map<Module, Page[]>();
  /** What the script tags of all pages have made of each file. */
  readonly #scriptPlans = new Map<string, TagPlan>();
  /** The files of the tags that webpack builds by itself, once for each tag. */
  readonly #filesOfWebpack: string[] = [];
  #mappedImports = new Set<string>();
  #classicNames = new Map<NormalModule, string>();
  readonly #classicFiles = new Map<NormalModule, string>();

  constructor(compilation: Compilation, settings: SiteSettings) {
    this.compilation = compilation;
    this.entries = new TagEntries(compilation);
    this.problems = new Problems(compilation);
    this.#settings = settings;
    this.#hiddenTags = new HiddenTags(compilation, settings.roots);
    this.#keptFiles = new KeptFiles(compilation, this.problems);
  }

  get pages(): Page[] {
    return [...this.#plans.keys()];
  }

  /** The pages that are among these modules, or have a tag for one of them. */
  pagesWith(modules: Set<Module>): Page[] {
    const pages = new Set([...modules].flatMap((module) => this.#pagesByModule.get(module) ?? []));
    return [...pages].sort((a, b) => compareText(a.file, b.file));
  }

  /** A name that ends with a slash stands for all that start with it. */
  isInImportMap(request: string): boolean {
    return [...this.#mappedImports].some((name) =>
      name.endsWith('/') ? request.startsWith(name) : request === name,
    );
  }

  /** The URLs of the tags that stay as they are. */
  unbuiltUrlsOf(page: Page): (string | undefined)[] {
    const plans = this.#plans.get(page) ?? [];
    return page.tags.filter((_tag, index) => plans[index]?.kind === 'as it is').map(({ url }) => url);
  }

  /** The line at which the tag of a bundled module starts. */
  lineOf(module: NormalModule, page: Page): number | undefined {
    const index = this.#plans.get(page)?.findIndex((plan) => 'module' in plan && plan.module === module);
    return page.tags[index ?? -1]?.line;
  }

  /** One page after the other, so that names and messages are the same in every build. */
  async buildTags(): Promise<void> {
    const { compilation, problems } = this;
    const tools = { compilation, problems, modules: new TagModules(compilation), keptFiles: this.#keptFiles };
    const pages = this.#hiddenTags.pages();
    this.#mappedImports = new Set(pages.flatMap(({ mappedImports }) => mappedImports));
    for (const page of pages) {
      const isForWebpack = this.#needsTagsOfWebpack(page);
      const plans = await new PagePlanner(page, tools, isForWebpack).planTags();
      this.#notePlans(page, plans);
      await this.#addEntries(page, plans, isForWebpack);
    }
  }

  nameFiles(): void {
    const plans = [...this.#plans.values()].flat();
    const classicScripts = new Set(
      plans.flatMap((plan) => (plan.kind === 'classic script' ? plan.module : [])),
    );
    const otherFiles = [
      ...this.#filesOfWebpack,
      ...this.#keptFiles.names.filter((name) => /\.(?:css|m?js)$/i.test(name)),
    ];
    const names = new FileNames(this.compilation, this.entries, [...classicScripts], otherFiles);
    this.#classicNames = names.classicScripts;
  }

  emitFiles(): void {
    for (const [module, name] of this.#classicNames) {
      this.#classicFiles.set(module, emitClassicScript(this.compilation, module, name));
    }
    this.#keptFiles.emit(new OutputUrls(this.compilation));
  }

  writePages(): void {
    const { compilation } = this;
    const { context, webpack } = compilation.compiler;
    const urls = new OutputUrls(compilation);
    const pagesById = new Map(this.pages.map((page) => [page.id, page]));
    const candidates = new Set([...compilation.chunks].flatMap((chunk) => [...chunk.auxiliaryFiles]));
    for (const name of candidates) {
      const html = compilation.getAsset(name)?.source.source();
      const page = typeof html === 'string' && pagesById.get(pageIdIn(html) ?? '');
      if (!page) continue;

      const written = this.#writePage(page, html, urls.baseOf(page, name), urls);
      const pipePage = toSlashes(path.relative(context, page.file));
      // The minifier would fail the build, although a browser still shows the rest of the page.
      const hasInvalidScript = this.#plans.get(page)?.some(({ kind }) => kind === 'invalid script');
      const info = { pipePage, ...(hasInvalidScript && { minimized: true }) };
      compilation.updateAsset(name, new webpack.sources.RawSource(written), info);
      // webpack still has to find a page with its own tags under the name that it gave.
      if (!this.#needsTagsOfWebpack(page)) updateHashInName(compilation, name, written);
    }
  }

  /** These features exist only for the tags that webpack writes. Such a page gets its own copy of each bundle. */
  #needsTagsOfWebpack({ asksWebpack, module }: Page): boolean {
    const { html } = this.compilation.options.output;
    const { chunkName, urlHints } = (module.parserOptions ?? {}) as {
      chunkName?: unknown;
      urlHints?: unknown;
    };
    const configAsks = isObject(html) && Boolean(html.inline || html.integrity || html.inject !== undefined);
    const hasOtherEncoding = (module.buildInfo?.charset ?? 'utf-8') !== 'utf-8';
    return (
      asksWebpack ||
      configAsks ||
      hasOtherEncoding ||
      this.#settings.hasResourceHints ||
      Boolean(chunkName ?? urlHints)
    );
  }

  async #addEntries(page: Page, plans: TagPlan[], isForWebpack: boolean): Promise<void> {
    const shownTags: number[] = [];
    for (const [index, plan] of plans.entries()) {
      if (plan.kind !== 'bundle') continue;

      if (isForWebpack && !isStylesheetOfLoader(plan.module)) {
        shownTags.push(index);
        this.#filesOfWebpack.push(plan.module.resourceResolveData?.path || page.file);
      } else {
        await this.entries.add(plan, page.file);
      }
    }
    await this.#hiddenTags.show(page, shownTags);
  }

  #notePlans(page: Page, plans: TagPlan[]): void {
    this.#plans.set(page, plans);
    this.#pagesByModule.set(page.module, [page]);
    for (const plan of plans) {
      if (!('module' in plan)) continue;

      addTo(this.#pagesByModule, plan.module, page);
      this.#scriptPlans.set(withoutQuery(plan.module.resource ?? ''), plan);
    }
  }

  #writePage(page: Page, html: string, folder: string, urls: OutputUrls): string {
    const { module: isModuleOutput = false, crossOriginLoading } = this.compilation.options.output;
    const plans = this.#plans.get(page) ?? [];
    const outputs = page.tags.map((tag, index) => this.#outputOf(tag, plans[index], folder, urls));
    const { runtimeChunk } = this.entries;
    const [runtime] = filesOf(runtimeChunk ? [runtimeChunk] : [], isChunkScript);
    const { tags, headEnd } = new TagWriter(page, outputs, {
      runtimeUrl: runtime ? urls.urlOf(runtime, folder) : '',
      isModuleOutput,
      crossOrigin: crossOriginLoading || undefined,
    });

    const mayHaveWrongUrls = html.includes('url(') || this.#needsTagsOfWebpack(page);
    const corrected = mayHaveWrongUrls
      ? correctUrls(html, this.#settings.references.find(html), folder, urls)
      : html;
    return fillPlaceholders(corrected, tags, headEnd);
  }

  #outputOf(tag: Tag, plan: TagPlan | undefined, folder: string, urls: OutputUrls): TagOutput {
    if (!plan) return { kind: 'as it is' };

    const urlOf = (name: string): string => urls.urlOf(name, folder);
    switch (plan.kind) {
      case 'kept file':
        return outputOfKeptFile(tag, plan.name, folder, urls);
      case 'classic script': {
        const url = withQueryOf(tag, urlOf(this.#classicFiles.get(plan.module) ?? ''));
        return { kind: tag.role === 'preload' ? 'file' : 'classic script', url };
      }
      case 'bundle':
        return this.#outputOfBundle(plan.module, urlOf);
      case 'script preload': {
        const scriptPlan = this.#scriptPlans.get(plan.file);
        if (scriptPlan) return this.#outputOf(tag, scriptPlan, folder, urls);

        // A module that no tag names is inside a bundle now.
        return { kind: relsOf(tag.attributes).includes('modulepreload') ? 'removed' : 'as it is' };
      }
      default:
        return { kind: 'as it is' };
    }
  }

  #outputOfBundle(module: NormalModule, urlOf: (name: string) => string): TagOutput {
    const entry = this.entries.of(module);
    if (!entry) return { kind: 'removed' };

    const { scripts, stylesheets } = this.entries.filesOf(entry);
    return { kind: 'bundle', scripts: scripts.map(urlOf), stylesheets: stylesheets.map(urlOf) };
  }
}

function outputOfKeptFile(tag: Tag, name: string, folder: string, urls: OutputUrls): TagOutput {
  const url = tag.role === 'manifest' ? urls.sameOriginUrl(name, folder) : urls.urlOf(name, folder);
  return { kind: 'file', url: url + suffixOf(tag.url ?? '') };
}

/** Some scripts read their settings from the query of their own URL. */
function withQueryOf({ url = '' }: Tag, builtUrl: string): string {
  return builtUrl.includes('?') ? builtUrl : builtUrl + suffixOf(url);
}
