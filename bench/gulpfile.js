// One contestant in one race, chosen by run.js. Each loads its tools inside the task, so that loading is timed.
const fs = require('node:fs');
const path = require('node:path');
const { finished } = require('node:stream/promises');
const { src, dest, watch } = require('gulp');

const { contestant, mode, diskCache, edits } = JSON.parse(process.env.RACE);

const config = () => ({
  mode,
  devtool: 'source-map',
  performance: false,
  output: { path: path.resolve('public'), filename: 'app.js' },
  ...(diskCache && { cache: { type: 'filesystem', cacheDirectory: path.resolve('cache', contestant) } }),
});
const through = (plugin) => finished(src('src/app.js').pipe(plugin).pipe(dest('public')));

let bundler;
function ours(options) {
  const webpack = require('gulp-webpack-pipe');
  if (!edits) return through(webpack(config(), options));
  bundler ??= new webpack.Bundler(config(), options);
  return through(bundler.stream());
}

const CONTESTANTS = {
  ours: () => ours({}),
  'ours-rspack': () => ours({ webpack: require('@rspack/core').rspack }),
  'webpack-stream': () => through(require('webpack-stream')(config(), require('webpack'))),
  'gulp-esbuild': () =>
    through(
      require('gulp-esbuild')({
        bundle: true,
        outfile: 'app.js',
        sourcemap: true,
        minify: mode === 'production',
      }),
    ),
  floor: () =>
    new Promise((resolve, reject) => {
      require('webpack')({ ...config(), entry: './src/app.js' }, (error, stats) =>
        error || stats.hasErrors() ? reject(error ?? new Error(stats.toString())) : resolve(),
      );
    }),
};

async function timedBuild() {
  const start = performance.now();
  await CONTESTANTS[contestant]();
  const time = performance.now() - start;
  const [mark] = /edit-\w+/.exec(fs.readFileSync('src/edit.js', 'utf8'));
  for (const file of ['public/app.js', 'public/app.js.map']) {
    if (!fs.readFileSync(file).includes(mark)) throw new Error(`${file} lacks the latest edit, ${mark}`);
  }
  return time;
}

/** The times of the builds that gulp.watch starts, one for each edit. */
function timedEdits() {
  const times = [];
  const edit = () =>
    fs.writeFileSync('src/edit.js', `export default 'edit-${process.pid}x${times.length}x';`);
  return new Promise((resolve, reject) => {
    const watcher = watch('src/edit.js', { delay: 100 }, async () => {
      times.push(await timedBuild());
      if (times.length < edits) edit();
      else resolve(watcher.close().then(() => times));
    });
    watcher.on('ready', edit).on('error', reject);
  });
}

exports.default = async () => {
  const first = await timedBuild();
  const times = edits ? await timedEdits() : [first];
  process.on('exit', () =>
    fs.writeFileSync('result.json', JSON.stringify({ times, memory: process.resourceUsage().maxRSS / 1024 })),
  );
};
