// Writes the tags of a built page.
import { type Attributes, isModuleScript, relsOf, writeTag } from './markup.js';
import type { PageFacts, Tag } from './page-facts.js';

export type TagOutput =
  | { kind: 'as it is' }
  | { kind: 'removed' }
  | { kind: 'file'; url: string }
  | { kind: 'classic script'; url: string }
  | { kind: 'bundle'; scripts: string[]; stylesheets: string[] };

export interface WriteSettings {
  runtimeUrl: string;
  /** webpack's output.module: the bundles are ES modules. */
  isModuleOutput: boolean;
  crossOrigin?: string;
}

/** An extra tag for the same bundle needs these too. */
const SHARED_ATTRIBUTES = ['nonce', 'crossorigin', 'referrerpolicy'];
const TIMING_ATTRIBUTES = ['type', 'defer', 'async', 'charset'];

export class TagWriter {
  /** The text for each tag of the page. */
  readonly tags: string[];
  /** The text for the end of the head. */
  headEnd = '';
  readonly #page: PageFacts;
  readonly #settings: WriteSettings;
  readonly #bundledScripts: Tag[];
  readonly #written = new Set<string>();

  constructor(page: PageFacts, outputs: TagOutput[], settings: WriteSettings) {
    this.#page = page;
    this.#settings = settings;
    this.#bundledScripts = page.tags.filter(
      (tag, index) => tag.role !== 'preload' && hasScripts(outputs[index]),
    );
    this.tags = page.tags.map((tag, index) => this.#write(tag, outputs[index] ?? { kind: 'as it is' }));

    const [first] = this.#bundledScripts;
    if (first && this.#bundledScripts.every(({ isInTemplate }) => isInTemplate)) {
      this.headEnd += this.#runtimeTag(first);
    }
  }

  #write(tag: Tag, output: TagOutput): string {
    switch (output.kind) {
      case 'as it is':
        return tag.source;
      case 'removed':
        return '';
      case 'file':
        return writeWithUrl(tag, output.url, tag.attributes);
      case 'classic script':
        return writeWithUrl(tag, output.url, {
          ...this.#encoding(),
          ...this.#crossOrigin(),
          ...tag.attributes,
        });
      case 'bundle':
        if (tag.role === 'preload') {
          return this.#writePreload(tag, output.stylesheets.at(-1), output.scripts.at(-1));
        }
        return this.#writeStylesheets(tag, output.stylesheets) + this.#writeScripts(tag, output.scripts);
    }
  }

  #writePreload(tag: Tag, stylesheet: string | undefined, script: string | undefined): string {
    const attributes = { ...this.#crossOrigin(), ...tag.attributes };
    const isForStyles = attributes.as?.toLowerCase() === 'style';
    const url = isForStyles ? stylesheet : script;
    if (url === undefined) return '';

    const isNoLongerModule = relsOf(attributes).includes('modulepreload') && !this.#settings.isModuleOutput;
    return writeWithUrl(
      tag,
      url,
      isNoLongerModule ? { ...attributes, rel: 'preload', as: 'script' } : attributes,
    );
  }

  #writeStylesheets(tag: Tag, urls: string[]): string {
    const attributes = { ...this.#crossOrigin(), ...tag.attributes };
    if (tag.name === 'link') {
      const withoutId = omit(attributes, ['id', 'onload']);
      return urls.map((url) => writeWithUrl(tag, url, url === urls.at(-1) ? attributes : withoutId)).join('');
    }

    const shared = pick(attributes, SHARED_ATTRIBUTES);
    const links = urls
      .map((href) => this.#once(writeTag('link', { rel: 'stylesheet', href, ...shared })))
      .join('');
    // A script that runs while the head is being read may measure its styles.
    const runsInHead = tag.start < this.#page.headEnd && isBlocking(tag) && !tag.isInTemplate;
    if (runsInHead) return links;

    this.headEnd += links;
    return '';
  }

  #writeScripts(tag: Tag, urls: string[]): string {
    const entryUrl = urls.at(-1);
    if (entryUrl === undefined) return '';

    const attributes = this.#scriptAttributes(tag);
    const shared = pick(attributes, [...TIMING_ATTRIBUTES, ...SHARED_ATTRIBUTES, 'nomodule']);
    const isFirst = tag === this.#bundledScripts.find(({ isInTemplate }) => !isInTemplate);
    const chunkTags = urls.slice(0, -1).map((src) => writeTag('script', { src, ...shared }));
    return [
      isFirst ? this.#runtimeTag(tag) : '',
      ...(tag.isInTemplate ? chunkTags : chunkTags.map((text) => this.#once(text))),
      writeTag('script', { ...attributes, src: entryUrl }),
    ].join('');
  }

  /** A page has one, since a second runtime would run each script again. It has to be there when the first script runs. */
  #runtimeTag(first: Tag): string {
    const attributes = {
      src: this.#settings.runtimeUrl,
      ...pick(this.#scriptAttributes(first), SHARED_ATTRIBUTES),
    };
    if (this.#settings.isModuleOutput) return writeTag('script', { type: 'module', ...attributes });

    const canWait = this.#bundledScripts.every((tag) => isDeferred(tag) && !tag.isInTemplate);
    return writeTag('script', { ...(canWait && { defer: '' }), ...this.#encoding(), ...attributes });
  }

  #scriptAttributes(tag: Tag): Attributes {
    // style-loader turns a stylesheet into a script.
    const own = tag.name === 'link' ? pick(tag.attributes, SHARED_ATTRIBUTES) : tag.attributes;
    const attributes = { ...this.#crossOrigin(), ...own };
    if (this.#settings.isModuleOutput) return { ...attributes, type: 'module' };

    // An inline script runs at once even with `defer` or `async`, and a module waits even without them.
    const untimed = { ...this.#encoding(), ...omit(attributes, ['type', 'defer', 'async']) };
    if (isBlocking(tag)) return untimed;
    return isDeferred(tag) ? { defer: '', ...untimed } : { async: '', ...untimed };
  }

  /** Built scripts are in UTF-8, but a browser reads them in the encoding of the page. */
  #encoding(): Attributes {
    return this.#page.declaresUtf8 ? {} : { charset: 'utf-8' };
  }

  #crossOrigin(): Attributes {
    const { crossOrigin } = this.#settings;
    return crossOrigin ? { crossorigin: crossOrigin } : {};
  }

  /** Two scripts of a page may need the same shared file. */
  #once(text: string): string {
    if (this.#written.has(text)) return '';

    this.#written.add(text);
    return text;
  }
}

function hasScripts(output: TagOutput | undefined): boolean {
  return output?.kind === 'bundle' && output.scripts.length > 0;
}

function isBlocking({ name, url, attributes }: Tag): boolean {
  if (name === 'link') return true;
  if (isModuleScript(attributes)) return false;
  return url === undefined || !('defer' in attributes || 'async' in attributes);
}

function isDeferred(tag: Tag): boolean {
  return !isBlocking(tag) && !('async' in tag.attributes);
}

function writeWithUrl({ name, code }: Tag, url: string, attributes: Attributes): string {
  return writeTag(name, { ...attributes, [name === 'script' ? 'src' : 'href']: url }, code);
}

function pick(attributes: Attributes, names: string[]): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => names.includes(name)));
}

function omit(attributes: Attributes, names: string[]): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => !names.includes(name)));
}
