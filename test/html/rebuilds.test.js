// A site of HTML entries, edit after edit.
const assert = require('node:assert/strict');
const Extract = require('mini-css-extract-plugin');
const { svg } = require('../support/classic-site');
const { describePageEngines, GLOB } = require('../support/html-site');
const {
  colorBecomes,
  connects,
  overlayClears,
  overlayShows,
  visit,
  wasReloaded,
} = require('../support/loop');
const { Project } = require('../support/project');
const { openSite, shower, word } = require('../support/site');
const { warmBuilds } = require('../support/warm');

const page = (
  extra = '',
) => `<!doctype html><link rel="stylesheet" href="/main.css"><link rel="manifest" href="/app.json">
  <body><h1></h1><h2></h2><img src="/late.svg"><script src="/lib.js"></script>${extra}<script type="module" src="/app.js"></script>`;
const showing = (text) => `document.querySelector('h2').textContent = '${text}';`;
const FILES = {
  'src/index.html': page(),
  'src/blog/post.html': page(),
  'src/main.css': 'h1 { color: rgb(1, 0, 0) }',
  'src/app.json': '{ "icons": [{ "src": "icon.svg" }] }',
  'src/lib.js': showing('classic'),
  'src/app.js': shower('h1', '../lib/word.js'),
  ...word('first'),
};
const extracting = () => ({
  module: { rules: [{ test: /\.css$/, use: [Extract.loader, 'css-loader'] }] },
  plugins: [new Extract()],
});

describePageEngines('HTML entries that are built again', (engine) => {
  const EDITS = [
    { 'src/lib.js': 'var edited;' },
    { 'src/lib.js': "import word from '../lib/word.js'; show(word);" },
    { 'src/lib.js': 'const taken = 1;' },
    { 'src/index.html': page('<script>const taken = 2;</script>') },
    { 'src/lib.js': 'const free = 1;' },
    { 'src/late.svg': svg(7), 'src/icon.svg': svg(8) },
    { 'src/icon.svg': svg(9), 'src/main.css': 'h1 { background: url(late.svg) }' },
    { 'src/index.html': page('<!-- webpackInline: true -->') },
    { 'src/lib.js': "import word from '../lib/word.js'; show(word);" },
    { 'src/index.html': page() },
  ];
  for (const [title, config] of [
    ['in development', () => ({ devtool: 'source-map' })],
    ['in production (slow)', () => ({ mode: 'production', output: { filename: '[name].[contenthash].js' } })],
    ['with mini-css-extract-plugin (slow)', extracting],
  ]) {
    it(`give the files of a cold build, ${title}`, async () => {
      const project = new Project(FILES).age();
      const { run, checkedRun } = warmBuilds(engine, project, config, { globs: GLOB });
      await run();
      for (const files of EDITS) {
        project.write(files);
        await checkedRun();
      }
      project.remove('src/late.svg');
      await checkedRun();
    });
  }

  it('give the same files from a cache on disk', async () => {
    const project = new Project(FILES).age();
    const config = () => ({ cache: { type: 'filesystem', cacheDirectory: project.path('cache') } });
    for (const files of [{}, {}, EDITS[1]]) {
      project.write(files);
      const { checkedRun, bundler } = warmBuilds(engine, project, config, { globs: GLOB });
      await checkedRun();
      await bundler.close();
    }
  });

  for (const [title, config] of [
    ['', () => ({})],
    [', with hashed names', () => ({ output: { filename: '[name].[contenthash].js' } })],
    [', with mini-css-extract-plugin', extracting],
  ]) {
    it(`show each edit of a module, a stylesheet and a classic script under bundler.watch()${title} (slow)`, async function () {
      const {
        page: tab,
        project,
        address,
        shows,
      } = await openSite(this, engine, FILES, {
        config: config(),
        prepare: (loop) => void Object.assign(loop, { globs: GLOB }),
      });
      await visit(tab, `${address}/blog/post.html`);
      await Promise.all([shows('second'), project.save(word('second'))]);
      await Promise.all([
        colorBecomes(tab, 'rgb(2, 0, 0)'),
        project.save({ 'src/main.css': 'h1 { color: rgb(2, 0, 0) }' }),
      ]);
      assert.equal(await wasReloaded(tab), false);

      const editScript = async (text, before = '') => {
        await Promise.all([
          shows(text, 'h2'),
          overlayClears(tab),
          project.save({ 'src/lib.js': before + showing(text) }),
        ]);
        await connects(tab);
      };
      await editScript('edited');
      await editScript('bundled', 'export {};');
      await editScript('classic again');
      await editScript('edited again');
      await Promise.all([overlayShows(tab, 'src/lib.js'), project.save({ 'src/lib.js': 'var = 1;' })]);
      await editScript('fixed');

      project.save({ 'src/late.svg': svg(7) });
      await tab.waitForFunction('document.images[0]?.naturalWidth === 7');
    });
  }
});
