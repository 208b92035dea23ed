// Builds a site from its HTML files, and looks at it in a browser.
const webpack = require('gulp-webpack-pipe');
const { openPage, serve } = require('./browser');
const { ENGINES } = require('./engines');
const { Project } = require('./project');
const { captureLog, collect } = require('./streams');

const GLOB = 'src/**/*.{html,htm}';
const [newest] = ENGINES;
const first = {
  name: 'the oldest webpack that builds pages',
  options: (extra) => newest.options({ webpack: require('webpack-first-html'), ...extra }),
};

/** One suite for webpack 5.109.0, and one for the newest. */
function describePageEngines(title, suite) {
  for (const engine of [newest, first])
    describe(`${title}, on ${engine.name}`, () => suite(engine, engine === newest));
}

/** `config` may be a function of the project. The site is written to `folder`. */
async function buildSite(engine, files, config, folder = 'public') {
  const project = new Project(files);
  const log = captureLog();
  const own = project.config(typeof config === 'function' ? config(project) : config);
  await collect(project.src(GLOB), webpack(own, engine.options({ quiet: false })), project.dest(folder));
  const tree = project.tree(folder);
  return { project, tree, names: Object.keys(tree), log: log() };
}

/** Opens a page, and collects what goes wrong in it. Scripts tell what they do with `note()`. */
async function look(test, project, name = 'index.html', remoteFiles = {}) {
  const tab = await openPage(test);
  const problems = [];
  tab.on('pageerror', (error) => problems.push(error.message));
  tab.on('response', (response) => {
    if (!response.ok() && !response.url().endsWith('favicon.ico')) problems.push(`404 ${response.url()}`);
  });
  await tab.route(/^https:/, (route) =>
    route.fulfill({
      body: remoteFiles[route.request().url()] ?? '',
      contentType: 'text/javascript',
      headers: { 'access-control-allow-origin': '*' },
    }),
  );
  await tab.addInitScript('window.notes = []; window.note = (text) => notes.push(text);');
  await tab.goto(`${await serve(project.path('public'))}/${name}`);
  return { tab, problems, notes: await tab.evaluate('notes') };
}

module.exports = { buildSite, describePageEngines, GLOB, look };
