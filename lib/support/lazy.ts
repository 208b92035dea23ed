// Loads each dependency at its first use, because every gulp command waits for what we import.
/* eslint-disable @typescript-eslint/no-require-imports */
import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { Transform } from 'node:stream';
import type { createJiti } from 'jiti' with { 'resolution-mode': 'import' };
import type * as parse5 from 'parse5' with { 'resolution-mode': 'import' };
import { attempt } from './values.js';

/** The part that we use. build.mjs puts through2 into the bundle, on Node's own Transform. */
interface Through2 {
  objectTransform(
    transform: (chunk: unknown, encoding: string, next: () => void) => void,
    flush: (end: () => void) => void,
  ): Transform;
}

export const lazy = {
  acorn: () => require('acorn') as typeof import('acorn'),
  acornWalk: () => require('acorn-walk') as typeof import('acorn-walk'),
  domain: () => require('node:domain') as typeof import('node:domain'),
  eslintScope: () => require('eslint-scope') as typeof import('eslint-scope'),
  fancyLog: () => require('fancy-log') as typeof import('fancy-log'),
  genMapping: () => require('@jridgewell/gen-mapping') as typeof import('@jridgewell/gen-mapping'),
  jiti: () => require('jiti') as { createJiti: typeof createJiti },
  jsonc: () => require('jsonc-parser') as typeof import('jsonc-parser'),
  launchEditor: () => require('launch-editor') as (place: string, onError: () => void) => void,
  levenshtein: () => require('fastest-levenshtein') as typeof import('fastest-levenshtein'),
  memfs: () => require('memfs') as typeof import('memfs'),
  parse5: () => require('parse5') as typeof parse5,
  picomatch: () => require('picomatch') as typeof import('picomatch'),
  PluginError: () => require('plugin-error') as typeof import('plugin-error'),
  sparkles: () => [require('sparkles'), require('sparkles/legacy')] as ((name: string) => EventEmitter)[],
  through2: () => require('through2') as Through2,
  traceMapping: () => require('@jridgewell/trace-mapping') as typeof import('@jridgewell/trace-mapping'),
  Vinyl: () => require('vinyl') as typeof import('vinyl'),
  webpackMerge: () => require('webpack-merge') as typeof import('webpack-merge'),
  yaml: () => require('yaml') as typeof import('yaml'),
};

/** `npm ci` takes node_modules away for a while, and a watch has to be able to report an error then too. */
export function loadWhatWatchesNeed(): void {
  const needed = [
    'PluginError',
    'fancyLog',
    'sparkles',
    'picomatch',
    'traceMapping',
    'launchEditor',
  ] as const;
  for (const name of needed) lazy[name]();
}

/** The file of a peer dependency. The working folder comes first, so that a linked copy of this plugin uses the project's. */
export function findPeer(request: string): string | undefined {
  const from = (file: string): string | undefined => attempt(() => createRequire(file).resolve(request));
  return from(path.resolve('gulpfile.js')) ?? from(__filename);
}
