// Decides what becomes of each tag of a page.
import { isUtf8 } from 'node:buffer';
import type { Compilation, NormalModule } from 'webpack';
import { type KeptFiles, readInput } from './kept-files.js';
import { isModuleScript } from './markup.js';
import { hasGlobals, hasImport, whyNeedsBundler } from './needs-bundler.js';
import type { Tag } from './page-facts.js';
import { type Page, sourceAt, sourceFolder } from './page.js';
import { missingFile, type Problems } from './problems.js';
import { readScriptFacts, type ScriptFacts } from './script-facts.js';
import { factsOf, isGivenByPlugin, type TagModule, type TagModules } from './tag-modules.js';
import { isLocalUrl } from './urls.js';

export type TagPlan =
  | { kind: 'as it is' | 'invalid script' }
  | { kind: 'kept file'; name: string }
  | { kind: 'classic script'; module: NormalModule }
  | ({ kind: 'bundle' } & TagModule)
  /** It follows the script tag of the same file, which may be in another page. */
  | { kind: 'script preload'; file: string };

export interface PlanTools {
  compilation: Compilation;
  modules: TagModules;
  keptFiles: KeptFiles;
  problems: Problems;
}

const AS_IT_IS: TagPlan = { kind: 'as it is' };

export class PagePlanner {
  readonly #page: Page;
  readonly #tools: PlanTools;
  readonly #prefersBundles: boolean;
  /** They share one scope, so each may take a name from the later ones. */
  readonly #classicScripts = new Set<ScriptFacts>();

  /** With `prefersBundles`, only a script that has globals stays a classic script. */
  constructor(page: Page, tools: PlanTools, prefersBundles: boolean) {
    this.#page = page;
    this.#tools = tools;
    this.#prefersBundles = prefersBundles;
  }

  async planTags(): Promise<TagPlan[]> {
    const plans: TagPlan[] = [];
    for (const tag of this.#page.tags) plans.push((await this.#plan(tag)) ?? this.#reportMissing(tag));
    return plans;
  }

  /** Gives nothing if the tag's file is missing. */
  async #plan(tag: Tag): Promise<TagPlan | undefined> {
    const { role, url, attributes } = tag;
    if (role === 'untouched') return AS_IT_IS;
    if (url === undefined) return this.#planInlineScript(tag);
    if (role === 'manifest' || attributes.integrity) return this.#keep(url, role === 'manifest');
    if (role === 'preload' && attributes.as?.toLowerCase() !== 'style') {
      return { kind: 'script preload', file: this.#fileAt(url) };
    }

    if (role !== 'script') return this.#planStylesheet(url);

    const isPlainScript = !isModuleScript(attributes) && !tag.asksWebpack;
    return isPlainScript ? this.#planPlainScript(tag, url) : this.#bundle(url);
  }

  async #planStylesheet(url: string): Promise<TagPlan | undefined> {
    if (this.#tools.compilation.options.experiments.css) return this.#bundle(url);

    // The config has turned webpack's CSS support off, so only a loader could build the file.
    const text = await this.#tools.modules.loadAsText(this.#page, url);
    if (!text) return undefined;
    return text.module.loaders.length > 0 ? this.#bundle(url) : this.#keep(url, false);
  }

  async #planInlineScript(tag: Tag): Promise<TagPlan | undefined> {
    if (tag.asksWebpack) return this.#bundleInline(tag);

    const facts = readScriptFacts(tag.code);
    if (!facts) return this.#planInvalidInlineScript(tag);
    if (isModuleScript(tag.attributes)) {
      // Each module has a scope of its own.
      const ownScope = { ...facts, lexicalNames: [] };
      return whyNeedsBundler(ownScope, [], this.#isGivenByPlugin) ? this.#bundleInline(tag) : AS_IT_IS;
    }

    const reason = this.#whyNeedsBundler(facts);
    if (!reason) {
      this.#classicScripts.add(facts);
      return AS_IT_IS;
    }
    this.#warnOfLostGlobals(tag, facts, reason);
    return this.#bundleInline(tag);
  }

  /** In a script that is meant to be bundled, webpack reports the mistake with its position. */
  async #planInvalidInlineScript(tag: Tag): Promise<TagPlan | undefined> {
    const isMeantAsModule = isModuleScript(tag.attributes) || /^\s*import\b/m.test(tag.code);
    if (isMeantAsModule) return this.#bundleInline(tag);

    this.#tools.problems.add([this.#page], {
      level: 'warnings',
      message:
        'This inline script is not valid JavaScript, so a browser will not run it. It was left as it is.',
      topic: tag.code,
      line: tag.line,
    });
    return { kind: 'invalid script' };
  }

  async #planPlainScript(tag: Tag, url: string): Promise<TagPlan | undefined> {
    const text = await this.#tools.modules.loadAsText(this.#page, url);
    if (!text) return undefined;

    const { module } = text;
    const facts = factsOf(module);
    // webpack reports a syntax error with its position, or compiles a language that it knows.
    if (!facts) return this.#bundle(url);
    if (this.#prefersBundles && !hasGlobals(facts)) return this.#bundle(url);

    const reason = this.#whyNeedsBundler(facts);
    if (reason) {
      const ownFacts = module.loaders.length > 0 ? await this.#factsBeforeLoaders(module) : facts;
      if (ownFacts) {
        this.#warnOfLostGlobals(
          tag,
          ownFacts,
          facts.hasModuleSyntax ? 'gets an import from a loader' : reason,
        );
      }
      return this.#bundle(url);
    }

    this.#classicScripts.add(facts);
    if (await this.#hasOtherEncoding(module)) return this.#keep(url, false);
    return { kind: 'classic script', module };
  }

  #whyNeedsBundler(facts: ScriptFacts): string | undefined {
    // A second tag for the same file changes nothing about that file.
    if (this.#classicScripts.has(facts)) return undefined;
    return whyNeedsBundler(facts, [...this.#classicScripts], this.#isGivenByPlugin);
  }

  readonly #isGivenByPlugin = (name: string): boolean => isGivenByPlugin(this.#tools.compilation, name);

  #warnOfLostGlobals({ url, line }: Tag, facts: ScriptFacts, reason: string): void {
    if (hasImport(facts) || facts.windowNames.length === 0) return;

    const script = url ? `The script "${url}"` : 'An inline script';
    const [firstName] = facts.windowNames;
    const names = facts.windowNames.slice(0, 5).join(', ');
    this.#tools.problems.add([this.#page], {
      level: 'warnings',
      message:
        `${script} ${reason}, so it was bundled. Other scripts and onclick attributes can no longer use ${names}. ` +
        `If they need to, add a line such as "window.${firstName} = ${firstName}". Then give the tag type="module".`,
      topic: `${reason} ${names}`,
      line,
    });
  }

  async #factsBeforeLoaders(module: NormalModule): Promise<ScriptFacts | undefined> {
    const bytes = await this.#readSource(module);
    return bytes && readScriptFacts(bytes.toString());
  }

  /** webpack reads a script as UTF-8, which would damage the letters of another encoding. */
  async #hasOtherEncoding(module: NormalModule): Promise<boolean> {
    if (!module.originalSource()?.source().includes('\uFFFD')) return false;

    const bytes = await this.#readSource(module);
    return bytes !== undefined && !isUtf8(bytes);
  }

  async #readSource({ resourceResolveData }: NormalModule): Promise<Buffer | undefined> {
    const file = resourceResolveData?.path;
    return file ? readInput(this.#tools.compilation, file) : undefined;
  }

  async #bundle(url: string): Promise<TagPlan | undefined> {
    const loaded = await this.#tools.modules.load(this.#page, url);
    return loaded && { kind: 'bundle', ...loaded };
  }

  async #bundleInline({ code }: Tag): Promise<TagPlan | undefined> {
    const loaded = await this.#tools.modules.loadInline(this.#page, code);
    return loaded && { kind: 'bundle', ...loaded };
  }

  async #keep(url: string, isManifest: boolean): Promise<TagPlan | undefined> {
    if (!isLocalUrl(url)) return AS_IT_IS;

    const name = await this.#tools.keptFiles.keep(this.#fileAt(url), this.#page, isManifest);
    return name === undefined ? undefined : { kind: 'kept file', name };
  }

  #fileAt(url: string): string {
    return sourceAt(url, sourceFolder(this.#page), this.#page.root);
  }

  #reportMissing({ role, url = '', line }: Tag): TagPlan {
    const kind = role === 'preload' ? 'file' : role;
    this.#tools.problems.add([this.#page], missingFile(kind, url, 'page', line));
    return AS_IT_IS;
  }
}
