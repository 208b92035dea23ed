// The stylesheets, pictures and other files of a built page.
const assert = require('node:assert/strict');
const Extract = require('mini-css-extract-plugin');
const { styleOf } = require('../support/browser');
const { svg } = require('../support/classic-site');
const { buildSite, describePageEngines, look } = require('../support/html-site');

const link = (href, rest = 'rel="stylesheet"') => `<link ${rest} href="${href}">`;
const RED = 'rgb(255, 0, 0)';
const urlsIn = (html) => [...html.matchAll(/(?:href|src)="?([^"\s>]+)/g)].map(([, url]) => url);

/** The width of the picture that is an element's background. */
async function backgroundWidth(tab, selector) {
  const [, url] = /"(.*)"/.exec(await styleOf(tab, selector, 'backgroundImage'));
  return Number(
    /width="(\d+)"/.exec(await tab.evaluate((each) => fetch(each).then((file) => file.text()), url))?.[1],
  );
}

describePageEngines('the stylesheets and files of a page', (engine) => {
  const postcss = { loader: 'postcss-loader', options: { postcssOptions: { plugins: ['postcss-import'] } } };
  for (const [title, extension, config] of [
    ['no rule', 'css', () => ({})],
    ['splitChunks', 'css', () => ({ optimization: { splitChunks: { chunks: 'all', minSize: 0 } } })],
    ['postcss-loader', 'css', () => ({ module: { rules: [{ test: /\.css$/, use: [postcss] }] } })],
    [
      'style-loader',
      'css',
      () => ({ module: { rules: [{ test: /\.css$/, use: ['style-loader', 'css-loader'] }] } }),
    ],
    [
      'sass-loader',
      'scss',
      () => ({ module: { rules: [{ test: /\.scss$/, type: 'css/auto', loader: 'sass-loader' }] } }),
    ],
    ...['css', 'scss'].map((extension) => [
      `mini-css-extract-plugin for .${extension}`,
      extension,
      () => ({
        module: {
          rules: [
            { test: new RegExp(`\\.${extension}$`), use: [Extract.loader, 'css-loader', 'sass-loader'] },
          ],
        },
        plugins: [new Extract({ filename: 'css/[name].css' })],
      }),
    ]),
  ]) {
    it(`are built once for all pages, with ${title}`, async function () {
      const page = (root) => `<!doctype html>${link(`${root}main.${extension}`)}
        <body><h1>A</h1><h2>B</h2><p style="background: url(${root}b.svg)">C</p><script type="module" src="${root}main.js"></script>`;
      const files = {
        'src/index.html': page(''),
        'src/blog/post.html': page('../'),
        [`src/main.${extension}`]: 'h1 { color: red; background: url(./a.svg) } .only-once { top: 0 }',
        [`src/widget.${extension}`]: 'h2 { color: red }',
        'src/main.js': `import './widget.${extension}';`,
        'src/a.svg': svg(7),
        'src/b.svg': svg(8),
      };
      const { project, tree, log } = await buildSite(engine, files, { mode: 'production', ...config() });
      assert.equal(Object.values(tree).filter((text) => text.includes('only-once')).length, 1);
      assert.doesNotMatch(log, /Warning|copy task/);
      const { tab, problems } = await look(this, project, 'blog/post.html');
      const shown = [
        await styleOf(tab, 'h1', 'color'),
        await styleOf(tab, 'h2', 'color'),
        await backgroundWidth(tab, 'h1'),
        await backgroundWidth(tab, 'p'),
      ];
      assert.deepEqual([shown, problems], [[RED, RED, 7, 8], []]);
    });
  }

  it('give no script if there are only stylesheets', async () => {
    const { names } = await buildSite(engine, {
      'src/index.html': link('main.css'),
      'src/main.css': 'a { top: 0 }',
    });
    assert.deepEqual(names, ['index.html', 'main.css']);
  });

  it('keep a rule that makes a stylesheet an asset, and one whose own loader makes it a script', async function () {
    const files = {
      'src/index.html': `${link('main.scss')}<h1>A</h1><script type="module" src="app.js"></script>`,
      'src/main.scss': '$color: red; h1 { color: $color }',
      'src/app.js': "import size from './a.css'; note(size);",
      'src/a.css': 'a{}',
      'size.js': 'module.exports = (css) => `export default ${css.length};`;',
    };
    const rules = [
      {
        test: /\.scss$/,
        type: 'asset/resource',
        generator: { filename: '[name].css' },
        loader: 'sass-loader',
      },
      { test: /\.css$/, loader: './size.js' },
    ];
    const { project } = await buildSite(engine, files, { module: { rules } });
    const { tab, notes } = await look(this, project);
    assert.deepEqual([await styleOf(tab, 'h1', 'color'), notes], [RED, [3]]);
  });

  it('give a preload the URL of the tag that it announces', async () => {
    const files = {
      'src/index.html': `<head>${link('main.css', 'rel="preload" as="style"')}${link('lib.js', 'rel="preload" as="script"')}
        ${link('app.js', 'rel="modulepreload"')}${link('part.js', 'rel="modulepreload"')}${link('next.html', 'rel="prefetch"')}
        <noscript>${link('main.css')}</noscript></head>
        <script src="lib.js"></script><script type="module" src="app.js"></script>`,
      'src/next.html': '',
      'src/main.css': 'a { top: 0 }',
      'src/lib.js': 'var lib;',
      'src/app.js': "import './part.js';",
      'src/part.js': 'note(1);',
    };
    const { tree } = await buildSite(engine, files, { output: { filename: '[name].[contenthash].js' } });
    const urls = urlsIn(tree['index.html']);
    const plain = urls.map((url) => url.replace(/\.\w{20}/, ''));
    assert.deepEqual(plain, [
      'main.css',
      'lib.js',
      'app.js',
      'next.html',
      'main.css',
      'lib.js',
      'runtime.js',
      'app.js',
    ]);
    assert.deepEqual([new Set(urls).size, urls.filter((url) => !(url in tree))], [5, []]);
  });

  it('take the url() of an inline style from the folder of their own page', async function () {
    const same =
      '<style>@import "x.css"; h1 { background: url("a.svg") }</style><h1>A</h1><h2 style="background: url(\'a.svg\')">B</h2><h3>C</h3>';
    const folder = (name, width) => ({
      [`src/${name}/index.html`]: same,
      [`src/${name}/a.svg`]: svg(width),
      [`src/${name}/x.css`]: 'h3 { background: url(a.svg) }',
    });
    const { project, log } = await buildSite(engine, { ...folder('one', 7), ...folder('two/deep', 8) });
    for (const [name, width] of [
      ['one', 7],
      ['two/deep', 8],
    ]) {
      const { tab } = await look(this, project, `${name}/index.html`);
      for (const selector of ['h1', 'h2', 'h3'])
        assert.equal(await backgroundWidth(tab, selector), width, selector);
    }
    assert.doesNotMatch(log, /Warning/);
  });

  const SHOP = {
    'src/blog/404.html': `<!doctype html>${link('/main.css')}${link('/app.webmanifest', 'rel="manifest"')}<body><h1 style="background: url(/a.svg)">A</h1>
      <img src="/a.svg"><script src="/lib.js"></script><script type="module" src="../app.js"></script>`,
    'src/main.css': 'h1 { color: red }',
    'src/lib.js': "note('lib');",
    'src/app.js': "import('./lazy.js');",
    'src/lazy.js': "note('lazy');",
    'src/a.svg': svg(7),
    'src/app.webmanifest': '{ "icons": [{ "src": "/a.svg" }] }',
  };
  for (const [title, html] of [
    ['our tags', undefined],
    ["webpack's own tags", { integrity: true }],
  ]) {
    it(`all start with output.publicPath, in ${title}`, async function () {
      const output = { publicPath: '/shop/', html, crossOriginLoading: html && 'anonymous' };
      const { project, tree } = await buildSite(engine, SHOP, { mode: 'production', output }, 'public/shop');
      assert.deepEqual(
        urlsIn(tree['blog/404.html']).filter((url) => !url.startsWith('/shop/')),
        [],
      );
      assert.equal(JSON.parse(tree['app.webmanifest']).icons[0].src, '/shop/a.svg');
      project.write({ 'public/any/deep/address.html': tree['blog/404.html'] });
      const { tab, problems } = await look(this, project, 'any/deep/address.html');
      await tab.waitForFunction("notes.join() === 'lib,lazy'");
      assert.deepEqual(
        [await styleOf(tab, 'h1', 'color'), await backgroundWidth(tab, 'h1'), problems],
        [RED, 7, []],
      );
    });
  }

  it('come from a CDN with output.publicPath, except for the web app manifest', async () => {
    const { tree, log } = await buildSite(engine, SHOP, {
      output: { publicPath: 'https://cdn.example.test/' },
    });
    const local = urlsIn(tree['blog/404.html']).filter((url) => !url.startsWith('https://cdn.example.test/'));
    assert.deepEqual(local, ['../app.webmanifest']);
    assert.doesNotMatch(log, /Warning/);
  });

  for (const name of ['manifest.json', 'site.webmanifest']) {
    it(`keep the paths of ${name} and of its icons`, async () => {
      const manifest =
        '{ "start_url": "..", "icons": [{ "src": "icons/a b.svg" }], "shortcuts": [{ "icons": [{ "src": "../b.svg" }] }] }';
      const files = {
        'src/index.html': link(`app/${name}`, 'rel="manifest"'),
        [`src/app/${name}`]: manifest,
        'src/app/icons/a b.svg': svg(7),
        'src/b.svg': svg(8),
      };
      const { tree, names } = await buildSite(engine, files, { mode: 'production' });
      assert.deepEqual(names, ['app/icons/a b.svg', `app/${name}`, 'b.svg', 'index.html']);
      assert.deepEqual([tree[`app/${name}`], urlsIn(tree['index.html'])], [manifest, [`app/${name}`]]);
    });
  }

  it('are found in .htm pages, behind a base tag, and under a name with a space', async function () {
    const files = {
      'src/old/page.htm': `<!doctype html><base href="../assets/">${link('my%20styles.css')}<h1>A</h1><script src="a.js"></script>`,
      'src/assets/my styles.css': 'h1 { color: red }',
      'src/assets/a.js': "note('a');",
    };
    const { project, names } = await buildSite(engine, files);
    assert.deepEqual(names, ['a.js', 'my styles.css', 'old/page.htm']);
    const { tab, notes } = await look(this, project, 'old/page.htm');
    assert.deepEqual([await styleOf(tab, 'h1', 'color'), notes], [RED, ['a']]);
  });

  it('keep the URLs of other hosts and schemes', async () => {
    const urls = ['https://example.test/a.png', '//example.test/b.png?c=1', 'about:blank', 'cid:logo'];
    const html = `${link('https://example.test/a.css')}${urls.map((url) => `<img src="${url}">`).join('')}`;
    const { tree, log } = await buildSite(engine, { 'src/index.html': html });
    assert.deepEqual(tree, { 'index.html': html });
    assert.doesNotMatch(log, /Warning/);
  });

  it('leave the text of a page whole for a script that imports it', async function () {
    const files = {
      'src/index.html': '<script type="module" src="app.js"></script>',
      'src/part.html': '<p>Part</p>',
      'src/app.js': "import html from './part.html'; note(html);",
    };
    const { project } = await buildSite(engine, files);
    assert.deepEqual((await look(this, project)).notes, ['<p>Part</p>']);
  });
});
