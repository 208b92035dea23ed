const path = require('node:path');
const { dest } = require('gulp');
const webpack = require('gulp-webpack-pipe');
const MiniCssExtractPlugin = require('mini-css-extract-plugin');

// One pattern on both sides gives both the same class names.
const cssLoader = (exportOnlyLocals) => ({
  loader: 'css-loader',
  options: { modules: { localIdentName: '[local]-[hash:base64:5]', exportOnlyLocals } },
});

const client = {
  entry: { app: './src/client.js' },
  output: {
    path: path.resolve('dist/client'),
    publicPath: '/static/',
    filename: '[name].[contenthash:8].js',
  },
  module: { rules: [{ test: /\.css$/, use: [MiniCssExtractPlugin.loader, cssLoader(false)] }] },
  plugins: [new MiniCssExtractPlugin({ filename: '[name].[contenthash:8].css' })],
};

const server = {
  target: 'node',
  entry: { render: './src/page.js' },
  output: { path: path.resolve('dist/server'), library: { type: 'commonjs2' } },
  module: { rules: [{ test: /\.css$/, use: [cssLoader(true)] }] },
};

// The base is dist, so the files go to public/client and public/server.
exports.default = function build() {
  return webpack.src([client, server], { mode: 'production', manifest: true }).pipe(dest('public'));
};
