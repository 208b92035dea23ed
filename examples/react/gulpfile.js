const ReactRefreshPlugin = require('@pmmmwh/react-refresh-webpack-plugin');
const browserSync = require('browser-sync').create();
const { src, dest, series } = require('gulp');
const { Bundler } = require('gulp-webpack-pipe');
const HtmlPlugin = require('html-webpack-plugin');

function config(env, { mode }) {
  const isDev = mode === 'development';
  const babel = {
    presets: [['@babel/preset-react', { runtime: 'automatic' }]],
    plugins: isDev ? ['react-refresh/babel'] : [],
  };
  return {
    devtool: isDev ? 'source-map' : false,
    module: { rules: [{ test: /\.jsx$/, loader: 'babel-loader', options: babel }] },
    plugins: [
      new HtmlPlugin({ templateContent: '<!doctype html><title>React</title><body><main></main></body>' }),
      // The middleware has an overlay of its own.
      isDev && new ReactRefreshPlugin({ overlay: false }),
    ].filter(Boolean),
  };
}

const bundler = new Bundler(config, { mode: 'production' });

const bundle = () => src('src/*.jsx').pipe(bundler.stream()).pipe(dest('public'));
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

exports.dev = series(serve, watch);
exports.default = bundle;
