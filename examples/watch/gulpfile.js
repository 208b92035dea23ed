const browserSync = require('browser-sync').create();
const { src, dest, watch } = require('gulp');
const { Bundler } = require('gulp-webpack-pipe');
const HtmlPlugin = require('html-webpack-plugin');
const MiniCssExtractPlugin = require('mini-css-extract-plugin');

const config = {
  mode: 'development',
  devtool: false,
  module: { rules: [{ test: /\.css$/, use: [MiniCssExtractPlugin.loader, 'css-loader'] }] },
  plugins: [new MiniCssExtractPlugin(), new HtmlPlugin({ title: 'Live reload' })],
};

// With changedOnly, a stylesheet edit reaches browser-sync alone, and it swaps the file without a reload.
const bundler = new Bundler(config, { changedOnly: true });

function build() {
  return src('src/*.js').pipe(bundler.stream()).pipe(dest('public')).pipe(browserSync.stream());
}

// The watcher runs the first build too, so that a typo at the start does not end gulp.
exports.default = (done) => {
  const port = Number(process.env.PORT ?? 3000);
  const options = { server: 'public', listen: '127.0.0.1', port, online: false, open: false, ui: false };
  watch('src/**', { ignoreInitial: false }, build).on('ready', () => browserSync.init(options, done));
};
