const { src, dest } = require('gulp');
const webpack = require('gulp-webpack-pipe');
const MiniCssExtractPlugin = require('mini-css-extract-plugin');

const config = {
  mode: 'production',
  output: {
    publicPath: '/static/',
    filename: '[name].[contenthash:8].js',
    assetModuleFilename: 'fonts/[name].[contenthash:8][ext]',
  },
  module: { rules: [{ test: /\.scss$/, use: [MiniCssExtractPlugin.loader, 'css-loader', 'sass-loader'] }] },
  plugins: [new MiniCssExtractPlugin({ filename: '[name].[contenthash:8].css' })],
};

exports.default = function build() {
  return src(['src/pages/*.js', 'src/styles/[^_]*.scss'], { base: 'src' })
    .pipe(webpack(config, { manifest: true }))
    .pipe(dest('public'));
};
