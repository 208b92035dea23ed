// One tool in one benchmark, chosen by tools.js. Each loads its own tools, so that loading is timed.
const fs = require('node:fs');
const path = require('node:path');
const { finished } = require('node:stream/promises');
const { src, dest, watch } = require('gulp');

const {
  tool,
  rspack,
  mode,
  devtool = 'source-map',
  diskCache,
  unaffected,
  typeChecks,
  port,
  globs = 'src/edit.js',
} = JSON.parse(process.env.BENCH_TOOL);

const engine = () => (rspack ? require('@rspack/core').rspack : require('webpack'));
const config = () => ({
  mode,
  devtool,
  performance: false,
  output: { path: path.resolve('public'), filename: 'app.js' },
  ...(diskCache && { cache: { type: 'filesystem', cacheDirectory: path.resolve('cache') } }),
  ...(typeChecks && {
    module: { rules: [{ test: /\.ts$/, loader: 'ts-loader', options: { transpileOnly: true } }] },
    plugins: [new (require('fork-ts-checker-webpack-plugin'))()],
  }),
  ...(unaffected && { experiments: { cacheUnaffected: true } }),
});
const bareConfig = () => ({ ...config(), entry: './src/app.js' });
const through = (plugin) => finished(src('src/app.js').pipe(plugin).pipe(dest('public')));

function check(error, stats) {
  if (error || stats.hasErrors()) throw error ?? new Error(stats.toString());
}

const BUILDS = {
  ours: () => through(require('gulp-webpack-pipe')(config(), engine())),
  alone: () => new Promise((resolve) => engine()(bareConfig(), (...result) => resolve(check(...result)))),
  'webpack-stream': () => through(require('webpack-stream')(config(), engine())),
  'gulp-esbuild': () =>
    through(
      require('gulp-esbuild')({
        bundle: true,
        outfile: 'app.js',
        sourcemap: true,
        minify: mode === 'production',
      }),
    ),
};

exports.build = async () => {
  await BUILDS[tool]();
  process.on('exit', () => fs.writeFileSync('memory', String(process.resourceUsage().maxRSS / 1024)));
};

exports.watch = async () => {
  const announce = () => console.log(`written ${process.hrtime.bigint()}`);
  if (tool === 'alone')
    return void engine()(bareConfig()).watch({}, (...result) => announce(check(...result)));

  const bundler = tool === 'ours' && new (require('gulp-webpack-pipe').Bundler)(config(), engine());
  const build = () => (bundler ? through(bundler.stream()) : BUILDS[tool]()).then(announce);
  // The quiet time that the engine's own watcher waits.
  watch(globs, { delay: rspack ? 5 : 20 }, build).on('ready', build);
};

exports.dev = async () => {
  const bundler = new (require('gulp-webpack-pipe').Bundler)(config(), engine());
  const options = {
    server: 'public',
    listen: '127.0.0.1',
    port,
    online: false,
    open: false,
    ui: false,
    notify: false,
  };
  await new Promise((resolve) =>
    require('browser-sync').init({ ...options, middleware: [bundler.middleware()] }, resolve),
  );
  await bundler.watch(() => through(bundler.stream()));
};

/** For `webpack serve` and `rspack serve`, which take the same config. */
Object.defineProperty(exports, 'bareConfig', { value: bareConfig });
