const path = require('node:path');
const { dest } = require('gulp');
const webpack = require('gulp-webpack-pipe');
const HtmlPlugin = require('html-webpack-plugin');
const { DllPlugin, DllReferencePlugin } = require('webpack');

// It lies under output.path, so it stays in memory, where the app's config reads it.
const manifest = path.resolve('dist/vendor.manifest.json');

const vendor = {
  name: 'vendor',
  entry: { vendor: ['lodash-es/startCase.js'] },
  output: { library: 'vendor' },
  plugins: [new DllPlugin({ name: 'vendor', path: manifest })],
};

const app = {
  name: 'app',
  dependencies: ['vendor'],
  entry: { app: './src/app.js' },
  plugins: [
    new DllReferencePlugin({ manifest }),
    new HtmlPlugin({
      templateContent:
        '<!doctype html><head><meta charset="utf-8"><script src="vendor.js"></script></head><body></body>',
    }),
  ],
};

exports.default = function build() {
  return webpack.src([vendor, app], { mode: 'production' }).pipe(dest('public'));
};
