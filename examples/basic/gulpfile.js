const { finished } = require('node:stream/promises');
const { src, dest } = require('gulp');
const filter = require('gulp-filter').default;
const webpack = require('gulp-webpack-pipe');
const HtmlPlugin = require('html-webpack-plugin');
const MiniCssExtractPlugin = require('mini-css-extract-plugin');

const page = (name, title) =>
  new HtmlPlugin({ filename: `${name}.html`, chunks: [name], title, template: 'src/page.html' });

const config = {
  mode: 'production',
  devtool: 'hidden-source-map',
  output: { filename: '[name].[contenthash:8].js' },
  module: { rules: [{ test: /\.css$/, use: [MiniCssExtractPlugin.loader, 'css-loader'] }] },
  optimization: {
    splitChunks: {
      cacheGroups: { shared: { name: 'shared', chunks: 'initial', minChunks: 2, enforce: true } },
    },
  },
  plugins: [
    new MiniCssExtractPlugin({ filename: '[name].[contenthash:8].css' }),
    page('index', 'Tide tables'),
    page('about', 'About'),
  ],
};

exports.default = function build() {
  const withoutMaps = filter((file) => file.extname !== '.map', { restore: true, passthrough: false });
  const site = src('src/pages/*.js').pipe(webpack(config)).pipe(withoutMaps).pipe(dest('public/site'));
  const maps = withoutMaps.restore.pipe(dest('public/maps'));
  return Promise.all([finished(site), finished(maps)]);
};
