// Finds the scripts, stylesheets and other files that belong to a chunk.
import path from 'node:path';
import type { Chunk, Compilation } from 'webpack';
import { withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';

const CSS_URL = /url\(\s*(?:"([^"]*)"|'([^']*)'|((?:\\.|[^\\)])*))/g;

export const isScript = (name: string): boolean => /\.[cm]?js$/i.test(withoutQuery(name));
export const isStylesheet = (name: string): boolean => /\.css$/i.test(withoutQuery(name));
/** Such as `main.1a2b.hot-update.js`, with its source map and its JSON file. */
export const isHotUpdate = (name: string): boolean => name.includes('.hot-update.');

export function filesOf(chunks: Iterable<Chunk>, accepts: (name: string) => boolean): string[] {
  return [...new Set([...chunks].flatMap((chunk) => [...chunk.files]))].filter(accepts);
}

/**
 * Makes a function that lists what a chunk's code refers to: maps, fonts, images. webpack's own list lacks
 * the files of extracted CSS once the empty module that owns them is optimized away, so the CSS is read too.
 */
export function auxiliaryFinder(
  compilation: Compilation,
  read: (name: string) => string,
): (chunk: Chunk) => string[] {
  const byBasename = new Map<string, string[]>();
  for (const { name, info } of compilation.getAssets()) {
    const basename = path.posix.basename(withoutQuery(name));
    if (info.sourceFilename) byBasename.set(basename, [...(byBasename.get(basename) ?? []), name]);
  }

  const assetAt = (url: string, stylesheet: string): string[] => {
    const plain = withoutQuery(url.trim().replace(/\\(.)/g, '$1'));
    const target = attempt(() => decodeURI(plain)) ?? plain;
    const fromStylesheet = path.posix.join(path.posix.dirname(withoutQuery(stylesheet)), target);
    const candidates = byBasename.get(path.posix.basename(target)) ?? [];
    const exact = candidates.filter((name) => withoutQuery(name) === fromStylesheet);
    // Otherwise a public path stands before the name, and the longest name that fits is meant.
    const fitting = candidates.filter((name) =>
      `/${target}`.endsWith(`/${withoutQuery(name).replace(/^(?:\.\.\/)+/, '')}`),
    );
    return (exact.length > 0 ? exact : fitting.sort((a, b) => b.length - a.length)).slice(0, 1);
  };
  const assetsIn = (stylesheet: string): string[] =>
    [...read(stylesheet).matchAll(CSS_URL)].flatMap(([, double, single, bare]) =>
      assetAt(double ?? single ?? bare ?? '', stylesheet),
    );

  const known = new Map<Chunk, string[]>();
  return (chunk) => {
    const cached = known.get(chunk);
    if (cached) return cached;
    const stylesheets = byBasename.size > 0 ? filesOf([chunk], isStylesheet) : [];
    const names = [...new Set([...chunk.auxiliaryFiles, ...stylesheets.flatMap(assetsIn)])];
    known.set(chunk, names);
    return names;
  };
}
