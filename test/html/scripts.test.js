// The scripts of a built page do what they do in its source.
const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const { TraceMap, originalPositionFor } = require('@jridgewell/trace-mapping');
const { buildSite, describePageEngines, look } = require('../support/html-site');
const { count } = require('../support/streams');

const page = (body) => `<!doctype html><meta charset="utf-8"><body>${body}`;
const script = (src, attributes = '') => `<script ${attributes} src="${src}"></script>`;
const moduleScript = (src) => script(src, 'type="module"');
const UMD = `(function (root, make) {
  if (typeof module === 'object') module.exports = make(require('not-installed'));
  else root.Slider = make();
})(this, function () { return { start: function () { return 'started'; } }; });`;

describePageEngines('the scripts of a page', (engine, isNewest) => {
  for (const [title, config] of [
    ['development', { devtool: 'eval' }],
    ['production', { mode: 'production' }],
    [
      'production with ES modules as output',
      { mode: 'production', output: { module: true }, experiments: { outputModule: true } },
    ],
  ]) {
    it(`keep their globals, in ${title}`, async function () {
      const files = {
        'src/index.html': page(`<script>var greeting = 'hello'; const unusedHere = 'inline const';</script>
          <button onclick="openMenu()">Menu</button>
          ${script('https://cdn.example.test/a.js')}${script('js/slider.js')}${script('js/menu.js?v=2')}`),
        'src/js/slider.js': UMD,
        'src/js/menu.js': `function openMenu() { note([Slider.start(), greeting, unusedHere, fromCdn].join()); }
          note(document.currentScript.src.split('?')[1]);`,
      };
      const { project, log } = await buildSite(engine, files, config);
      const { tab, problems } = await look(this, project, 'index.html', {
        'https://cdn.example.test/a.js': "var fromCdn = 'cdn';",
      });
      await tab.click('button');
      assert.deepEqual(
        [await tab.evaluate('notes'), problems],
        [['v=2', 'started,hello,inline const,cdn'], []],
      );
      assert.doesNotMatch(log, /Warning/);
    });
  }

  for (const [title, optimization] of [
    ['by default', {}],
    ['with splitChunks', { splitChunks: { chunks: 'all', minSize: 0 } }],
    ['without splitChunks', { splitChunks: false }],
    ['with runtimeChunk', { runtimeChunk: 'single' }],
  ]) {
    it(`run once each and in the order of the source, ${title}`, async function () {
      const top = `${moduleScript('/site.js')}${script('/late.js', 'defer')}${script('/bundled.js')}<script>note('inline')</script>`;
      const files = {
        'src/about/index.html': page(top),
        'src/index.html':
          page(`${top}<script>import '/shared.js'; note('inline bundle')</script>${script('classic.js')}
          <script type="module">note('inline module')</script>${moduleScript('order.js')}${moduleScript('order.js')}`),
        'src/shared.js': "note('shared');",
        'src/site.js': "import './shared.js'; note('site');",
        'src/late.js': "note('late');",
        'src/bundled.js': "import './shared.js'; note('bundled');",
        'src/classic.js': "note('classic');",
        'src/order.js': "import './site.js'; note('order');",
      };
      const { project } = await buildSite(engine, files, { mode: 'production', optimization });
      const { notes, problems } = await look(this, project);
      const order = [
        'shared',
        'bundled',
        'inline',
        'inline bundle',
        'classic',
        'site',
        'late',
        'inline module',
        'order',
      ];
      assert.deepEqual([notes, problems], [order, []]);
      assert.deepEqual((await look(this, project, 'about/index.html')).notes, [
        'shared',
        'bundled',
        'inline',
        'site',
        'late',
      ]);
    });
  }

  it('are bundled if they need it, with a warning for one that loses a function', async function () {
    const files = {
      'src/index.html': page(['a', 'b', 'version', 'mode'].map((name) => script(`${name}.js`)).join('')),
      'src/a.js': "const name = 'a'; note(name);",
      'src/b.js': "const name = 'b'; note(name);",
      'src/version.js': 'function showVersion() { note(VERSION); } showVersion();',
      'src/mode.js': "function ownHelper() {} note(process.env.NODE_ENV + require('./mark.json'));",
      'src/mark.json': '"!"',
    };
    const { DefinePlugin } = engine.options().webpack;
    const { project, log } = await buildSite(engine, files, {
      plugins: [new DefinePlugin({ VERSION: '"1.2"' })],
    });
    assert.deepEqual((await look(this, project)).notes, ['a', 'b', '1.2', 'development!']);
    assert.match(log, /src\/index\.html:1\n.*"version\.js" uses VERSION.*showVersion/);
    assert.equal(count(log, 'Warning'), 1);
  });

  it('warn if a loader adds the import that costs a script its globals', async () => {
    const files = {
      'src/index.html': page(script('a.js')),
      'src/a.js': 'var counter = 1;',
      'src/polyfill.mjs': '',
      'loader.js': `module.exports = (code) => "import './polyfill.mjs';" + code;`,
    };
    const { log } = await buildSite(engine, files, {
      module: { rules: [{ test: /a\.js$/, loader: './loader.js' }] },
    });
    assert.match(log, /"a\.js" gets an import from a loader.*counter/);
  });

  it('pass the loaders, the minifier and output.filename as classic scripts, and keep their source map', async function () {
    const files = {
      'src/index.html': page(script('tools.js') + script('more/tools.js')),
      'src/tools.js': '// A comment.\nconst twice = (longName) => longName * 2;\nfunction unused() {}',
      'src/more/tools.js': 'note(twice(2));',
    };
    const { project, tree, names } = await buildSite(engine, files, {
      mode: 'production',
      devtool: 'source-map',
      output: { filename: 'js/[name].[contenthash:6].js' },
      module: {
        rules: [
          {
            test: /\.js$/,
            loader: 'babel-loader',
            options: { presets: [['@babel/preset-env', { targets: 'ie 11' }]] },
          },
        ],
      },
    });
    assert.match(
      names.join(),
      /^index\.html,js\/tools\.\w{6}\.js,js\/tools\.\w{6}\.js\.map,js\/tools1\.\w{6}\.js,/,
    );
    const code = tree[names[1]];
    assert.doesNotMatch(code, /=>|longName|A comment/);
    const place = originalPositionFor(new TraceMap(tree[names[2]]), {
      line: 1,
      column: code.indexOf('unused'),
    });
    assert.deepEqual([place.source.endsWith('/src/tools.js'), place.line], [true, 3]);
    assert.deepEqual((await look(this, project)).notes, [4]);
  });

  it('each get a name of their own from a fixed output.filename', async () => {
    const files = {
      'src/index.html': page(
        `<link rel="stylesheet" href="index.css">${script('a.js')}${moduleScript('index.js')}`,
      ),
      'src/a.js': '1;',
      'src/index.js': 'note(1);',
      'src/index.css': 'a { top: 0 }',
    };
    const { names } = await buildSite(engine, files, { output: { filename: 'js/bundle.min.js' } });
    assert.deepEqual(names, [
      'index.html',
      'js/a.min.js',
      'js/index.min.css',
      'js/index.min.js',
      'js/runtime.min.js',
    ]);
  });

  it('keep their bytes if the tag has integrity, as do the files that those name', async function () {
    const sources = {
      'lib/a.js': "import './b.js'; // A comment.\nnote('a');",
      'lib/b.js': "note('b');",
      'lib/a.css': 'body { background: url(img/dot.svg) }',
      'lib/img/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
    };
    const integrity = (name) =>
      `integrity="sha256-${createHash('sha256').update(sources[name]).digest('base64')}"`;
    const files = {
      ...Object.fromEntries(Object.entries(sources).map(([name, text]) => [`src/${name}`, text])),
      'src/index.html': page(`<link rel="stylesheet" href="lib/a.css" ${integrity('lib/a.css')}>
        ${script('lib/a.js', `type="module" ${integrity('lib/a.js')}`)}`),
    };
    const { project, tree } = await buildSite(engine, files, { mode: 'production', devtool: 'source-map' });
    for (const [name, text] of Object.entries(sources)) assert.equal(tree[name], text);
    const { notes, problems } = await look(this, project);
    assert.deepEqual([notes, problems], [['b', 'a'], []]);
  });

  it('import from a CDN and through an import map, with a warning if they may miss the load of the page', async function () {
    const files = {
      'src/index.html': page(
        `<script type="importmap">{ "imports": { "three-d": "https://cdn.example.test/three.js" } }</script>${moduleScript('app.js')}`,
      ),
      'src/app.js': `import three from 'three-d'; import { two } from 'https://cdn.example.test/two.js';
        note(three + two); addEventListener('DOMContentLoaded', () => {});`,
    };
    const { project, log } = await buildSite(engine, files, { mode: 'production' });
    const { tab } = await look(this, project, 'index.html', {
      'https://cdn.example.test/three.js': 'export default 3;',
      'https://cdn.example.test/two.js': 'export const two = 2;',
    });
    await tab.waitForFunction('notes[0] === 5');
    assert.match(log, /imports "three-d" in the browser.*DOMContentLoaded/);
  });

  it('import the files beside their own page, if two pages have the same inline script', async function () {
    const same = page('<script type="module">import "./local.js";</script>');
    const files = {
      'src/index.html': same,
      'src/local.js': "note('top');",
      'src/a/index.html': same,
      'src/a/local.js': "note('a');",
    };
    const { project } = await buildSite(engine, files);
    assert.deepEqual(
      [(await look(this, project)).notes, (await look(this, project, 'a/index.html')).notes],
      [['top'], ['a']],
    );
  });

  it('keep their letters in a page that names no encoding, and in a file of another encoding', async function () {
    const files = {
      'src/index.html': `<!doctype html>${script('a.js')}${script('old.js', 'charset="windows-1252"')}${moduleScript('b.js')}`,
      'src/a.js': "note('\\u00e9');",
      'src/old.js': Buffer.from("note('ü');", 'latin1'),
      'src/b.js': "note('ж');",
    };
    const { project } = await buildSite(engine, files, { mode: 'production' });
    assert.deepEqual((await look(this, project)).notes, ['é', 'ü', 'ж']);
  });

  it('run from a template only when it is used', async function () {
    const files = {
      'src/index.html': page(
        `<template>${moduleScript('a.js')}</template><noscript>${script('none.js')}</noscript>`,
      ),
      'src/a.js': "note('a');",
    };
    const { project } = await buildSite(engine, files);
    const { tab, notes } = await look(this, project);
    assert.deepEqual(notes, []);
    await tab.evaluate(
      "document.body.append(document.importNode(document.querySelector('template').content, true))",
    );
    await tab.waitForFunction("notes.join() === 'a'");
  });

  for (const [title, html, comment, isApplied] of [
    ['output.html.inline', { inline: true }, '', (text) => text.includes('note("app")')],
    ['output.html.integrity', { integrity: true }, '', (text) => /integrity=.?sha/.test(text)],
    ['output.html.csp', { csp: true }, '', (text) => text.includes('Content-Security-Policy')],
    [
      'a webpackInline comment',
      undefined,
      '<!-- webpackInline: true -->',
      (text) => text.includes('note("app")'),
    ],
  ]) {
    it(`work with ${title}, beside a classic script`, async function () {
      const files = {
        'src/index.html': `<!doctype html><html><head><title>A</title></head><body>${script('slider.js')}
          <script>note(Slider.start())</script>${comment}${script('app.js')}`,
        'src/slider.js': UMD,
        'src/app.js': 'export {}; note("app");',
      };
      const output = { html, crossOriginLoading: 'anonymous' };
      const { project, tree } = await buildSite(engine, files, { mode: 'production', output });
      assert.ok(isApplied(tree['index.html']), tree['index.html']);
      const { notes, problems } = await look(this, project);
      assert.deepEqual([notes, problems], [['started', 'app'], []]);
    });
  }

  it(`in a page of another encoding ${isNewest ? 'work' : 'fail with the version that they need'}`, async function () {
    const files = {
      'src/index.html': Buffer.from(
        `<!doctype html><meta charset="windows-1252"><h1>é</h1><script>var word = 'ü';</script>${moduleScript('a.js')}`,
        'latin1',
      ),
      'src/a.js': "note(document.querySelector('h1').textContent + word + 'ж');",
    };
    const building = buildSite(engine, files, { mode: 'production' });
    if (!isNewest)
      return assert.rejects(building, /src\/index\.html\n.*not in UTF-8.*webpack 5\.1\d\d or later/);

    assert.deepEqual((await look(this, (await building).project)).notes, ['éüж']);
  });
});
