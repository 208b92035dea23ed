// The entry point `gulp-webpack-pipe/manifest`, with which a server reads a manifest.
import type { Manifest, PageFiles } from './plugins/manifest-format.js';

export type { Manifest, PageFiles };

/** The files of one page: its entry's, then those of the lazy chunks that it rendered, each once. */
export function filesFor(
  // A manifest that TypeScript imports from JSON has `number` as its version.
  manifest: Omit<Manifest, 'version'> & { version: number },
  entry: string,
  chunkNames: Iterable<string> = [],
): PageFiles {
  if (manifest?.version !== 1) {
    throw new Error(
      `Expected a parsed gulp-webpack-pipe manifest of version 1, but its version is ${manifest?.version}.`,
    );
  }
  const names = typeof chunkNames === 'string' ? [chunkNames] : [...chunkNames];
  const parts = [
    find(manifest.entries, 'entry', entry),
    ...names.map((name) => find(manifest.chunks, 'lazy chunk', name)),
  ];
  const merge = (kind: keyof PageFiles): string[] => [...new Set(parts.flatMap((part) => part[kind]))];
  return { js: merge('js'), css: merge('css'), assets: merge('assets') };
}

function find(table: Record<string, PageFiles>, kind: string, name: string): PageFiles {
  if (Object.hasOwn(table, name)) return table[name] as PageFiles;
  throw new Error(
    `The manifest has no ${kind} "${name}". It has: ${Object.keys(table).join(', ') || 'none'}.`,
  );
}
