// Writes the code to dist/, after which tsc adds the types. The library is one file, because loading
// a hundred small files would add about 50 ms to every gulp command.
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const common = { platform: 'node', target: 'node20.19', outdir: 'dist', logLevel: 'warning' };

/**
 * through2 is an ES module, which require() cannot load everywhere, as under Yarn Plug'n'Play. So it is compiled in,
 * with its licence. It gets Node's own Transform, since readable-stream's copy of that takes 20 ms to load.
 */
const compileThrough2In = {
  name: 'compile through2 in',
  setup({ onResolve, onLoad }) {
    const url = import.meta.resolve('through2');
    onResolve({ filter: /^through2$/ }, () => ({ path: 'through2', namespace: 'package' }));
    onResolve({ filter: /^readable-stream$/ }, () => ({ path: 'node:stream', external: true }));
    onLoad({ filter: /^through2$/, namespace: 'package' }, () => ({
      contents: `/*! ${readFileSync(new URL('LICENSE.md', url))} */${readFileSync(new URL(url))}`,
    }));
  },
};

rmSync('dist', { recursive: true, force: true });

// Both entry points export a part of library.js, so that they share their classes and their state.
const ENTRY_POINTS = ['index', 'webpack-stream'];
await build({
  ...common,
  stdin: {
    contents: ENTRY_POINTS.map((name) => `exports['${name}'] = require('./${name}.js');`).join('\n'),
    resolveDir: 'lib',
  },
  outdir: undefined,
  outfile: 'dist/library.js',
  bundle: true,
  packages: 'external',
  plugins: [compileThrough2In],
});
for (const name of ENTRY_POINTS)
  writeFileSync(`dist/${name}.js`, `module.exports = require('./library.js')['${name}'];\n`);
await build({ ...common, entryPoints: ['lib/manifest.ts'], bundle: true });
await build({
  ...common,
  entryPoints: [{ in: 'lib/client/index.ts', out: 'client' }],
  platform: 'browser',
  target: 'es2017',
  bundle: true,
  globalName: 'client',
  minify: true,
  // webpack puts a comment before each line of a runtime, which would break a template or a comment of several lines.
  legalComments: 'none',
  supported: { 'template-literal': false },
  banner: {
    js: '// Includes the overlay of webpack-dev-middleware. MIT licence, (c) JS Foundation and other contributors.',
  },
});
copyFileSync(
  new URL('LICENSE', import.meta.resolve('webpack-dev-middleware/package.json')),
  'dist/client.js.LICENSE.txt',
);
await build({ ...common, entryPoints: ['lib/*.mts'], outExtension: { '.js': '.mjs' } });
