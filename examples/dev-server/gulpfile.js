const { rm } = require('node:fs/promises');
const browserSync = require('browser-sync').create();
const { src, dest, series } = require('gulp');
const { Bundler } = require('gulp-webpack-pipe');
const HtmlPlugin = require('html-webpack-plugin');
const MiniCssExtractPlugin = require('mini-css-extract-plugin');

function config(env, { mode }) {
  const name = mode === 'production' ? '[name].[contenthash:8]' : '[name]';
  const page = (entry) =>
    new HtmlPlugin({ template: `src/html/${entry}.html`, filename: `${entry}.html`, chunks: [entry] });
  return {
    devtool: mode === 'production' ? false : 'source-map',
    output: { filename: `js/${name}.js`, assetModuleFilename: `assets/${name}[ext]`, publicPath: '/' },
    module: {
      rules: [
        { test: /\.scss$/, use: [MiniCssExtractPlugin.loader, 'css-loader', 'sass-loader'] },
        { test: /\.svg$/, type: 'asset/resource' },
      ],
    },
    plugins: [new MiniCssExtractPlugin({ filename: `css/${name}.css` }), page('index'), page('about')],
  };
}

const bundler = new Bundler(config, { mode: 'production' });

const clean = () => rm('public', { recursive: true, force: true });
const bundle = () => src('src/pages/*.js').pipe(bundler.stream()).pipe(dest('public'));
const watch = () => bundler.watch(bundle, { mode: 'development' });

function serve(done) {
  const options = {
    listen: '127.0.0.1',
    port: Number(process.env.PORT ?? 3000),
    online: false,
    open: false,
    ui: false,
  };
  browserSync.init({ ...options, server: 'public', middleware: [bundler.middleware()] }, done);
}

exports.build = series(clean, bundle);
exports.dev = series(clean, serve, watch);
exports.default = exports.build;
