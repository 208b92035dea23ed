// Piped HTML files are a whole site, with no loader and no plugin.
const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const { openPage, serve, styleOf } = require('../support/browser');
const { svg } = require('../support/classic-site');
const { ENGINES } = require('../support/engines');
const {
  colorBecomes,
  connects,
  Loop,
  overlayClears,
  overlayShows,
  until,
  visit,
  wasReloaded,
} = require('../support/loop');
const { Project } = require('../support/project');
const { openSite, shower, word } = require('../support/site');
const { collect, failureOf, names } = require('../support/streams');
const { warmBuilds } = require('../support/warm');

const [engine, oldest, rspack] = ENGINES;
const GLOB = 'src/**/*.html';
const page = (root, body) =>
  `<!doctype html><link rel="stylesheet" href="${root}main.css"><body><h1></h1>${body}<img src="${root}logo.svg"><script src="${root}app.js"></script>`;
const color = (red) => ({ 'src/main.css': `h1 { color: rgb(${red}, 0, 0) }` });
const FILES = {
  'src/index.html': page('', '<a href="blog/index.html">Blog</a>'),
  'src/blog/index.html': page('../', '<a href="../shop/[id].html">Shop</a>'),
  'src/shop/[id].html': page('/', '<h2>Shop</h2>'),
  'src/plain.html': '<!doctype html><h1>Plain</h1>',
  'src/app.js': shower('h1', '../lib/word.js'),
  'src/logo.svg': svg(7),
  ...word('in one file'),
  ...color(1),
};
const pagesIn = (files) => files.filter((name) => name.endsWith('.html'));

describe('HTML files as entries', () => {
  const build = (project, config, options) => webpack(project.config(config), engine.options(options));

  for (const mode of ['development', 'production']) {
    it(`keep their paths and links, and share one script, in ${mode}`, async function () {
      const [tab, project] = [await openPage(this), new Project(FILES)];
      const config = { mode, output: { filename: 'js/[name].[contenthash].js' } };
      await collect(project.src(GLOB), build(project, config, { manifest: true }), project.dest());
      const tree = project.tree('public');
      assert.deepEqual(pagesIn(Object.keys(tree)), [
        'blog/index.html',
        'index.html',
        'plain.html',
        'shop/[id].html',
      ]);
      assert.equal(Object.values(tree).filter((text) => text.includes('in one file')).length, 1);

      const failed = [];
      tab.on(
        'response',
        (response) => response.ok() || response.url().endsWith('.ico') || failed.push(response.url()),
      );
      await tab.goto(`${await serve(project.path('public'))}/index.html`);
      for (const link of ['Blog', 'Shop', undefined]) {
        await tab.waitForLoadState();
        const shown = [
          await tab.textContent('h1'),
          await styleOf(tab, 'h1', 'color'),
          await styleOf(tab, 'img', 'width'),
        ];
        assert.deepEqual(shown, ['in one file', 'rgb(1, 0, 0)', '7px']);
        if (link) await Promise.all([tab.waitForEvent('load'), tab.click(`a:text("${link}")`)]);
      }
      assert.deepEqual(failed, []);
    });
  }

  it('take their names from output.htmlFilename, with their folders', async () => {
    const project = new Project(FILES);
    const config = { output: { htmlFilename: 'pages/[name].[contenthash:4].html' } };
    const built = pagesIn(await names(project.src('src/**/index.html'), build(project, config)));
    assert.match(built.join(), /^pages\/blog\/index\.\w{4}\.html,pages\/index\.\w{4}\.html$/);
  });

  it('get a new hash in their name when that of their stylesheet changes', async () => {
    const project = new Project(FILES);
    const output = { htmlFilename: '[name].[contenthash].html', cssFilename: '[name].[contenthash].css' };
    const pageName = async () =>
      pagesIn(await names(project.src('src/index.html'), build(project, { output })))[0];
    const before = await pageName();
    project.write(color(2));
    assert.notEqual(await pageName(), before);
  });

  it('lose their output with deleteOldOutput, and leave the files that other pages use', async () => {
    const project = new Project(FILES).age();
    const loop = Object.assign(new Loop(project, project.config(), engine.options()), { globs: GLOB });
    await loop.start(undefined, { deleteOldOutput: project.path('public') });
    const before = Object.keys(project.tree('public'));
    project.remove('src/index.html');
    await until(() => !project.has('public/index.html'));
    await loop.settle();
    assert.deepEqual(
      Object.keys(project.tree('public')),
      before.filter((name) => name !== 'index.html'),
    );
  });

  it('leave an ordinary entry beside them whole', async () => {
    const project = new Project({
      ...FILES,
      'src/widget.js': "import word from '../lib/word.js'; console.log(word);",
    });
    await collect(project.src([GLOB, 'src/widget.js']), build(project), project.dest());
    assert.equal(await project.print('public/widget.js'), 'in one file');
  });

  it('leave a tag alone that has the comment from the docs', async () => {
    const link =
      '<!doctype html><html><head><!-- webpackIgnore: true --><link rel="stylesheet" href="/css/main.css">';
    const project = new Project({ 'src/index.html': link });
    const files = await collect(project.src(GLOB), build(project));
    assert.deepEqual(
      [Object.keys(files), files['index.html'].contents.includes('"/css/main.css"')],
      [['index.html'], true],
    );
  });

  it("are left to the config's own rule for HTML", async () => {
    const project = new Project(FILES);
    const rules = [
      { test: /\.html$/, type: 'asset/resource', generator: { filename: 'copied/[name][ext]' } },
    ];
    const built = await names(project.src('src/plain.html'), build(project, { module: { rules } }));
    assert.deepEqual(built, ['copied/plain.html']);
  });

  it('are rebuilt as a cold build gives them', async () => {
    const project = new Project(FILES).age();
    const { run, checkedRun } = warmBuilds(engine, project, undefined, { globs: GLOB });
    await run();
    for (const files of [
      word('new'),
      color(2),
      { 'src/logo.svg': svg(8) },
      { 'src/plain.html': page('', '') },
    ]) {
      project.write(files);
      await checkedRun();
    }
  });

  for (const [other, config, advice] of [
    [oldest, {}, /needs webpack 5\.109 or later, and you have 5\.75.*npm install/],
    [rspack, {}, /Rspack cannot take an HTML file as an entry\. Build with webpack/],
    [engine, { experiments: { html: false } }, /support for HTML is off.*experiments\.html/],
  ]) {
    it(`fail with the cause and the fix where they are not supported, on ${other.name}`, async () => {
      const project = new Project(FILES);
      const error = await failureOf(
        project.src('src/plain.html'),
        webpack(project.config(config), other.options()),
      );
      assert.match(error.message, advice);
    });
  }

  for (const [title, extension, plugin, withPartial] of [
    [
      'gulp-file-include',
      'html',
      () => require('gulp-file-include')(),
      (text) => `${text}@@include('../parts/footer.html')`,
    ],
    ['gulp-pug', 'pug', () => require('gulp-pug')(), (text) => `${text}\ninclude ../parts/footer.pug`],
  ]) {
    it(`show each kind of edit and a typo under bundler.watch(), after ${title} (slow)`, async function () {
      const source = (name, heading) => ({
        [`src/${name}.${extension}`]: withPartial(page('', `<h2>${heading}</h2>`)),
      });
      const footer = (text) => ({ [`parts/footer.${extension}`]: `<footer>${text}</footer>` });
      const { 'src/app.js': app, 'src/logo.svg': logo } = FILES;
      const files = {
        'src/app.js': app,
        'src/logo.svg': logo,
        ...word('first'),
        ...color(1),
        ...source('index', 'Home'),
        ...source('about', 'About'),
        ...footer('Old'),
      };
      const {
        page: tab,
        project,
        address,
        shows,
      } = await openSite(this, engine, files, {
        prepare: (loop) => void Object.assign(loop, { globs: `src/*.${extension}`, before: [plugin] }),
      });
      let loads = 0;
      tab.on('load', () => loads++);
      await visit(tab, address);
      await Promise.all([shows('second'), project.save(word('second'))]);
      await Promise.all([colorBecomes(tab, 'rgb(2, 0, 0)'), project.save(color(2))]);
      await Promise.all([overlayShows(tab, 'lib/word.js'), project.save({ 'lib/word.js': 'const = 1;' })]);
      await Promise.all([shows('fixed'), overlayClears(tab), project.save(word('fixed'))]);
      assert.equal(await wasReloaded(tab), false);
      for (const [change, text, tag] of [
        [source('index', 'Edited'), 'Edited', 'h2'],
        [footer('New'), 'New', 'footer'],
      ]) {
        await Promise.all([tab.waitForEvent('load'), shows(text, tag), project.save(change)]);
        await connects(tab);
      }
      assert.equal(loads, 3);
      await visit(tab, `${address}/new.html`);
      await Promise.all([shows('Added', 'h2'), project.save(source('new', 'Added'))]);
    });
  }
});
