// A classic site, watched by our list or by today's usual set-up. site.js makes its files.
const browserSync = require('browser-sync');
const { src, dest, parallel, series, watch } = require('gulp');
const pug = require('gulp-pug');

const { port, sassPackage = 'sass', devtool = 'source-map' } = JSON.parse(process.env.BENCH_TOOL);
const compiler = require(sassPackage);
const sass = require('gulp-sass')(compiler);
const config = { mode: 'development', devtool, output: { filename: 'app.js' } };
const local = { server: 'public', listen: '127.0.0.1', port, online: false, open: false, ui: false };
const serve = (middleware) => (done) => browserSync.init({ ...local, notify: false, middleware }, done);

const styles = () =>
  src('src/styles/*.scss')
    .pipe(sass({ loadPaths: [require('./workspace').ROOT], logger: compiler.Logger.silent }))
    .pipe(dest('public'));
const buildPages = (since) => src('src/pages/*.pug', { since }).pipe(pug()).pipe(dest('public'));
const images = () => src('src/images/**/*', { encoding: false }).pipe(dest('public/images'));
const bundle = (plugin) => src('src/scripts/app.js').pipe(plugin).pipe(dest('public'));

exports.ours = (done) => {
  const bundler = new (require('gulp-webpack-pipe').Bundler)(config);
  const scripts = () => bundle(bundler.stream());
  const pages = () => buildPages(bundler.lastRun(pages));
  series(serve([bundler.middleware()]), () => bundler.watch([styles, scripts, pages, images]))(done);
};

exports.usual = (done) => {
  const scripts = () => bundle(require('webpack-stream')({ ...config }, require('webpack')));
  const pages = () => buildPages();
  const reload = async () => browserSync.reload();
  const watchAll = async () => {
    watch('src/styles/**/*.scss', () => styles().pipe(browserSync.stream()));
    watch('src/scripts/**/*.js', series(scripts, reload));
    watch('src/**/*.pug', series(pages, reload));
    watch('src/images/**/*', series(images, reload));
  };
  series(parallel(styles, scripts, pages, images), serve([]), watchAll)(done);
};
