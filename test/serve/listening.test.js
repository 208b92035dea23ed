// The page only listens: it does what the server says, and makes no request that the app would not make.
const assert = require('node:assert/strict');
const gulp = require('gulp');
const HtmlPlugin = require('html-webpack-plugin');
const { svg } = require('../support/classic-site');
const { ENGINES } = require('../support/engines');
const {
  colorBecomes,
  connects,
  overlayClears,
  overlayShows,
  until,
  visit,
  wasReloaded,
} = require('../support/loop');
const { color, html, openSite, SITE, STYLED, word } = require('../support/site');
const { each } = require('../support/streams');

const [webpack, , rspack] = ENGINES;
const rule = (red) => `h1 { color: rgb(${red}, 0, 0) }`;
const view = (project) => ({ globs: project.path('view.txt') });
const sendPage = (response, text, statusCode = 200) =>
  Object.assign(response, { statusCode }).setHeader('content-type', 'text/html').end(text);
/** A handler for one path. */
const at = (path, handle) => (request, response, next) =>
  request.url === path ? handle(request, response) : next();
/** Notes the requests that reach the app, apart from the browser's own for an icon. */
const noteIn = (requests) => (request, _, next) =>
  next(
    void (
      request.url === '/favicon.ico' || requests.push(`${request.method} ${request.url.replace(/=\d+$/, '')}`)
    ),
  );

describe('the page', () => {
  it('requests only the stylesheet that it swaps, and says in the console what it has done', async function () {
    const [requests, lines] = [[], []];
    const files = {
      ...STYLED,
      'view.txt': '',
      'src/app.js': `${STYLED['src/app.js']} fetch('/api.json'); fetch('/poll.json');`,
    };
    const after = [
      noteIn(requests),
      at('/poll.json', () => {}),
      at('/api.json', (_, response) => response.end()),
    ];
    const { page, project, address, shows } = await openSite(this, webpack, files, {
      config: webpack.css(),
      server: 'Express',
      after,
      watch: view,
    });
    page.on(
      'console',
      (message) =>
        message.type() === 'info' && lines.push(message.text().replace(/\S*\/(?=\S+ changed)/, '')),
    );
    await visit(page, address);
    await until(() => requests.length >= 5);
    project.save(word('second'));
    await shows('second');
    assert.equal(await wasReloaded(page), false);
    project.save(color(2));
    await colorBecomes(page, 'rgb(2, 0, 0)');
    assert.equal(await wasReloaded(page), false);
    const load = ['GET /', 'GET /api.json', 'GET /app.css', 'GET /app.js', 'GET /poll.json'];
    assert.deepEqual(requests.splice(0).sort(), [...load, 'GET /app.css?hot-update'].sort());
    await Promise.all([page.waitForEvent('load'), project.save({ 'view.txt': 'edited' })]);
    await connects(page);
    assert.deepEqual(
      requests.filter((request) => request.endsWith(' /')),
      ['GET /'],
    );
    assert.deepEqual(
      [...new Set(lines)],
      [
        'gulp-webpack-pipe: A script changed. Applied its hot update.',
        'gulp-webpack-pipe: _color.scss changed. Swapped the stylesheets.',
        'gulp-webpack-pipe: view.txt changed. Reloading the page.',
      ],
    );
  });

  it("is not reloaded after a form's POST, says that it is out of date, and still swaps its styles", async function () {
    const requests = [];
    const files = {
      ...STYLED,
      'view.txt': '',
      'public/index.html': '<form method="post" action="/order"><button>',
    };
    const after = [
      noteIn(requests),
      at('/order', (_, response) => sendPage(response, html('app.css', 'app.js'))),
    ];
    const { page, project, address } = await openSite(this, webpack, files, {
      config: webpack.css(),
      after,
      watch: view,
    });
    await page.goto(address);
    await Promise.all([page.waitForURL('**/order'), page.click('button')]);
    await connects(page);
    project.save({ 'view.txt': 'edited', ...color(2) });
    await Promise.all([
      page.getByText('This page is out of date').waitFor(),
      colorBecomes(page, 'rgb(2, 0, 0)'),
    ]);
    assert.equal(await wasReloaded(page), false);
    assert.deepEqual(
      requests.filter((request) => request.includes('order')),
      ['POST /order'],
    );
  });

  it('waits for the back end after a 502, but not after a 500', async function () {
    const requests = [];
    let status = 200;
    const after = [
      noteIn(requests),
      at('/app', (_, response) => sendPage(response, `<h1>${status}</h1>`, status)),
    ];
    const { page, project, address, shows } = await openSite(
      this,
      webpack,
      { ...SITE, 'view.txt': '' },
      { after, watch: view, server: 'Express' },
    );
    await visit(page, `${address}/app`);
    for (status of [500, 502]) {
      await Promise.all([shows(status), project.save({ 'view.txt': String(status) })]);
      await connects(page);
    }
    await until(() => requests.length === 5);
    await shows((status = 200));
    assert.equal(requests.map((request) => request.split(' ')[0]).join(), 'GET,GET,GET,HEAD,HEAD,HEAD,GET');
  });

  it('reloads once behind a service worker that caches navigations', async function () {
    const files = {
      ...SITE,
      'view.txt': '',
      'public/worker.js': `addEventListener('fetch', (event) => event.request.mode === 'navigate' && event.respondWith(
        caches.open('pages').then(async (cache) => (await cache.match('/')) ?? fetch(event.request).then(async (page) => (await cache.put('/', page.clone()), page)))));`,
    };
    const { page, project, address, shows } = await openSite(this, webpack, files, { watch: view });
    await page.goto(address);
    await page.evaluate(
      "navigator.serviceWorker.register('worker.js').then(() => navigator.serviceWorker.ready).then(() => {})",
    );
    await visit(page, address);
    assert.match(await page.evaluate("caches.match('/').then((page) => page.text())"), /__webpack_hmr/);
    let loads = 0;
    page.on('load', () => loads++);
    await Promise.all([page.waitForEvent('load'), project.save({ 'view.txt': 'edited' })]);
    await connects(page);
    project.save(word('second'));
    await shows('second');
    assert.deepEqual([await wasReloaded(page), loads], [false, 1]);
  });

  it('swaps the stylesheets of its frames, with or without a client of their own', async function () {
    const frames = `<iframe name="filled" srcdoc="<link rel=stylesheet href=a.css><h1>"></iframe>
      <iframe name="loaded" src="frame.html"></iframe><iframe name="bare" src="bare.html"></iframe>`;
    const files = {
      ...SITE,
      'public/a.css': rule(1),
      'public/index.html': frames,
      'public/frame.html': html('a.css'),
      'public/bare.html': html(),
    };
    const { page, project, address } = await openSite(this, webpack, files, {
      watch: (project) => ({ globs: project.path('public/*.css') }),
    });
    await visit(page, address);
    const own = [page, page.frame('loaded'), page.frame('bare')];
    for (const frame of own) await connects(frame);
    project.save({ 'public/a.css': rule(2) });
    for (const name of ['filled', 'loaded']) await colorBecomes(page.frame(name), 'rgb(2, 0, 0)');
    for (const frame of own) assert.equal(await wasReloaded(frame), false);
  });

  it('reloads for a stylesheet that its server has put inline, but not for a comment in one that it links', async function () {
    let project;
    const inline = at('/inline', (_, response) =>
      sendPage(
        response,
        `${html('theme/style.css')}<style>${project.read('public/block/style.css')}</style>`,
      ),
    );
    const files = { ...SITE, 'site/theme/style.css': 'a { top: 0 }', 'site/block/style.css': rule(1) };
    const site = await openSite(this, webpack, files, {
      after: [inline],
      prepare: (loop) => [() => loop.project.src('site/**/*.css').pipe(loop.project.dest())],
    });
    const { page, address } = ({ project } = site);
    await visit(page, `${address}/inline`);
    await Promise.all([
      page.waitForResponse(/hot-update/),
      project.save({ 'site/theme/style.css': 'a { top: 0 } /* Why */' }),
    ]);
    assert.equal(await wasReloaded(page), false);
    project.save({ 'site/block/style.css': rule(2) });
    await colorBecomes(page, 'rgb(2, 0, 0)');
  });

  it('swaps a stylesheet that another program writes, and does not reload for one that it does not link', async function () {
    const { page, project, address, loop } = await openSite(this, ENGINES[0], {
      ...SITE,
      'public/index.html': html('main.css', 'app.js'),
      'public/main.css': 'h1 { color: rgb(1, 0, 0) }',
    });
    await visit(page, address);
    const swapped = page.waitForRequest(/main\.css\?hot-update/);
    project.write({ 'public/admin.css': 'h2 { top: 0 }' });
    await swapped;
    project.write({ 'public/main.css': 'h1 { color: rgb(2, 0, 0) }' });
    await colorBecomes(page, 'rgb(2, 0, 0)');
    assert.deepEqual([await wasReloaded(page), loop.runs], [false, 1]);
  });

  it('takes a hot update when `deleteOldOutput` deletes the bundle with the old hash', async function () {
    const { page, project, address, shows } = await openSite(
      this,
      ENGINES[0],
      { 'src/app.js': SITE['src/app.js'], ...word('first') },
      {
        config: {
          output: { filename: '[name].[contenthash].js' },
          plugins: [new (require('html-webpack-plugin'))({ templateContent: html() })],
        },
        watch: (project) => ({ deleteOldOutput: project.path('public') }),
      },
    );
    const bundles = () => Object.keys(project.tree('public')).filter((name) => /^app\.\w+\.js$/.test(name));
    const [first] = bundles();
    await visit(page, address);
    project.save(word('second'));
    await shows('second');
    assert.equal(await wasReloaded(page), false);
    assert.deepEqual([bundles().length, bundles().includes(first)], [1, false]);
  });

  it('shows an edit of an imported image whose name has a date', async function () {
    const files = {
      ...SITE,
      'lib/hero-20240115.svg': svg(10),
      'lib/a.css': 'h1 { display: inline-block; content: url(hero-20240115.svg) }',
      'src/app.js': "import '../lib/a.css';",
      'public/index.html': html('app.css', 'app.js'),
    };
    const config = { ...webpack.css(), output: { assetModuleFilename: '[name][ext]' } };
    const { page, project, address } = await openSite(this, webpack, files, { config });
    await visit(page, address);
    project.save({ 'lib/hero-20240115.svg': svg(200) });
    await page.waitForFunction("document.querySelector('h1').offsetWidth === 200");
  });

  it("gets one task's edits while another has an error, from the start, and shows that error until it is fixed", async function () {
    const sass = require('gulp-sass')(require('sass'));
    const files = {
      ...SITE,
      'styles/a.scss': 'h1 { color: $typo }',
      'public/index.html': html('a.css', 'app.js'),
    };
    const { page, project, address, shows } = await openSite(this, webpack, files, {
      prepare: ({ project, scripts }) => [
        () => project.src('styles/*').pipe(sass()).pipe(project.dest()),
        scripts,
      ],
    });
    await visit(page, address);
    await Promise.all([shows('first'), overlayShows(page, 'Undefined variable')]);
    project.save(word('second'));
    await shows('second');
    assert.equal(await wasReloaded(page), false);
    project.save({ 'src/app.js': "document.querySelector('h1').textContent = 'reloaded';" });
    await shows('reloaded');
    await overlayShows(page, 'Undefined variable');
    project.save({ 'styles/a.scss': rule(2) });
    await Promise.all([colorBecomes(page, 'rgb(2, 0, 0)'), overlayClears(page)]);
  });

  it("gets a script's edits past a lint error that the gulpfile handles in the same task", async function () {
    const complain = () =>
      each(() => Promise.reject(new (require('plugin-error'))('gulp-lint', 'Missing semicolon')));
    const { page, project, address, shows } = await openSite(this, webpack, SITE, {
      prepare: ({ project, scripts }) =>
        gulp.series(
          (done) =>
            void project
              .src()
              .pipe(complain())
              .on('error', () => done()),
          scripts,
        ),
    });
    await visit(page, address);
    project.save({ 'src/app.js': "document.querySelector('h1').textContent = 'reloaded';" });
    await Promise.all([shows('reloaded'), overlayShows(page, 'Missing semicolon')]);
  });

  for (const [title, engines, config, files] of [
    [
      'experiments.buildHttp',
      ENGINES,
      { experiments: { buildHttp: { allowedUris: ['http://127.0.0.1/'], frozen: false } } },
    ],
    [
      'dots in the name of an entry',
      [webpack],
      { entry: { './js/main': './src/app.js' } },
      { 'public/index.html': html('js/main.js') },
    ],
    [
      "the compilation's hash in the HTML",
      [webpack],
      { plugins: [new HtmlPlugin({ templateContent: html(), inject: 'body', hash: true })] },
    ],
  ]) {
    for (const engine of engines) {
      it(`takes a hot update with ${title}, on ${engine.name}`, async function () {
        const { page, project, address, shows } = await openSite(
          this,
          engine,
          { ...SITE, ...files },
          { config },
        );
        await visit(page, address);
        project.save(word('second'));
        await shows('second');
        assert.equal(await wasReloaded(page), false);
      });
    }
  }

  for (const engine of [webpack, rspack]) {
    it(`has a client that is not minified again, beside chunks that are, on ${engine.name}`, async function () {
      const files = {
        ...SITE,
        'src/app.js': `${SITE['src/app.js']} import('../lib/lazy.js');`,
        'lib/lazy.js': 'window.sum = 1 + 2;',
      };
      const config = { optimization: { minimize: true }, output: { chunkFilename: 'lazy.js' } };
      const { page, project, address, shows } = await openSite(this, engine, files, { config });
      assert.match(project.read('public/app.js'), /typeof document !== "undefined" && typeof window/);
      assert.match(project.read('public/lazy.js'), /window\.sum=3/);
      await visit(page, address);
      project.save(word('second'));
      await shows('second');
    });
  }
});
