// Finds the project's files that a config file imports, so that a watch can follow them.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { realPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { encodingOf } from './text.js';

const REQUEST = /(?:\bfrom|\bimport|\b(?:import|require)\s*\()\s*['"]([^'"\n]+)['"]/g;
const COMMENT = /^\s*\/\*[^]*?\*\/|^\s*\/\/.*/gm;
const SCRIPT = /\.[cm]?[jt]s$/i;
/** Loading a gulpfile again would make its Bundlers again. */
const NEVER_RELOADED = /[\\/]node_modules[\\/]|[\\/]gulpfile\.[^\\/]+$/i;

/** A config file and the project's own files that it imports, each after its own imports. */
export function withImports(file: string, found = new Set<string>()): string[] {
  if (found.has(file)) return [];
  found.add(file);
  const imports = importsOf(file).filter((each) => !NEVER_RELOADED.test(each) && !each.startsWith(__dirname));
  return [...imports.flatMap((each) => withImports(each, found)), file];
}

/** Node keeps no record of an ES module's imports, nor of those of a file that failed, so the text is searched too. */
function importsOf(file: string): string[] {
  const bytes = SCRIPT.test(file) ? attempt(() => readFileSync(file)) : undefined;
  const text = bytes ? new TextDecoder(encodingOf(bytes)).decode(bytes) : '';
  const requests = [...text.replace(COMMENT, '').matchAll(REQUEST)]
    .map(([, request = '']) => request)
    .filter((request) => /^[.#]/.test(request));
  // Behind a symbolic link, Node imports from the file's real place, and jiti from the link's.
  return [...new Set([file, realPath(file)])].flatMap((from) => [
    ...requests.flatMap((request) => resolve(request, from)),
    ...(require.cache[from]?.children ?? []).flatMap(({ filename }) =>
      filename ? path.resolve(filename) : [],
    ),
  ]);
}

/** The file that a request leads to. If there is none, the files that would fix the import. */
function resolve(request: string, from: string): string[] {
  const candidates = [
    request,
    request.replace(/js$/, 'ts'),
    ...['.ts', '/index.ts', '.mjs', '.cjs', '.js'].map((ending) => request + ending),
  ];
  for (const candidate of candidates) {
    const file = attempt(() => createRequire(from).resolve(candidate));
    if (file) return [file];
  }
  return candidates.map((candidate) => path.resolve(path.dirname(from), candidate));
}
