// npm run soak [-- name...]. Each run has a process of its own, with a cap on its heap and its time.
const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const { createHash, randomBytes } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { Writable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const gulp = require('gulp');
const webpack = require('gulp-webpack-pipe');
const { backdate, createWorkspace } = require('./workspace');

const HEAP_CAP_MIB = 512;
const TIME_CAP_MS = 600_000;
const REBUILDS = 500;
const WARM_UP = 100;
// Each rebuild makes 200 KB of new output, so keeping old ones would add 80 MB.
const GROWTH_CAP_MIB = 8;

const mib = (bytes) => bytes / 1024 ** 2;
const peakMib = () => process.resourceUsage().maxRSS / 1024;
const config = (extra) => ({ mode: 'development', devtool: false, ...extra });
const sink = (write) =>
  new Writable({ objectMode: true, highWaterMark: 1, write: (file, _encoding, next) => write(file, next) });

function retainedMib() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return mib(heapUsed + arrayBuffers);
}

async function slowReader() {
  for (let i = 0; i < 2000; i++) fs.writeFileSync(`src/${i}.js`, `console.log('entry ${i}');`);
  const stream = webpack(config(), { quiet: true });
  let count = 0;
  const read = (file, next) => {
    assert.ok(
      file.contents.includes(`entry ${file.stem}'`) && stream.readableLength <= stream.readableHighWaterMark,
    );
    count++;
    setTimeout(next, 2);
  };
  await pipeline(gulp.src('src/*.js'), stream, sink(read));
  assert.equal(count, 2000);
  return `${count} files`;
}

async function largeAsset() {
  // A stream, so that this check adds nothing to the peak.
  const digest = async (file) =>
    String(await fs.createReadStream(file).pipe(createHash('sha256').setEncoding('hex')).toArray());
  for (let i = 0; i < 200; i++) fs.appendFileSync('src/film.bin', randomBytes(1e6));
  fs.writeFileSync('src/app.js', "require('./film.bin');");
  const module = { rules: [{ test: /\.bin$/, type: 'asset/resource', generator: { filename: '[base]' } }] };
  await pipeline(gulp.src('src/app.js'), webpack(config({ module }), { quiet: true }), gulp.dest('public'));
  assert.ok(peakMib() <= 900, `${peakMib()} MiB at the peak`);
  assert.equal(await digest('public/film.bin'), await digest('src/film.bin'));
  return '200 MB, the same bytes';
}

/** `start` gives a function that resolves once the given text has been emitted. */
async function rebuilds(options, start) {
  const edit = (number) => {
    fs.writeFileSync(
      'src/part.tmp',
      `export default 'edit ${number};${randomBytes(100_000).toString('hex')}';`,
    );
    fs.renameSync('src/part.tmp', 'src/part.js');
  };
  fs.writeFileSync('src/app.js', "import part from './part.js'; console.log(part);");
  edit(0);
  backdate('.');
  const bundler = new webpack.Bundler(config({ output: { filename: '[name].[contenthash].js' } }), {
    quiet: true,
    ...options,
  });
  const emitted = await start(bundler);
  await emitted('edit 0;');
  let settled;
  for (let number = 1; number <= REBUILDS; number++) {
    edit(number);
    await emitted(`edit ${number};`);
    if (number === WARM_UP) settled = retainedMib();
  }
  const growth = retainedMib() - settled;
  await bundler.close();
  assert.ok(growth < GROWTH_CAP_MIB, `memory grew by ${growth} MiB`);
  return `${growth.toFixed(1)} MiB more after rebuild ${REBUILDS} than after ${WARM_UP}`;
}

const warmRuns = (bundler) => async (text) => {
  const files = [];
  await pipeline(
    gulp.src('src/app.js'),
    bundler.stream(),
    sink((file, next) => next(void files.push(file))),
  );
  assert.ok(files.length === 1 && files[0].contents.includes(text));
};

function watching(bundler) {
  const stream = gulp.src('src/app.js').pipe(bundler.stream()).resume();
  return async (text) => {
    while (!(await once(stream, 'data'))[0].contents.includes(text));
  };
}

/** With a page that listens, and a task that deletes its old files. */
async function developing(bundler) {
  const middleware = bundler.middleware();
  const server = http.createServer((request, response) =>
    middleware(request, response, () => response.end()),
  );
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const address = `http://127.0.0.1:${server.address().port}`;
  const deleteOld = ({ removed }) => removed.forEach((name) => fs.rmSync(path.join('public', name)));
  await bundler.watch(() =>
    gulp.src('src/app.js').pipe(bundler.stream().on('build', deleteOld)).pipe(gulp.dest('public')),
  );
  http.get(`${address}/__webpack_hmr`, { agent: false }, (events) => events.resume());
  return async (text) => {
    for (let names; !names || !fs.readFileSync(path.join('public', names[0])).includes(text);) {
      await (await fetch(address)).text();
      names = fs.readdirSync('public');
      assert.match(names.join(), /^app\.\w+\.js$/);
    }
  };
}

const rspack = () => require('@rspack/core').rspack;
const SOAKS = {
  entries: slowReader,
  asset: largeAsset,
  bundler: () => rebuilds({}, warmRuns),
  watch: () => rebuilds({ watch: true }, watching),
  dev: () => rebuilds({}, developing),
  'bundler-rspack': () => rebuilds({ webpack: rspack() }, warmRuns),
  'watch-rspack': () => rebuilds({ webpack: rspack(), watch: true }, watching),
  'dev-rspack': () => rebuilds({ webpack: rspack() }, developing),
};

if (process.env.SOAK) {
  SOAKS[process.env.SOAK]().then((result) => console.log(`${result}; peak ${peakMib().toFixed(0)} MiB`));
} else {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SOAKS)) {
    const cwd = createWorkspace(path.join('soak', name));
    const flags = ['--expose-gc', `--max-old-space-size=${HEAP_CAP_MIB}`];
    const start = Date.now();
    const run = spawnSync(process.execPath, [...flags, __filename], {
      cwd,
      env: { ...process.env, SOAK: name },
      timeout: TIME_CAP_MS,
      encoding: 'utf8',
    });
    const passed = run.status === 0 && run.stdout.includes('peak');
    console.log(
      `${name}: ${passed ? run.stdout.trim() : `FAILED ${run.signal ?? ''}\n${run.stderr}`}; ${Math.round((Date.now() - start) / 1000)} s`,
    );
    if (!passed) process.exitCode = 1;
    fs.rmSync(cwd, { recursive: true });
  }
}
