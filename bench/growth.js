// How our own share of a build's time grows with ten times the work. Prints both figures as JSON.
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { Readable, Writable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const gulp = require('gulp');
const { Bundler } = require('gulp-webpack-pipe');
const { createWorkspace, median } = require('./workspace');

const ROUNDS = 5;

/** All the time that is not webpack's: taking input, writing to memory, and making and pushing files. */
async function ownShare(folder, files) {
  let webpackTime = 0;
  let start;
  const resume = () => void (start = performance.now());
  const pause = () => void (webpackTime += performance.now() - start);
  class Timed extends Bundler {
    createCompiler(config) {
      resume();
      const compiler = super.createCompiler(config);
      pause();
      compiler.hooks.beforeRun.tap('bench', resume);
      compiler.hooks.emit.tap('bench', pause);
      return compiler;
    }
  }
  const module = { rules: [{ test: /\.bin$/, type: 'asset/resource' }] };
  const bundler = new Timed(
    { mode: 'development', devtool: false, cache: false, context: folder, module },
    { quiet: true },
  );
  globalThis.gc();
  const begin = performance.now();
  await pipeline(
    Readable.from(files),
    bundler.stream(),
    new Writable({ objectMode: true, write: (_file, _encoding, next) => next() }),
  );
  await bundler.close();
  return performance.now() - begin - webpackTime;
}

async function workload(name, entries, assetBytes) {
  const folder = createWorkspace(`bench-${name}`);
  for (let i = 0; i < entries; i++) {
    if (assetBytes) fs.writeFileSync(path.join(folder, `src/${i}.bin`), randomBytes(assetBytes));
    fs.writeFileSync(
      path.join(folder, `src/${i}.js`),
      `console.log(${assetBytes ? `require('./${i}.bin')` : i});`,
    );
  }
  const files = [];
  for await (const file of gulp.src('src/*.js', { cwd: folder })) files.push(file);
  return { folder, measure: () => ownShare(folder, files) };
}

async function growth(small, large) {
  const pairs = [];
  // The first round loads and warms the code, which would flatter the ratio.
  for (let round = 0; round <= ROUNDS; round++) pairs.push([await small.measure(), await large.measure()]);
  pairs.shift();
  for (const { folder } of [small, large]) fs.rmSync(folder, { recursive: true });
  return {
    ratio: median(pairs.map(([a, b]) => b / a)),
    small: median(pairs.map(([a]) => a)),
    large: median(pairs.map(([, b]) => b)),
  };
}

(async () => {
  const entries = await growth(await workload('few', 200), await workload('many', 2000));
  const bytes = await growth(await workload('light', 20, 1e6), await workload('heavy', 20, 1e7));
  console.log(JSON.stringify({ entries, bytes }));
})();
