const path = require('node:path');
const { dest, parallel } = require('gulp');
const filter = require('gulp-filter').default;
const webpack = require('gulp-webpack-pipe');
const MiniCssExtractPlugin = require('mini-css-extract-plugin');

/** A config for the library, which imports the built worker as text. */
const library = (styleLoader, config) => ({
  dependencies: ['worker'],
  resolve: { alias: { 'built-worker': path.resolve('dist/worker.js') } },
  module: {
    rules: [
      { test: /\.css$/, use: [styleLoader, 'css-loader'] },
      { include: path.resolve('dist/worker.js'), type: 'asset/source' },
    ],
  },
  entry: { primes: './src/index.js' },
  ...config,
});

const worker = { name: 'worker', entry: { worker: './src/worker.js' } };
const withoutWorker = () => filter((file) => file.stem !== 'worker');

function umd() {
  const variant = (filename, minimize) =>
    library('style-loader', {
      output: { filename, library: { name: 'Primes', type: 'umd' } },
      optimization: { minimize },
    });
  return webpack
    .src([worker, variant('[name].js', false), variant('[name].min.js', true)], { mode: 'production' })
    .pipe(withoutWorker())
    .pipe(dest('public/umd'));
}

function esm() {
  const config = library(MiniCssExtractPlugin.loader, {
    experiments: { outputModule: true },
    output: { module: true, library: { type: 'module' } },
    plugins: [new MiniCssExtractPlugin()],
  });
  return webpack
    .src([worker, config], { mode: 'production', cssImports: true })
    .pipe(withoutWorker())
    .pipe(dest('public/esm'));
}

exports.default = parallel(umd, esm);
