import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import type { Compiler, MultiCompiler, MultiStats, Stats } from 'webpack';
import type { Engine } from '../config/options.js';
import { describeValue } from '../report/causes.js';
import { failure } from '../report/errors.js';
import { PLUGIN_NAME } from '../support/constants.js';
import { findPeer } from '../support/lazy.js';
import type { EngineAdapter } from './adapter.js';
import { rspackAdapter } from './rspack.js';
import { webpackAdapter } from './webpack.js';

const OLDEST_MINOR = 75;

/** The given implementation or the project's own webpack, once it is known to be recent enough. */
export function loadEngine(given: Engine | undefined): Engine {
  const engine = given ?? projectWebpack();
  const { version } = engine as { version?: string };
  const [major = 5, minor = OLDEST_MINOR] = version?.split('.').map(Number) ?? [];
  if (major < 5 || (major === 5 && minor < OLDEST_MINOR)) {
    throw failure(
      `webpack ${version} is too old: this plugin needs webpack 5.${OLDEST_MINOR} or later. ` +
        'Run "npm install --save-dev webpack@5".',
    );
  }
  return engine;
}

/** The compilers of an array of configs, or the only one. */
export function compilersOf(compiler: Compiler | MultiCompiler): Compiler[] {
  const compilers = (compiler as Partial<MultiCompiler> | undefined)?.compilers ?? [compiler as Compiler];
  if (!compilers.every((each: Partial<Compiler> | undefined) => each?.webpack)) {
    throw failure(
      `Expected a compiler of webpack 5 or Rspack, but got ${describeValue(compiler)}. ` +
        "Pass require('webpack') as the webpack option, or leave the option out.",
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

function projectWebpack(): Engine {
  const file = findPeer('webpack');
  if (file) return createRequire(file)(file) as Engine;
  throw failure('webpack is not installed. Run "npm install --save-dev webpack".');
}

export function adapterFor(engine: Engine | Compiler['webpack'] | undefined): EngineAdapter {
  return engine && 'rspackVersion' in engine ? rspackAdapter : webpackAdapter;
}
