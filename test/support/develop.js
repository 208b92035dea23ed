// Runs the gulpfile of a guide or of an example under `gulp dev`, with a page of its site in Chromium.
const { spawn } = require('node:child_process');
const path = require('node:path');
const { openPage } = require('./browser');
const { allBlocksOf, PRELOAD } = require('./docs');
const { connects, freePort, listening, overlayClears, overlayShows, visit } = require('./loop');
const { Project, ROOT } = require('./project');
const { reader } = require('./watching');

/** Runs `gulp dev`, and opens a page of the site. */
async function develop(test, project, route = '') {
  const [page, PORT] = [await openPage(test), await freePort()];
  project.write({ 'preload.cjs': PRELOAD });
  const args = ['--require', './preload.cjs', project.gulpCommand(), 'dev'];
  const gulp = reader(spawn(process.execPath, args, { cwd: project.root, env: { ...process.env, PORT } }));
  await gulp.says(/Finished 'dev'/);
  await listening(`http://127.0.0.1:${PORT}`);
  await visit(page, `http://127.0.0.1:${PORT}${route}`);
  const shows = (text) => page.getByText(text, { exact: true }).waitFor();
  /** Makes a typo in a file, and then saves the text that it should have. */
  const fixes = async (file, typo, text, isShown) => {
    await connects(page);
    await Promise.all([overlayShows(page, path.basename(file)), project.save({ [file]: typo })]);
    project.save({ [file]: text });
    await isShown();
    await overlayClears(page);
  };
  return { page, gulp, shows, fixes };
}

function classicSite() {
  const project = Project.example('classic-site');
  project.link('node_modules/@fontsource', path.join(ROOT, 'node_modules/@fontsource'));
  return project;
}

const blockWith = (text, page = 'docs/recipes.md') =>
  allBlocksOf(page).find(({ code }) => code.includes(text)).code;

/** The gulpfile of Getting started that loads webpack.config.js. */
const withConfig = (config, files) =>
  new Project({
    'gulpfile.js': blockWith("new Bundler('webpack", 'docs/getting-started.md'),
    'webpack.config.js': config,
    ...files,
  });

module.exports = { blockWith, classicSite, develop, withConfig };
