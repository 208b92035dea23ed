// tsc checks the source and writes the types. This writes the code, as one file an entry point:
// loading seventy small files would add about 50 ms to every gulp command.
import { copyFileSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';

const common = { platform: 'node', target: 'node20.19', outdir: 'dist', logLevel: 'warning' };

/** Only a gulpfile that uses the development loop loads it. */
const keepDevApart = {
  name: 'keep dev apart',
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\.\/watch\/index\.js$/ }, () => ({ path: './dev.js', external: true })),
};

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

await build({
  ...common,
  entryPoints: [
    'lib/index.ts',
    'lib/webpack-stream.ts',
    'lib/manifest.ts',
    { in: 'lib/watch/index.ts', out: 'dev' },
  ],
  bundle: true,
  packages: 'external',
  plugins: [keepDevApart, compileThrough2In],
});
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
