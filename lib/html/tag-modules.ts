// Has webpack build the file of a tag, and read a plain script as the config's loaders leave it.
import path from 'node:path';
import type { Compilation, Compiler, javascript, Module, NormalModule } from 'webpack';
import { toSlashes } from '../support/paths.js';
import { type Page, sourceFolder } from './page.js';
import { readScriptFacts, type ScriptFacts } from './script-facts.js';
import { isLocalUrl, pathOfUrl, suffixOf } from './urls.js';

export interface TagModule {
  module: NormalModule;
  context: string;
  request: string;
}

/** A module in this layer passes the config's loaders, and is then kept as text. */
const TEXT_LAYER = 'classic script';
const factsBySource = new WeakMap<object, ScriptFacts | undefined>();

export function addTextRule({ options }: Compiler): void {
  // As the last rule, it wins over the config's types, and leaves the numbers of its rules as they are.
  const rule = { issuerLayer: TEXT_LAYER, type: 'asset/inline', generator: { binary: false } };
  options.module.rules = [...options.module.rules, rule];
}

export class TagModules {
  readonly #compilation: Compilation;
  readonly #loading = new Map<string, Promise<TagModule | undefined>>();

  constructor(compilation: Compilation) {
    this.#compilation = compilation;
  }

  /** Gives nothing if the file was not found. */
  load(page: Page, url: string): Promise<TagModule | undefined> {
    return this.#loadOnce(sourceFolder(page), requestFor(url));
  }

  loadAsText(page: Page, url: string): Promise<TagModule | undefined> {
    return this.#loadOnce(sourceFolder(page), requestFor(url), TEXT_LAYER);
  }

  loadInline(page: Page, code: string): Promise<TagModule | undefined> {
    const folder = sourceFolder(page);
    // The same code imports other files in another folder, so it is another module there.
    const place = encodeURIComponent(
      toSlashes(path.relative(this.#compilation.compiler.context, folder)) || '.',
    );
    return this.#loadOnce(
      folder,
      `data:text/javascript;folder=${place};base64,${Buffer.from(code).toString('base64')}`,
    );
  }

  #loadOnce(context: string, request: string, layer?: string): Promise<TagModule | undefined> {
    const key = JSON.stringify([context, request, layer]);
    const loading = this.#loading.get(key) ?? this.#build(context, request, layer);
    this.#loading.set(key, loading);
    return loading;
  }

  async #build(context: string, request: string, issuerLayer?: string): Promise<TagModule | undefined> {
    const compilation = this.#compilation;
    const dependency = compilation.compiler.webpack.EntryPlugin.createDependency(request, { name: request });
    // Our own message names the pages. Any other error, such as that of a missing loader, has to stay.
    const isNotFound = (error: Error & { loc?: unknown }): boolean =>
      error.loc === dependency.loc && error.message.includes(`resolve '${request}'`);
    const module = await new Promise<Module | null | undefined>((resolve, reject) => {
      compilation.addModuleTree({ context, dependency, contextInfo: { issuerLayer } }, (error, result) => {
        // There is an error here only with webpack's `bail`.
        if (error && !isNotFound(error)) reject(error);
        else resolve(result);
      });
    });
    if (module) return { module: module as NormalModule, context, request };

    compilation.errors = compilation.errors.filter((error) => !isNotFound(error));
    return undefined;
  }
}

function requestFor(url: string): string {
  if (!isLocalUrl(url)) return url;

  // webpack takes a # or a ? in a file's name for the start of a query, unless a zero stands before it.
  return pathOfUrl(url).replace(/[#?]/g, '\0$&') + suffixOf(url);
}

/** Gives nothing if a loader has failed, or the code is not valid JavaScript. */
export function factsOf(textModule: NormalModule): ScriptFacts | undefined {
  const source = textModule.originalSource();
  if (!source || textModule.getNumberOfErrors() > 0) return undefined;

  if (!factsBySource.has(source)) factsBySource.set(source, readScriptFacts(source.source().toString()));
  return factsBySource.get(source);
}

/** DefinePlugin and ProvidePlugin listen for their names in the parser, also when another plugin has applied them. */
export function isGivenByPlugin({ params }: Compilation, name: string): boolean {
  const parser: unknown = params.normalModuleFactory.getParser('javascript/auto');
  const taps = (parser as javascript.JavascriptParser).hooks.expression.get(name)?.taps ?? [];
  return taps.some((tap) => tap.name === 'DefinePlugin' || tap.name === 'ProvidePlugin');
}
