const browserSync = require('browser-sync').create();
const { src, dest, series } = require('gulp');
const { Bundler } = require('gulp-webpack-pipe');
const MiniCssExtractPlugin = require('mini-css-extract-plugin');

const config = (env, { mode }) => ({
  devtool: mode === 'production' ? false : 'source-map',
  module: { rules: [{ test: /\.css$/, use: [MiniCssExtractPlugin.loader, 'css-loader'] }] },
  plugins: [new MiniCssExtractPlugin()],
});
const bundler = new Bundler(config, { mode: 'production' });

const bundle = () => src('src/*.js').pipe(bundler.stream()).pipe(dest('site/assets'));
// No task reads the PHP files, so the watch has to be told about them.
const watch = () => bundler.watch([bundle, { globs: 'site/**/*.php' }], { mode: 'development' });

function serve(done) {
  const options = {
    listen: '127.0.0.1',
    port: Number(process.env.PORT ?? 3000),
    online: false,
    open: false,
    ui: false,
  };
  browserSync.init(
    { ...options, proxy: `127.0.0.1:${process.env.PHP_PORT ?? 8000}`, middleware: [bundler.middleware()] },
    done,
  );
}

exports.dev = series(serve, watch);
exports.default = bundle;
