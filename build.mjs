// tsc checks the source and writes the types. This writes the code, as one file an entry point:
// loading seventy small files would add about 50 ms to every gulp command.
import { build } from 'esbuild';

const common = { platform: 'node', target: 'node20.19', outdir: 'dist', logLevel: 'warning' };

/** Only a gulpfile that uses the development loop loads it. */
const keepDevApart = {
  name: 'keep dev apart',
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\.\/dev\/index\.js$/ }, () => ({ path: './dev.js', external: true })),
};

await build({
  ...common,
  entryPoints: [
    'lib/index.ts',
    'lib/webpack-stream.ts',
    'lib/manifest.ts',
    { in: 'lib/dev/index.ts', out: 'dev' },
  ],
  bundle: true,
  packages: 'external',
  plugins: [keepDevApart],
});
await build({ ...common, entryPoints: ['lib/client/client.ts'], platform: 'browser', target: 'es2017' });
await build({ ...common, entryPoints: ['lib/*.mts'], outExtension: { '.js': '.mjs' } });
