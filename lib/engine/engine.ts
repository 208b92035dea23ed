// Loads webpack or Rspack, and picks the adapter for it.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import type { Compiler, MultiCompiler, MultiStats, Stats } from 'webpack';
import type { Engine } from '../config/options.js';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { findPeer } from '../support/lazy.js';
import { attempt } from '../support/values.js';
import type { EngineAdapter } from './adapter.js';
import { rspackAdapter } from './rspack.js';
import { webpackAdapter } from './webpack.js';

const OLDEST_MINOR = 75;

/** The given implementation, or else the project's own webpack. */
export function loadEngine(given: Engine | undefined): Engine {
  checkVersion(given);
  if (given) return given;
  const file = findPeer('webpack');
  if (file) return createRequire(file)(file) as Engine;
  throw failure('webpack is not installed. Run "npm install --save-dev webpack".');
}

/** Throws if webpack is too old. It does not load webpack, which takes long. */
export function checkVersion(given: Engine | undefined): void {
  const version = given ? versionOf(given) : versionIn(findPeer('webpack/package.json'));
  const [major = 5, minor = OLDEST_MINOR] = version?.split('.').map(Number) ?? [];
  if (major > 5 || (major === 5 && minor >= OLDEST_MINOR)) return;
  throw failure(
    `webpack ${version} is too old: this plugin needs webpack 5.${OLDEST_MINOR} or later. ` +
      'Run "npm install --save-dev webpack@5".',
  );
}

/** webpack 3 has no `version`, so that is read from the package which the function came from. */
function versionOf(engine: Engine & { version?: string }): string | undefined {
  if (engine.version || !('WebpackOptionsDefaulter' in engine)) return engine.version;
  const main = Object.values(require.cache).find((each) => each?.exports === engine);
  return versionIn(main && path.join(main.filename, '../../package.json')) ?? '3';
}

function versionIn(packageFile: string | undefined): string | undefined {
  return attempt(() => (JSON.parse(readFileSync(packageFile ?? '', 'utf8')) as { version: string }).version);
}

/** The compilers of an array of configs, or the only one. */
export function compilersOf(compiler: Compiler | MultiCompiler): Compiler[] {
  const compilers = (compiler as Partial<MultiCompiler> | undefined)?.compilers ?? [compiler as Compiler];
  if (!compilers.every((each: Partial<Compiler> | undefined) => each?.webpack)) {
    throw failure(
      `Expected a compiler of webpack 5 or Rspack, but got ${describeValue(compiler)}. ` +
        'Set the option "webpack" to require(\'webpack\'), or leave that option out.',
    );
  }
  return compilers;
}

/** The stats of a build of nothing. None of the user's plugins runs, and nothing is written. */
export function emptyStats(given: Engine | undefined, isArray: boolean): Promise<Stats | MultiStats> {
  const writeNothing = ({ hooks }: Compiler): void => hooks.shouldEmit.tap(PLUGIN_NAME, () => false);
  const config = { mode: 'none', entry: {}, plugins: [writeNothing] };
  const build = promisify<unknown, Stats | MultiStats>(loadEngine(given) as () => void);
  return build(isArray ? [config] : config);
}

export function adapterFor(engine: Engine | Compiler['webpack'] | undefined): EngineAdapter {
  return engine && 'rspackVersion' in engine ? rspackAdapter : webpackAdapter;
}
