// A broken page is never silent, and its message says where to look.
const assert = require('node:assert/strict');
const MiniCssExtractPlugin = require('mini-css-extract-plugin');
const { buildSite, describePageEngines, look } = require('../support/html-site');
const { count } = require('../support/streams');

/** Three pages with the same header, which gets the way up to the root. */
const withHeader = (header) => ({
  'src/a.html': `<!doctype html>\n${header('')}`,
  'src/b.html': `<!doctype html>\n${header('')}`,
  'src/blog/c.html': `<!doctype html>\n${header('../')}`,
});
const ALL_PAGES = /src\/a\.html, src\/b\.html, \S*src\/blog\/c\.html/;
const shortened = (text) => text.replace(/\.tmp\/project-\w+\//g, '');

/** A plugin that removes files late in the build. */
const remover = (pattern) => (compiler) =>
  compiler.hooks.thisCompilation.tap('remover', (compilation) =>
    compilation.hooks.processAssets.tap({ name: 'remover', stage: 5000 }, (assets) => {
      for (const name of Object.keys(assets)) if (pattern.test(name)) compilation.deleteAsset(name);
    }),
  );

describePageEngines('a mistake in a page', (engine) => {
  const errorOf = (files, config) =>
    buildSite(engine, files, config).then(
      () => assert.fail('The build passed.'),
      ({ message }) => shortened(message),
    );
  const logOf = async (files, config) => shortened((await buildSite(engine, files, config)).log);

  for (const [kind, header] of [
    ['script', (up) => `<script src="${up}gone.js"></script>`],
    ['script', (up) => `<script type="module" src="${up}gone.js"></script>`],
    ['script', (up) => `<script integrity="sha256-a" src="${up}gone.js"></script>`],
    ['stylesheet', (up) => `<link rel="stylesheet" href="${up}gone.css">`],
  ]) {
    it(`fails the build once for all pages: ${header('')}`, async () => {
      const message = await errorOf(withHeader(header));
      assert.match(
        message,
        new RegExp(`1 error\\.\\n\\nsrc/a\\.html:2\\nThe ${kind} "gone\\.\\w+" was not found`),
      );
      assert.match(message, ALL_PAGES);
    });
  }

  for (const header of [
    (up) => `<img src="${up}gone.png">`,
    (up) => `<link rel="icon" href="${up}gone.png">`,
    (up) => `<link rel="manifest" href="${up}gone.png">`,
    (up) => `<p style="background: url(${up}gone.png)">`,
  ]) {
    it(`gives one warning for all pages: ${header('')}`, async () => {
      const { log, tree } = await buildSite(engine, withHeader(header));
      assert.equal(count(log, 'Warning'), 1, log);
      assert.match(shortened(log), /"(?:\.\.\/)?gone\.png" was not found/);
      assert.match(shortened(log), ALL_PAGES);
      assert.match(tree['blog/c.html'], /["(]\.\.\/gone\.png/);
    });
  }

  it('names the stylesheet and its pages for a missing picture, and the manifest for a missing icon', async () => {
    const log = await logOf({
      ...withHeader(
        (up) => `<link rel="stylesheet" href="${up}main.css"><link rel="manifest" href="${up}app.json">`,
      ),
      'src/main.css':
        'a { background: url(gone.png) } b { background: /* webpackIgnore: true */ url(served.png) }',
      'src/app.json': '{ "icons": [{ "src": "icon.png" }] }',
    });
    assert.match(
      log,
      /src\/main\.css\nThe file "gone\.png" was not found.*\nThis concerns src\/a\.html, src\/b\.html/,
    );
    assert.match(log, /src\/app\.json\nThe file "icon\.png" was not found/);
    assert.equal(count(log, 'Warning'), 2, log);
    // Neither a stylesheet nor a manifest can have an HTML comment.
    assert.match(log, /"gone\.png".*with a slash, and put \/\* webpackIgnore: true \*\/ before the url/);
    assert.doesNotMatch(log, /<!--/);
  });

  describe('a url() with webpackIgnore, in a stylesheet from a subfolder', () => {
    const siteWith = (url) => ({
      'src/index.html': '<link rel="stylesheet" href="assets/css/main.css"><h1>Home</h1>',
      'src/assets/css/main.css': `h1 { background: /* webpackIgnore: true */ url(${url}) }`,
      'src/assets/css/images/bg.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
    });
    const extracted = () => ({
      module: { rules: [{ test: /\.css$/, use: [MiniCssExtractPlugin.loader, 'css-loader'] }] },
      plugins: [new MiniCssExtractPlugin()],
    });

    for (const [title, config, rightUrl] of [
      ['development', { mode: 'development' }, 'assets/css/images/bg.svg'],
      ['production', { mode: 'production' }, 'assets/css/images/bg.svg'],
      ['mini-css-extract-plugin', extracted, 'assets/css/images/bg.svg'],
      ['a folder for CSS', { output: { cssFilename: 'css/[name].css' } }, '../assets/css/images/bg.svg'],
    ]) {
      it(`gets a warning with a URL that works: ${title}`, async function () {
        const warning = await logOf(siteWith('images/bg.svg'), config);
        assert.match(warning, /src\/assets\/css\/main\.css\nThe URL "images\/bg\.svg" has a webpackIgnore/);
        assert.ok(warning.includes(`Write "${rightUrl}"`), warning);

        const files = siteWith(rightUrl);
        const { project, log } = await buildSite(engine, files, config);
        assert.equal(count(log, 'Warning'), 0, log);
        project.write({ 'public/assets/css/images/bg.svg': files['src/assets/css/images/bg.svg'] });
        const { tab, problems } = await look(this, project);
        const picture = await tab.evaluate('getComputedStyle(document.querySelector("h1")).backgroundImage');
        assert.match(picture, /:\d+\/assets\/css\/images\/bg\.svg/);
        assert.deepEqual(problems, []);
      });
    }

    it('gets no warning if it starts with a slash, or if the stylesheet keeps its folder', async () => {
      const sameFolder = { output: { cssFilename: 'assets/css/[name].css' } };
      assert.equal(count(await logOf(siteWith('/assets/css/images/bg.svg')), 'Warning'), 0);
      assert.equal(count(await logOf(siteWith('./images/bg.svg'), sameFolder), 'Warning'), 0);
    });
  });

  it('names the page and the line for an inline script', async () => {
    const message = await errorOf(
      withHeader(() => '<script type="module">\n\nimport "not-installed";</script>'),
    );
    assert.match(message, /src\/a\.html:4:9\nModule not found.*'not-installed'/);
    assert.doesNotMatch(message, /base64/);
    assert.match(
      await logOf(withHeader(() => '<script>var a = ;</script>')),
      /src\/a\.html:2\n.*not valid JavaScript/,
    );
  });

  it('fails no production build if it is only an inline script that a browser skips, or one that is never closed', async () => {
    const files = {
      'src/a.html': '<script>var a = {{ b }};</script>',
      'src/b.html': '<script src="b.js" />Text',
      'src/b.js': '',
    };
    const { tree } = await buildSite(engine, files, { mode: 'production' });
    assert.deepEqual([Object.keys(tree), tree['a.html']], [['a.html', 'b.html'], files['src/a.html']]);
  });

  it('names the page with bail too', async () => {
    const message = await errorOf({ 'src/a.html': '<script src="gone.js"></script>' }, { bail: true });
    assert.match(message, /src\/a\.html:1\nThe script "gone\.js" was not found/);
  });

  it('gives the position of a typo in a plain script, once', async () => {
    const message = await errorOf({
      'src/a.html': '<script src="a.js"></script>',
      'src/a.js': '\nvar a = ;',
    });
    assert.match(message, /1 error\.\n\nsrc\/a\.js:2:9/);
  });

  it('says what the rule for a stylesheet lacks', async () => {
    const files = { 'src/a.html': '<link rel="stylesheet" href="a.css">', 'src/a.css': 'a { top: 0 }' };
    const message = await errorOf(files, { module: { rules: [{ test: /\.css$/, loader: 'css-loader' }] } });
    assert.match(message, /src\/a\.css\n.*mini-css-extract-plugin.*\nThis concerns src\/a\.html/);
  });

  it('names linked files that are not built in one line, and publishes none of them', async () => {
    const { log, names } = await buildSite(engine, {
      ...withHeader(
        (
          up,
        ) => `<a href="${up}files/price%20list.pdf#page=2">A</a><a href="${up}b.html">B</a><a href="/login.php">C</a>
          <form action="${up}send.php"></form><img data-src="/large.jpg" alt="db.sql"><a href="https://example.test/db.sql">D</a>`,
      ),
      ...Object.fromEntries(
        ['files/price list.pdf', 'send.php', 'large.jpg', 'db.sql'].map((name) => [`src/${name}`, '']),
      ),
    });
    assert.deepEqual(names, ['a.html', 'b.html', 'blog/c.html']);
    assert.match(
      shortened(log),
      /need a copy task: src\/files\/price list\.pdf, src\/large\.jpg, src\/send\.php\.$/m,
    );
    assert.doesNotMatch(log, /Warning/);
  });

  const WHOLE = {
    ...withHeader(
      (up) =>
        `<link rel="stylesheet" href="${up}main.css"><script src="${up}a.js"></script><img src="${up}a.png">`,
    ),
    'src/main.css': 'a { background: url(b.gif) }',
    'src/a.js': 'var a;',
    'src/a.png': 'a',
    'src/b.gif': 'b',
  };

  it('fails the build if a script or a stylesheet is not in the result', async () => {
    const message = await errorOf(WHOLE, { plugins: [remover(/\.(?:css|js)$/)] });
    assert.match(
      message,
      /2 errors[^]*"main\.css", but the build has no such stylesheet[^]*"a\.js", but the build has no such script/,
    );
    assert.match(message, ALL_PAGES);
  });

  it('warns if a picture of a page or of a stylesheet is not in the result', async () => {
    const log = await logOf(WHOLE, { plugins: [remover(/\.(?:png|gif)$/)] });
    assert.match(log, /The built page links "\w+\.png"[^]*The built stylesheet main\.css links "\w+\.gif"/);
    assert.equal(count(log, 'Warning'), 2);
  });

  it("fails the build if webpack's own tags leave out extracted styles", async () => {
    const Extract = require('mini-css-extract-plugin');
    const files = {
      'src/a.html': '<body><script type="module" src="a.js"></script>',
      'src/a.js': "import './a.css';",
      'src/a.css': 'a { top: 0 }',
    };
    const message = await errorOf(files, {
      output: { html: { integrity: true }, crossOriginLoading: 'anonymous' },
      module: { rules: [{ test: /\.css$/, use: [Extract.loader, 'css-loader'] }] },
      plugins: [new Extract()],
    });
    assert.match(message, /src\/a\.html\n.*does not link the files of mini-css-extract-plugin/);
  });
});
