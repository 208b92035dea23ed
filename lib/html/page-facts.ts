// Finds the script and link tags in the source of a page, and what else decides how they are built.
import path from 'node:path';
import { CSS_MODULE_NAME } from '../plugins/css-modules.js';
import { attempt, isObject } from '../support/values.js';
import {
  type Attributes,
  type Comment,
  type Element,
  isRunnableScript,
  parseMarkup,
  type Range,
  relsOf,
} from './markup.js';
import { referencesOf } from './references.js';
import { isLocalUrl, isRemoteUrl, pathOfUrl } from './urls.js';

/** A `preload` is any link that announces a script or a stylesheet. An `untouched` tag stays as it is. */
export type TagRole = 'script' | 'stylesheet' | 'preload' | 'manifest' | 'untouched';

export interface Tag extends Range {
  role: TagRole;
  name: 'script' | 'link';
  attributes: Attributes;
  /** An inline script has none. */
  url?: string;
  code: string;
  /** The whole tag, as the page has it. */
  source: string;
  line: number;
  isInTemplate: boolean;
  /** It asks for a feature of webpack's own tags, as with a webpackInline comment. */
  asksWebpack: boolean;
}

/** webpack's cache on disk stores this with the page, so it is plain data. */
export interface PageFacts {
  tags: Tag[];
  headEnd: number;
  baseHref?: string;
  /** The names that the page's import maps give. */
  mappedImports: string[];
  /** The paths of all URLs in the source. */
  paths: string[];
  importMapUrls: string[];
  declaresUtf8: boolean;
  asksWebpack: boolean;
}

const IGNORE_COMMENT = /webpackIgnore\s*:\s*true/;
const FEATURE_COMMENT = /webpack(?!Ignore)[A-Z]\w+\s*:/;

/** With `buildsRemoteUrls`, which is webpack's experiments.buildHttp, the files of other hosts are bundled too. */
export function readPageFacts(html: string, buildsRemoteUrls: boolean): PageFacts {
  const { elements, comments, headEnd } = parseMarkup(html);
  const baseHref = elements.find(({ name, attributes }) => name === 'base' && attributes.href)?.attributes
    .href;
  const isBuilt = (url: string): boolean => {
    if (isRemoteUrl(url)) return buildsRemoteUrls;
    return isLocalUrl(url) && (url.startsWith('/') || !isRemoteUrl(baseHref ?? ''));
  };
  const tags = elements
    .filter(({ name }) => name === 'script' || name === 'link')
    .flatMap((element) => toTag(element, commentBefore(element, comments, html), isBuilt, html) ?? []);
  const imports = elements.flatMap(importsOf);

  return {
    tags,
    headEnd,
    baseHref,
    mappedImports: imports.map(([name]) => name),
    paths: [...new Set(elements.flatMap(referencesOf).map(({ url }) => pathOfUrl(url)))],
    importMapUrls: imports.map(([, url]) => String(url)),
    declaresUtf8: elements.some(isUtf8Declaration),
    asksWebpack:
      tags.some((tag) => tag.asksWebpack) || comments.some(({ text }) => FEATURE_COMMENT.test(text)),
  };
}

function toTag(
  element: Element,
  comment: string,
  isBuilt: (url: string) => boolean,
  html: string,
): Tag | undefined {
  const { start, end, attributes, line, parents } = element;
  const name = element.name === 'script' ? 'script' : 'link';
  const url = (name === 'script' ? attributes.src : attributes.href)?.trim();
  const usualRole = name === 'script' ? roleOfScript(element) : roleOfLink(attributes);
  if (!usualRole) return undefined;

  const isUntouched = IGNORE_COMMENT.test(comment) || (url !== undefined && !isBuilt(url));
  const role = isUntouched ? 'untouched' : usualRole;
  return {
    role,
    name,
    attributes,
    url,
    code: element.text,
    source: html.slice(start, end),
    start,
    end,
    line,
    isInTemplate: parents.includes('template'),
    asksWebpack: FEATURE_COMMENT.test(comment) || asksByAttribute(role, attributes),
  };
}

/** webpack copies the file of a script that does not run, such as a template, as it copies an image. */
function roleOfScript(element: Element): TagRole | undefined {
  if (!isRunnableScript(element)) return undefined;

  const isInSvg = element.parents.includes('svg');
  if (isInSvg && 'href' in element.attributes) return undefined;

  // After `<script src="a.js" />`, a browser takes the rest of the page for the script's text, and runs nothing.
  const neverRuns = !element.isClosed || element.parents.includes('noscript');
  return isInSvg || neverRuns ? 'untouched' : 'script';
}

/** Other links, such as those to icons and fonts, are left to webpack. */
function roleOfLink(attributes: Attributes): TagRole | undefined {
  const rels = relsOf(attributes);
  if (attributes.href === undefined) return undefined;
  if (rels.includes('stylesheet')) return 'stylesheet';
  if (rels.includes('manifest')) return 'manifest';
  if (rels.includes('modulepreload')) return 'preload';
  if (!rels.includes('preload') && !rels.includes('prefetch')) return undefined;
  if (/^(?:script|style)$/i.test(attributes.as ?? '')) return 'preload';

  // webpack would copy the source of another page under a new name.
  return /^(?:\.html?)?$/i.test(path.posix.extname(pathOfUrl(attributes.href))) ? 'untouched' : undefined;
}

/** webpack renames the classes in a page that links a CSS module, and compiles `<script lang="ts">`. */
function asksByAttribute(role: TagRole, attributes: Attributes): boolean {
  if (role === 'stylesheet') {
    return 'module' in attributes || CSS_MODULE_NAME.test(pathOfUrl(attributes.href ?? ''));
  }
  return role === 'script' && /^[cm]?ts$/i.test(attributes.lang ?? '');
}

function commentBefore({ start }: Element, comments: Comment[], html: string): string {
  const comment = comments.findLast(({ end }) => end <= start);
  if (!comment) return '';

  const hasTagBetween = html.indexOf('<', comment.end) < start;
  return hasTagBetween ? '' : comment.text;
}

function importsOf({ name, attributes, text }: Element): [string, unknown][] {
  if (name !== 'script' || attributes.type?.trim().toLowerCase() !== 'importmap') return [];

  const importMap = attempt((): unknown => JSON.parse(text));
  return isObject(importMap) && isObject(importMap.imports) ? Object.entries(importMap.imports) : [];
}

function isUtf8Declaration({ name, attributes }: Element): boolean {
  if (name !== 'meta') return false;
  return /^utf-?8$/i.test(attributes.charset ?? '') || /charset=utf-?8/i.test(attributes.content ?? '');
}
