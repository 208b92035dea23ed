const { rspack } = require('@rspack/core');
const { src, dest, series } = require('gulp');
const { Bundler } = require('gulp-webpack-pipe');

const config = {
  mode: 'development',
  devtool: 'source-map',
  module: {
    rules: [
      { test: /\.ts$/, loader: 'builtin:swc-loader', options: { jsc: { parser: { syntax: 'typescript' } } } },
      { test: /\.css$/, type: 'css' },
    ],
  },
  plugins: [new rspack.HtmlRspackPlugin({ title: 'Rspack' })],
};

const bundler = new Bundler(config, { webpack: rspack });

function build() {
  return src('src/*.{ts,css}').pipe(bundler.stream()).pipe(dest('public'));
}

exports.default = build;
exports.watch = () => bundler.watch(series(build));
