// Puts a comment in place of each script and stylesheet tag before webpack parses a page, so that we can build those tags.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import path from 'node:path';
import { promisify } from 'node:util';
import type { Compilation, NormalModule } from 'webpack';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { compareText, toSlashes } from '../support/paths.js';
import { isObject } from '../support/values.js';
import { applyEdits, type Edit } from './markup.js';
import { readPageFacts } from './page-facts.js';
import type { Page } from './page.js';

type StoredPage = Omit<Page, 'file' | 'root' | 'module'>;

/** It keeps a page apart from the same file as a script's import. A new number discards pages in a cache on disk. */
const PAGE_MARK = '|page 1';
const PLACEHOLDER = new RegExp(`<!--${PLUGIN_NAME} (\\w+) (\\d+|head)\\s*-->`, 'g');

export class HiddenTags {
  readonly #compilation: Compilation;
  /** The base of the glob for each piped page. */
  readonly #roots: Map<string, string>;
  readonly #tagsToShow = new Map<NormalModule, number[]>();

  constructor(compilation: Compilation, roots: Map<string, string>) {
    this.#compilation = compilation;
    this.#roots = roots;
    compilation.params.normalModuleFactory.hooks.afterResolve.tap(
      PLUGIN_NAME,
      ({ contextInfo, createData }) => {
        const isPipedPage = !contextInfo.issuer && roots.has(createData.resourceResolveData?.path || '');
        if (isPipedPage) createData.request += PAGE_MARK;
      },
    );
    const { processResult } = compilation.compiler.webpack.NormalModule.getCompilationHooks(compilation);
    processResult.tap(LAST_TAP, (result, module) => {
      const isOurs =
        module.type === 'html' && module.request.endsWith(PAGE_MARK) && !hasOwnWayWithTags(module);
      if (!isOurs) return result;

      const [source, ...rest] = result;
      return [this.#hide(source, module), ...rest];
    });
  }

  /** The pages that webpack has built, or taken from its cache. */
  pages(): Page[] {
    const pages: Page[] = [];
    for (const module of this.#compilation.modules as Set<NormalModule>) {
      const stored = module.buildInfo?.pipePage as StoredPage | undefined;
      if (!stored) continue;

      const file = module.resourceResolveData?.path || module.resource;
      pages.push({ ...stored, file, root: this.#roots.get(file) ?? path.dirname(file), module });
    }
    return pages.sort((a, b) => compareText(a.file, b.file));
  }

  /** Lets webpack build these tags of a page by itself. */
  async show({ module, shownTags }: Page, indexes: number[]): Promise<void> {
    if (indexes.join() === shownTags.join()) return;

    this.#tagsToShow.set(module, indexes);
    await promisify(this.#compilation.rebuildModule.bind(this.#compilation))(module);
  }

  #hide(source: string | Buffer, module: NormalModule): string {
    const { context, experiments } = this.#compilation.options;
    const html = source.toString();
    const facts = readPageFacts(html, Boolean(experiments.buildHttp));
    if (Buffer.isBuffer(source) && !facts.declaresUtf8 && !isUtf8(source)) {
      module.addError(this.#encodingError());
    }

    const name = toSlashes(path.relative(context ?? '', module.resource));
    const id = createHash('sha256').update(name).update(html).digest('hex').slice(0, 16);
    const shownTags = this.#tagsToShow.get(module) ?? [];
    const stored: StoredPage = { ...facts, id, shownTags };
    Object.assign(module.buildInfo ?? {}, { pipePage: stored });

    const edits: Edit[] = [{ start: facts.headEnd, end: facts.headEnd, text: placeholder(id, 'head', '') }];
    for (const [index, { start, end, source: text }] of facts.tags.entries()) {
      if (!shownTags.includes(index)) edits.push({ start, end, text: placeholder(id, index, text) });
    }
    return applyEdits(html, edits);
  }

  /** Where webpack knows the encoding, it has already turned the page into a string. */
  #encodingError(): Error {
    return new this.#compilation.compiler.webpack.WebpackError(
      'This page is not in UTF-8, so the build would damage some of its letters. Save it as UTF-8. ' +
        'To keep another encoding, name it in <meta charset>, and use webpack 5.114 or later.',
    );
  }
}

/** It has as many lines as the tag, so that webpack's messages give the right line. */
function placeholder(id: string, place: number | 'head', replaced: string): string {
  return `<!--${PLUGIN_NAME} ${id} ${place}${replaced.replace(/[^\n]/g, '')}-->`;
}

export function pageIdIn(html: string): string | undefined {
  const [first] = html.matchAll(PLACEHOLDER);
  return first?.[1];
}

export function fillPlaceholders(html: string, tags: string[], headEnd: string): string {
  return html.replace(PLACEHOLDER, (_match, _id, place: string) =>
    place === 'head' ? headEnd : (tags[Number(place)] ?? ''),
  );
}

/** The config runs a template function on the page later, or says by itself which scripts and links are built. */
function hasOwnWayWithTags({ parserOptions }: NormalModule): boolean {
  const { template, sources = true } = (parserOptions ?? {}) as { template?: unknown; sources?: unknown };
  if (template || sources === false) return true;
  if (!Array.isArray(sources)) return false;

  const isAboutOurTags = (source: unknown): boolean =>
    isObject(source) &&
    ['script src', 'link href'].includes(`${String(source.tag)} ${String(source.attribute)}`);
  return !sources.includes('...') || sources.some(isAboutOurTags);
}
