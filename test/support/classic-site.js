// A site with Sass, Pug, includes, a sprite, images and scripts, whose tasks the gulp command watches.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { stripVTControlCharacters } = require('node:util');
const { Project } = require('./project');
const { reader } = require('./watching');

const svg = (width) =>
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9" width="${width}" height="9"><rect width="${width}" height="9"/></svg>`;
const pug = (title) => `doctype html
link(rel='stylesheet' href='main.css')
body
  h1 ${title}
  h2
  img(src='images/a.svg')
  include ../partials/footer.pug
  script(src='app.js')`;

const FILES = {
  'src/app.js': "import word from '../lib/word.js'; document.querySelector('h2').textContent = word;",
  'lib/word.js': "export default 'first';",
  'src/styles/main.scss': "@use '../../theme/color'; h1 { color: color.$color }",
  'theme/_color.scss': '$color: rgb(1, 0, 0);',
  'src/pages/index.pug': pug('Home'),
  'src/pages/about.pug': pug('About'),
  'src/partials/footer.pug': 'footer Old',
  'src/icons/star.svg': svg(1),
  'src/images/a.svg': svg(1),
};

/** `body` may use these tasks. Each says what it has written. */
const gulpfile = (body, engine) => `const fs = require('node:fs');
  const gulp = require('gulp');
  const { src, series, parallel } = gulp;
  const { Bundler } = require('gulp-webpack-pipe');
  const bundler = new Bundler({ mode: 'development', devtool: false }, { webpack: ${engine.expression} });
  const dest = (folder) => gulp.dest(folder).on('data', (file) => console.log('wrote', file.basename));
  const sass = () => require('gulp-sass')(require('sass'))();
  // Runs code outside every task, so that its writes are the user's saves.
  const asUser = require('node:async_hooks').AsyncResource.bind((act) => act());
  const clean = () => fs.promises.rm('public', { recursive: true, force: true });
  const styles = () => src('src/styles/*.scss').pipe(sass()).pipe(dest('public'));
  const sprite = () => src('src/icons/*.svg').pipe(require('gulp-svgstore')()).pipe(dest('public'));
  const scripts = () => src('src/*.js').pipe(bundler.stream()).pipe(dest('public'));
  const pages = () =>
    src('src/pages/*.pug', { since: bundler.lastRun(pages) }).pipe(require('gulp-pug')()).pipe(dest('public'));
  const images = () => src('src/images/**/*', { encoding: false }).pipe(dest('public/images'));
  ${body}`;

/** Starts the default task, and waits for its first round. */
async function watchSite(engine, version, body, files = FILES) {
  return watchProject(new Project({ ...files, 'gulpfile.js': gulpfile(body, engine) }), version);
}

/** The same for a project with a gulpfile of its own. */
async function watchProject(project, version) {
  const gulp = reader(spawn(process.execPath, [project.gulpCommand(version)], { cwd: project.root }));
  await gulp.says(/Finished 'default'/);
  const log = (from = 0) => stripVTControlCharacters(gulp.text().slice(from));

  /** Saves some files, or calls a function. Gives what the round has done, from its line in the log. */
  async function edit(change) {
    const from = gulp.text().length;
    const act = typeof change === 'function' ? change : () => project.save(change);
    const [line] = await gulp.answers(act, / changed\.(?! Restart)(?: [^\n]*)?\n/);
    const named = (outcome) => new RegExp(`${outcome} \\d+ ms \\((.*?)\\)`).exec(line)?.[1];
    const wrote = [...log(from).matchAll(/^wrote (.*)/gm)].map(([, name]) => name).sort();
    return { line, ran: named('Rebuilt in'), failed: named('Failed after'), wrote: wrote.join(' ') };
  }
  const runs = async (change, tasks, wrote) => {
    const round = await edit(change);
    assert.deepEqual([round.ran, round.failed, wrote && round.wrote], [tasks, undefined, wrote], log());
    return round;
  };
  return { project, gulp, log, edit, runs };
}

module.exports = { FILES, gulpfile, pug, svg, watchProject, watchSite };
