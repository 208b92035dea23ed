// What the pages do for each kind of changed file. No test here touches the disk.
const assert = require('node:assert/strict');
const { loadSource } = require('../support/source');

const { decidePageUpdate } = loadSource('serve/reload-rules.ts');
const [NONE, SWAP, RELOAD] = ['none', 'swap styles', 'reload'];
const source = (path, facts) => ({ path, size: 1, isGlobbed: false, isRead: false, isUsed: false, ...facts });
const output = (path, facts) => ({ path, size: 1, contents: 'edited', written: {}, ...facts });
const byWebpack = (info = {}) => ({ written: { webpack: { info } } });
const decide = (sources, outputs = [], reason) => decidePageUpdate({ sources, outputs }, reason);
const dependency = { isUsed: true, role: 'dependency' };

describe('what the page does for a changed source', () => {
  for (const [title, file, action] of [
    ['a module', source('a.js', { isRead: true, isGlobbed: true, role: 'module' }), NONE],
    ['a stylesheet that is a module', source('a.scss', { role: 'module' }), NONE],
    ...['css', 'scss', 'sass', 'less', 'styl', 'pcss'].map((type) => [
      type,
      source(`a.${type}`, { isRead: true }),
      SWAP,
    ]),
    ['a partial of Sass', source('_a.scss'), SWAP],
    ['a declaration file', source('a.d.ts', { isGlobbed: true }), NONE],
    ['a file of types', source('types.ts', dependency), NONE],
    ['a partial of a template', source('footer.pug'), NONE],
    ['a script that has left the bundle', source('old.js', { isUsed: true }), NONE],
    ['a file of gulp.src', source('index.html', { isRead: true }), RELOAD],
    ['a file of `globs`', source('index.php', { isGlobbed: true }), RELOAD],
    ["a server's TypeScript in `globs`", source('server.ts', { ...dependency, isGlobbed: true }), RELOAD],
    ['a template that Tailwind scans', source('index.twig', dependency), RELOAD],
    ['a script that Tailwind scans', source('plain.js', dependency), RELOAD],
  ]) {
    it(`is "${action}" for ${title}`, () => assert.equal(decide([file]).action, action));
  }
});

describe('what the page does for changed output', () => {
  for (const [title, file, action] of [
    ['a bundle with hot updates', output('app.js', { isHot: true }), NONE],
    [
      'a new imported image',
      output('1a.svg', { contents: 'new', ...byWebpack({ sourceFilename: 'a.svg' }) }),
      NONE,
    ],
    ...['a.js.map', 'a.d.ts', 'a.asset.php', 'a.js.LICENSE.txt', 'a.js.gz', 'rev-manifest.json'].map(
      (name) => [name, output(name), NONE],
    ),
    ['our manifest', output('files.json', byWebpack({ pipeManifest: true })), NONE],
    ["a plugin's manifest", output('assets-manifest.json', byWebpack()), NONE],
    ['a file with the same contents', output('index.html', { contents: 'same' }), NONE],
    ['HTML with only new hashes', output('index.html', { hasOnlyNewHashes: true }), NONE],
    ['a stylesheet', output('a.css'), SWAP],
    ['a stylesheet that a command wrote', output('a.css', { written: undefined }), SWAP],
    [
      'a stylesheet that is back at an earlier hash',
      output('1.css', { contents: 'same', oldName: '2.css' }),
      SWAP,
    ],
    ['HTML', output('index.html'), RELOAD],
    ['a deleted page', output('index.html', { contents: 'deleted' }), RELOAD],
    ['a script without hot updates', output('worker.js', byWebpack()), RELOAD],
    [
      'an imported image that keeps its name',
      output('hero-20240115.svg', byWebpack({ sourceFilename: 'a.svg' })),
      RELOAD,
    ],
    [
      "a web app's copied manifest",
      output('manifest.json', byWebpack({ sourceFilename: 'a', copied: true })),
      RELOAD,
    ],
    ['data that a plugin has made', output('menu.json', byWebpack()), RELOAD],
  ]) {
    it(`is "${action}" for ${title}`, () => assert.equal(decide([], [file]).action, action));
  }
});

describe('what the page does for a round', () => {
  it('is the strongest action, with its cause', () => {
    const sources = [source('a.js', { role: 'module' }), source('_a.scss')];
    assert.deepEqual([decide(sources).action, decide(sources).reason], [SWAP, '_a.scss changed.']);
    const { action, reason } = decide(sources, [output('index.html')]);
    assert.deepEqual([action, reason], [RELOAD, 'index.html changed.']);
  });

  it('is a reload for a change that no hot update can carry', () => {
    assert.deepEqual(decide([], [], 'Why.'), { action: RELOAD, reason: 'Why.', stylesheets: [] });
  });

  it('names the stylesheets that a page may load, and not their sources', () => {
    const sources = [source('served.css', { isGlobbed: true }), source('piped.css', { isRead: true })];
    const outputs = [output('a.css'), output('b.css', { contents: 'same' })];
    assert.deepEqual(
      decide(sources, outputs).stylesheets.map(({ name }) => name),
      ['served.css', 'a.css'],
    );
  });
});
