// Finds the scripts, stylesheets and other files that belong to a chunk.
import path from 'node:path';
import type { Chunk, Compilation } from 'webpack';
import { withoutQuery } from '../support/paths.js';
import { addTo, attempt } from '../support/values.js';

/** Unlike `urlsInCss` in html/urls.ts, this finds a url() in a comment or a string too, and no `@import "a.css"`. */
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
    if (info.sourceFilename) addTo(byBasename, basename, name);
  }

  const assetsIn = (stylesheet: string): string[] =>
    urlsIn(read(stylesheet)).flatMap((url) => findAsset(url, stylesheet, byBasename) ?? []);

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

function urlsIn(css: string): string[] {
  return [...css.matchAll(CSS_URL)]
    .map(([, doubleQuoted, singleQuoted, bare]) => doubleQuoted ?? singleQuoted ?? bare ?? '')
    .map((url) => url.trim().replace(/\\(.)/g, '$1'));
}

/** The name of the asset that a URL in a stylesheet leads to. */
function findAsset(url: string, stylesheet: string, byBasename: Map<string, string[]>): string | undefined {
  const encoded = withoutQuery(url);
  const target = attempt(() => decodeURI(encoded)) ?? encoded;
  const candidates = byBasename.get(path.posix.basename(target)) ?? [];

  const fromStylesheet = path.posix.join(path.posix.dirname(withoutQuery(stylesheet)), target);
  const exact = candidates.find((name) => withoutQuery(name) === fromStylesheet);
  if (exact !== undefined) return exact;

  // Otherwise a public path stands before the name, and the longest name that fits is meant.
  const fitting = candidates.filter((name) => {
    const ending = withoutQuery(name).replace(/^(?:\.\.\/)+/, '');
    return `/${target}`.endsWith(`/${ending}`);
  });
  return fitting.sort((a, b) => b.length - a.length)[0];
}
