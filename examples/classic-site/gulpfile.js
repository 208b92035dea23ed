// gulpfile.js
const fs = require('node:fs');
const browserSync = require('browser-sync');
const { src, dest, parallel, series } = require('gulp');
const pug = require('gulp-pug');
const revRewrite = require('gulp-rev-rewrite').default;
const sass = require('gulp-sass')(require('sass-embedded'));
const svgstore = require('gulp-svgstore');
const { Bundler } = require('gulp-webpack-pipe');

const bundler = new Bundler(
  (env, { mode }) => ({
    devtool: mode === 'production' ? false : 'source-map',
    output: { filename: mode === 'production' ? '[name].[contenthash:8].js' : '[name].js' },
  }),
  { mode: 'production', manifest: true },
);

const clean = () => fs.promises.rm('public', { recursive: true, force: true });
const styles = () => src('src/styles/*.scss').pipe(sass()).pipe(dest('public/css'));
const sprite = () => src('src/icons/*.svg').pipe(svgstore()).pipe(dest('public/images'));
const images = () => src('src/images/**/*', { encoding: false }).pipe(dest('public/images'));
const fonts = () =>
  src('node_modules/@fontsource/lora/files/lora-latin-400-*', { encoding: false }).pipe(dest('public/fonts'));
const scripts = () => src('src/scripts/*.js').pipe(bundler.stream()).pipe(dest('public'));

function pages() {
  const { files } = JSON.parse(fs.readFileSync('public/manifest.json', 'utf8'));
  return src('src/pages/*.pug', { since: bundler.lastRun(pages) })
    .pipe(pug())
    .pipe(revRewrite({ manifest: Buffer.from(JSON.stringify(files)) }))
    .pipe(dest('public'));
}

const server = { server: 'public', middleware: [bundler.middleware()] };
const serve = () => new Promise((resolve) => browserSync.init(server, resolve));
const tasks = [styles, sprite, images, fonts, scripts, pages];
const watch = () => bundler.watch(tasks, { mode: 'development', deleteOldOutput: 'public' });

exports.build = series(clean, parallel(styles, sprite, images, fonts, scripts), pages);
exports.dev = series(clean, serve, watch);
