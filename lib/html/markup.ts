// Reads and writes HTML. It parses as a browser does, so a tag in a comment or in a script's text is no tag.
import type { DefaultTreeAdapterTypes as Tree } from 'parse5' with { 'resolution-mode': 'import' };
import { lazy } from '../support/lazy.js';

export type Attributes = Record<string, string>;

export interface Range {
  start: number;
  end: number;
}

export interface Element extends Range {
  name: string;
  attributes: Attributes;
  isClosed: boolean;
  /** Where the start tag ends. */
  contentStart: number;
  /** The text of a script or a style element. */
  text: string;
  line: number;
  /** The names of the elements around it, the outermost first. */
  parents: string[];
}

export interface Comment extends Range {
  text: string;
}

export interface Markup {
  elements: Element[];
  comments: Comment[];
  /** Where a tag has to go to become the last one of the head, also if the page has no head tag. */
  headEnd: number;
}

export interface Edit extends Range {
  text: string;
}

/** Where a piece of HTML stands in its page. */
interface Place {
  offset: number;
  linesBefore: number;
  parents: string[];
}

export function parseMarkup(html: string): Markup {
  const document = lazy.parse5().parse(html, { sourceCodeLocationInfo: true });
  const markup: Markup = { elements: [], comments: [], headEnd: findHeadEnd(document) ?? html.length };
  collect(document, { offset: 0, linesBefore: 0, parents: [] }, markup, html);
  // A browser moves a misplaced tag out of its table.
  markup.elements.sort((a, b) => a.start - b.start);
  return markup;
}

function collect(parent: Tree.ParentNode, place: Place, markup: Markup, html: string): void {
  for (const node of parent.childNodes) {
    if (node.nodeName === '#comment' && node.sourceCodeLocation) {
      const { data } = node as Tree.CommentNode;
      markup.comments.push({ ...rangeOf(node.sourceCodeLocation, place), text: data });
    }
    if ('tagName' in node) collectElement(node, place, markup, html);
  }
}

function collectElement(node: Tree.Element, place: Place, markup: Markup, html: string): void {
  const location = node.sourceCodeLocation;
  const inner = { ...place, parents: [...place.parents, node.tagName] };
  // An element that the browser adds by itself, such as tbody, has no location.
  if (location?.startTag) {
    markup.elements.push({
      start: place.offset + location.startOffset,
      // parse5 gives an element that is never closed no real end.
      end: place.offset + Math.max(location.endOffset, location.startTag.endOffset),
      isClosed: location.endTag !== undefined,
      name: node.tagName,
      attributes: Object.fromEntries(node.attrs.map(({ name, value }) => [name, value])),
      contentStart: place.offset + location.startTag.endOffset,
      text: ['script', 'style'].includes(node.tagName) ? textOf(node) : '',
      line: place.linesBefore + location.startLine,
      parents: place.parents,
    });
  }
  if (node.tagName === 'noscript') return collectNoscript(node, inner, markup, html);

  collect('content' in node ? (node as Tree.Template).content : node, inner, markup, html);
}

/** To a browser that runs scripts, the tags in a noscript element are text. */
function collectNoscript(node: Tree.Element, place: Place, markup: Markup, html: string): void {
  const location = node.childNodes[0]?.sourceCodeLocation;
  if (!location) return;

  const { start, end } = rangeOf(location, place);
  const fragment = lazy.parse5().parseFragment(html.slice(start, end), { sourceCodeLocationInfo: true });
  const linesBefore = place.linesBefore + location.startLine - 1;
  collect(fragment, { offset: start, linesBefore, parents: place.parents }, markup, html);
}

function rangeOf(location: { startOffset: number; endOffset: number }, { offset }: Place): Range {
  return { start: offset + location.startOffset, end: offset + location.endOffset };
}

function textOf(node: Tree.Element): string {
  return node.childNodes.map((child) => ('value' in child ? child.value : '')).join('');
}

function findHeadEnd(document: Tree.Document): number | undefined {
  const root = childNamed(document, 'html');
  return endOfHead(childNamed(root, 'head')) ?? startOfBody(childNamed(root, 'body'));
}

function endOfHead(head: Tree.Element | undefined): number | undefined {
  if (!head) return undefined;

  const lastTag = head.childNodes.findLast((node) => 'tagName' in node);
  return lastTag?.sourceCodeLocation?.endOffset ?? head.sourceCodeLocation?.startTag?.endOffset;
}

/** A page without a body tag has a body all the same, but only what is in it has a location. */
function startOfBody(body: Tree.Element | undefined): number | undefined {
  if (!body) return undefined;

  return body.sourceCodeLocation?.startOffset ?? body.childNodes[0]?.sourceCodeLocation?.startOffset;
}

function childNamed(parent: Tree.ParentNode | undefined, name: string): Tree.Element | undefined {
  return parent?.childNodes.find((node): node is Tree.Element => node.nodeName === name);
}

export function writeTag(name: 'script' | 'link', attributes: Attributes, text = ''): string {
  const parts = Object.entries(attributes).map(([key, value]) =>
    value === '' ? key : `${key}="${value.replaceAll('&', '&amp;').replaceAll('"', '&quot;')}"`,
  );
  const startTag = `<${[name, ...parts].join(' ')}>`;
  return name === 'script' ? `${startTag}${text}</script>` : startTag;
}

/** The edits must not overlap. */
export function applyEdits(html: string, edits: Edit[]): string {
  let result = '';
  let position = 0;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += html.slice(position, start) + text;
    position = end;
  }
  return result + html.slice(position);
}

export function relsOf({ rel = '' }: Attributes): string[] {
  return rel.toLowerCase().trim().split(/\s+/);
}

export function isModuleScript({ type = '' }: Attributes): boolean {
  return type.trim().toLowerCase() === 'module';
}

/** A browser does not run a script of another type, such as JSON or a template. */
export function isRunnableScript({ name, attributes }: Element): boolean {
  const type = (attributes.type ?? '').trim();
  return (
    name === 'script' && /^(?:|module|(?:text|application)\/(?:x-)?(?:java|ecma|j)script[\d.]*)$/i.test(type)
  );
}
