// Runs the code blocks of the docs. newcomer.test.js follows the two guides, html/docs.test.js runs the page on
// HTML entries, and types.test.js checks the types.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const webpack = require('gulp-webpack-pipe');
const { dependencies, devDependencies } = require('../../package.json');
const { listen, openPage } = require('../support/browser');
const { allBlocksOf, blocksOf, PAGES, PRELOAD, read } = require('../support/docs');
const { colorBecomes, freePort, listening, overlayClears, overlayShows, visit } = require('../support/loop');
const { Project, ROOT } = require('../support/project');
const { collect, execute } = require('../support/streams');
const { tsconfig } = require('../support/warm');
const { reader } = require('../support/watching');

const PAGE = blocksOf('README.md', 'html')[0].replace('<h1>', '<link rel="stylesheet" href="main.css"><h1>');

function createProject(name, code) {
  return new Project({
    'preload.cjs': PRELOAD,
    'src/app.js': "console.log('app');",
    'src/index.html': PAGE,
    'src/styles/main.scss': 'a { b { top: 0 } }',
    'static/robots.txt': '',
    'webpack.config.yaml': blocksOf('docs/config-files.md', 'yaml')[0],
    'public/manifest.json': blocksOf('docs/manifest.md', 'json')[0],
    [name]: code,
  });
}

function startGulp(project, task, env) {
  const args = ['--require', './preload.cjs', project.gulpCommand(), task];
  const child = spawn(process.execPath, args, { cwd: project.root, env: { ...process.env, ...env } });
  return Object.assign(reader(child), { child });
}

/** Runs `gulp dev` through edits of a script, of the HTML and of any Sass, and then `gulp build`. */
async function develop(test, project, code) {
  const [page, PORT] = [await openPage(test), await freePort()];
  const [isProxy, address] = [code.includes('proxy:'), `http://127.0.0.1:${PORT}`];
  const [html, output] = isProxy ? ['index.php', 'assets'] : ['src/index.html', 'public'];
  project.write({ [html]: PAGE });
  // This stands in for PHP, which the test of examples/php-proxy runs.
  const PROXY = await listen(({ url }, response) =>
    response
      .setHeader('content-type', url === '/' ? 'text/html' : 'text/javascript')
      .end(url === '/' ? project.read(html) : url === '/app.js' ? project.read(`${output}/app.js`) : ''),
  );
  const gulp = startGulp(project, 'dev', { PORT, PROXY });
  await gulp.says(/Finished 'dev'/);
  await listening(address);
  await visit(page, address);
  if (code.includes('gulp-sass')) {
    project.save({ 'src/styles/main.scss': 'h1 { color: rgb(1, 2, 3) }' });
    await colorBecomes(page, 'rgb(1, 2, 3)');
  }
  project.save({ [html]: PAGE.replace('Hello', 'Howdy') });
  await page.waitForSelector('h1:text("Howdy")');
  project.save({ 'src/app.js': "document.title = 'edited';" });
  await page.waitForFunction("document.title === 'edited'");
  project.save({ 'src/app.js': "'" });
  await overlayShows(page, 'src/app.js');
  project.save({
    'src/app.js': 'console.log(((globalThis.document ?? {}).title = process.env.NODE_ENV));',
  });
  await Promise.all([page.waitForFunction("document.title === 'development'"), overlayClears(page)]);
  gulp.child.kill();
  await gulp.exited;
  assert.equal((await project.gulp('build')).status, 0);
  assert.equal(await project.print(`${output}/app.js`), 'production');
}

async function runDefaultTask(project, code) {
  const gulp = startGulp(project, 'default');
  const [, written] = await gulp.says(/wrote (\S+\.(?:js|css)) with/);
  const prints = (word) =>
    reader(spawn(process.execPath, [project.path('public', written)])).says(new RegExp(`^${word}$`, 'm'));
  if (!code.includes('watch')) assert.equal(await gulp.exited, 0);
  if (written.endsWith('.css')) assert.match(project.read(`public/${written}`), /a b ?\{/);
  else await prints('app');
  if (!code.includes('watch')) return;

  const save = (source) => () => project.save({ 'src/app.js': source });
  await gulp.answers(save("console.log('edited');"), /wrote app\.js with edited/);
  await prints('edited');
  await gulp.answers(save('const = 1;'), /Module parse failed/);
  await gulp.answers(save("console.log('fixed');"), /wrote app\.js with fixed/);
  await prints('fixed');
}

/** A source for each kind of file that a recipe has a rule for. Each holds a mark that has to reach the output. */
const SAMPLES = {
  'a.scss': '$top: 0; .from-scss { top: $top }',
  'a.less': '@top: 0; .from-less { top: @top }',
  'a.css': '.from-css { top: 0 }',
  'a.yaml': 'from-yaml',
  'a.svg': '<svg id="from-svg"/>',
  'a.ts': "(globalThis as { mark?: string }).mark = 'from-ts'; export {};",
};

async function buildWithConfig(project) {
  const config = require(project.path('webpack.config.js'));
  const rules = (config.module?.rules ?? []).flatMap((rule) => rule.oneOf ?? rule);
  const samples = Object.keys(SAMPLES).filter((name) => rules.some(({ test }) => test.test(name)));
  project.write({
    ...Object.fromEntries(samples.map((name) => [`src/${name}`, SAMPLES[name]])),
    'src/app.js': `${samples.map((name) => `require('./${name}');`).join('')} console.log('app');`,
    'tokens.js': 'module.exports = (text) => `.${text} { top: 0 }`;',
    'tsconfig.json': tsconfig(),
    'package.json': '{ "name": "site", "version": "1.0.0" }',
    'static/robots.txt': '',
  });
  const files = await collect(project.src(), webpack(project.config(config), { quiet: true }));
  const all = Object.values(files)
    .map(({ contents }) => String(contents))
    .join();
  for (const name of samples) assert.ok(all.includes(`from-${path.extname(name).slice(1)}`), name);
  // With split chunks, the entry waits for a page to load them.
  if (!config.optimization) assert.equal(execute(files['app.js']), 'app');
}

const anchorsOf = (file) =>
  [...fs.readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

describe('the docs', () => {
  for (const page of PAGES) {
    it(`link only to files and headings that exist, in ${page}`, () => {
      const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)/g)].filter(
        ([, target, anchor]) => {
          const file = path.join(ROOT, target ? path.join(path.dirname(page), target) : page);
          return !fs.existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
        },
      );
      assert.deepEqual(
        broken.map(([link]) => link),
        [],
      );
    });
    if (['docs/getting-started.md', 'docs/existing-gulpfile.md', 'docs/html.md'].includes(page)) continue;

    allBlocksOf(page).forEach(({ language, code, name }, index) => {
      if (language !== 'js' && name !== 'gulpfile.ts') return;
      it(`have a block ${index + 1} that runs as ${name}, in ${page}${page === 'README.md' ? '' : ' (slow)'}`, async function () {
        const project = createProject(name, code);
        if (name === 'server.js') assert.match(await project.print(name), /gallery\.4d\.js/);
        else if (name === 'webpack.config.js') await buildWithConfig(project);
        else if (/exports\.dev|const dev/.test(code)) await develop(this, project, code);
        else await runDefaultTask(project, code);
      });
    });
  }

  it('install only packages that these tests run with', () => {
    const tested = { ...dependencies, ...devDependencies };
    const named = PAGES.flatMap((page) => blocksOf(page, 'sh'))
      .flatMap((code) => [...code.matchAll(/--save-dev (.*)/g)].flatMap(([, names]) => names.split(' ')))
      .filter((name) => !name.startsWith('path/to/'))
      .map((name) => name.split(/(?<=.)@/));
    // A second version of a package is installed under an alias, such as "npm:sass-embedded@^1.109.0".
    const hasAlias = (name, major) =>
      Object.values(tested).some((range) => range.startsWith(`npm:${name}@^${major}.`));
    const hasMajor = (name, major) =>
      parseInt(tested[name].slice(1)) === Number(major) || hasAlias(name, major);
    const untested = named.filter(([name, major]) => !tested[name] || (major && !hasMajor(name, major)));
    assert.deepEqual(untested, []);
  });
});
