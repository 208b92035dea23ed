// tsc checks the source and writes the types. This writes the code, as one file an entry point:
// loading seventy small files would add about 50 ms to every gulp command.
import { build } from 'esbuild';

const common = { platform: 'node', target: 'node20.19', outdir: 'dist', logLevel: 'warning' };

await build({
  ...common,
  entryPoints: ['lib/index.ts', 'lib/webpack-stream.ts', 'lib/manifest.ts'],
  bundle: true,
  packages: 'external',
});
await build({ ...common, entryPoints: ['lib/*.mts'], outExtension: { '.js': '.mjs' } });
