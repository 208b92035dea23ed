// Finds the order in which the sources stand in an extracted stylesheet.
import type { Chunk, Compilation, Module } from 'webpack';
import { isCss } from './css-modules.js';
import { sourceOf } from './import-graph.js';

/** What is filled in after a module's text is made: public paths, hashes and the like. */
const PLACEHOLDER =
  /(?:webpack:\/\/\/mini-css-extract-plugin\/)?_{2,}(?:mini_css_extract_plugin|WEBPACK_CSS)\w*|webpack:\/\/\/mini-css-extract-plugin\/|^\uFEFF|@charset [^;]*;|@import url[^;]*;/g;

interface Piece {
  source: string;
  text: string;
  position?: number;
}

/**
 * The sources of a stylesheet as they stand in it. Each way of extracting CSS settles conflicts by private
 * rules of its own, so the order is not worked out again but found: each module's text is looked up in the file.
 */
export function actualOrder(compilation: Compilation, chunk: Chunk, name: string): string[] {
  const css = compilation.getAsset(name)?.source.source().toString() ?? '';
  const pieces = modulesInImportOrder(compilation, chunk).map((module) =>
    pieceOf(compilation, chunk, module),
  );

  // Longest first, since a short file's rules may also be part of a longer one.
  const taken: [start: number, end: number][] = [];
  for (const piece of pieces.filter(({ text }) => text).sort((a, b) => b.text.length - a.text.length)) {
    const isTaken = (at: number): boolean =>
      taken.some(([start, end]) => at < end && at + piece.text.length > start);
    let at = css.indexOf(piece.text);
    while (at >= 0 && isTaken(at)) at = css.indexOf(piece.text, at + 1);
    if (at < 0) continue;
    piece.position = at;
    taken.push([at, at + piece.text.length]);
  }
  // A source without rules of its own is listed after the one that was imported before it.
  let previous = -1;
  for (const piece of pieces) {
    piece.position ??= previous;
    previous = piece.position;
  }
  return pieces.sort((a, b) => (a.position ?? 0) - (b.position ?? 0)).map(({ source }) => source);
}

function modulesInImportOrder({ chunkGraph }: Compilation, chunk: Chunk): Module[] {
  const groups = [...chunk.groupsIterable];
  const indexOf = (module: Module): number =>
    groups.map((group) => group.getModulePostOrderIndex(module)).find((index) => index !== undefined) ?? 0;
  return [...chunkGraph.getChunkModulesIterable(chunk)].sort((a, b) => indexOf(a) - indexOf(b)).filter(isCss);
}

function pieceOf(compilation: Compilation, chunk: Chunk, module: Module): Piece {
  const text = textOf(compilation, chunk, module);
  // An @import of a URL is a module of its own, which is moved to the top.
  const url =
    'content' in module ? /^@import url\(["']?(.*?)["']?\)[^;]*;$/.exec(text.trim())?.[1] : undefined;
  if (url) return { source: url, text: text.trim().slice(0, -1) };
  const longest = text.split(PLACEHOLDER).reduce((a, b) => (b.trim().length > a.length ? b.trim() : a), '');
  return { source: sourceOf(module) ?? module.identifier(), text: longest };
}

function textOf({ codeGenerationResults }: Compilation, { runtime }: Chunk, module: Module): string {
  if ('content' in module) return String(module.content);
  const generated = codeGenerationResults?.has(module, runtime)
    ? codeGenerationResults.getSource(module, runtime, 'css')
    : undefined;
  return (generated ?? module.originalSource())?.source().toString() ?? '';
}
