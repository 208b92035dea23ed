// Every page that a browser navigates to gets the client, whatever serves it.
const assert = require('node:assert/strict');
const { readFileSync } = require('node:fs');
const http = require('node:http');
const http2 = require('node:http2');
const { text } = require('node:stream/consumers');
const compression = require('compression');
const express = require('express');
const helmet = require('helmet');
const { listen, openPage } = require('../support/browser');
const { afterTest } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const { connects, Loop, overlayShows, visit, wasReloaded, watchLog } = require('../support/loop');
const { Project } = require('../support/project');
const { html, openSite, SITE, word } = require('../support/site');
const { loadSource } = require('../support/source');
const { count, when } = require('../support/streams');

const [webpack] = ENGINES;
const plainPage = (heading) =>
  `<!doctype html><body><h1>${heading}</h1><p>${'Long enough to compress. '.repeat(99)}`;

/** Watches the usual task and public/*.html. `makeApp` gets the middleware, and the handler for those files. */
async function openApp(test, makeApp, files = {}) {
  const [page, said] = [await openPage(test), watchLog()];
  const project = new Project({ ...SITE, 'public/a/plain.html': plainPage('old'), ...files });
  const loop = new Loop(project, project.config(), webpack.options());
  const address = await listen(
    makeApp(loop.bundler.middleware(), express.static(project.path('public')), project),
  );
  await loop.start(undefined, { globs: project.path('public/**/*.html') });
  const shows = (heading) => page.waitForSelector(`h1:text-is("${heading}")`);
  const editsPage = (name) =>
    Promise.all([shows('new'), project.save({ [`public/${name}`]: plainPage('new') })]);
  return { page, project, address, said, shows, editsPage };
}

describe('a page without a bundle', () => {
  it("updates behind browser-sync, on its 404 page too, and keeps browser-sync's own script", async function () {
    const { page, project, address, shows } = await openSite(this, webpack, SITE, {
      watch: (project) => ({ globs: project.path('public/*.html') }),
    });
    await visit(page, `${address}/later.html`);
    project.save({ 'public/later.html': plainPage('here') });
    await shows('here');
    await page.waitForFunction('window.___browserSync___');
    project.save({ 'lib/word.js': 'const = 1;' });
    await overlayShows(page, 'lib/word.js');
  });

  for (const [title, order] of Object.entries({
    before: (ours) => [ours, compression(), helmet()],
    after: (ours) => [compression(), helmet(), ours],
  })) {
    it(`updates with the middleware ${title} compression and helmet, on Express's own error pages too`, async function () {
      const { page, project, address, shows, editsPage } = await openApp(this, (ours, files, project) =>
        express()
          .set('env', 'test')
          .use(order(ours), files)
          .get('/view', (_, response) => response.send(project.read('public/view.html'))),
      );
      const response = await page.goto(`${address}/a/plain.html`);
      assert.match(await response.headerValue('content-encoding'), /gzip|br/);
      await connects(page);
      await editsPage('a/plain.html');
      for (const [path, status, file] of [
        ['/a/later.html', 404, 'a/later.html'],
        ['/view', 500, 'view.html'],
      ]) {
        assert.equal((await page.goto(address + path)).status(), status);
        await connects(page);
        await editsPage(file);
      }
      await visit(page, address);
      project.save(word('second'));
      await shows('second');
      assert.equal(await wasReloaded(page), false);
    });
  }

  for (const [title, path, makeApp] of [
    [
      'a prefix that a proxy takes off',
      '/shop/a/plain.html',
      (ours, files) => {
        const app = express().use(ours, files);
        return (request, response) =>
          request.url.startsWith('/shop/')
            ? app(Object.assign(request, { url: request.url.slice(5) }), response)
            : response.writeHead(404).end();
      },
    ],
    [
      'the prefix of an Express router, without a slash',
      '/shop',
      (ours, _, project) =>
        express().use('/shop', ours, (_, response) => response.send(project.read('public/a/plain.html'))),
    ],
    [
      'a policy with strict-dynamic',
      '/a/plain.html',
      (ours, files) =>
        express().use(
          ours,
          (_, response, next) =>
            next(
              void response.set(
                'content-security-policy',
                "default-src 'none'; script-src 'nonce-abc' 'strict-dynamic'",
              ),
            ),
          files,
        ),
    ],
    [
      'a history fallback that comes first',
      '/deep/route',
      (ours, files) =>
        express().use(require('connect-history-api-fallback')({ index: '/a/plain.html' }), ours, files),
    ],
    [
      'a server that names no type',
      '/',
      (ours, _, project) => (request, response) =>
        ours(request, response, () => response.writeHead(200).end(project.read('public/a/plain.html'))),
    ],
    [
      'a compressed stream that never ends',
      '/',
      (ours, _, project) =>
        express().use(ours, compression(), (_, response) =>
          response.flush(response.type('html').write(project.read('public/a/plain.html'))),
        ),
    ],
  ]) {
    it(`updates behind ${title}`, async function () {
      const { page, address, editsPage } = await openApp(this, makeApp);
      await page.goto(address + path, { waitUntil: 'commit' });
      await connects(page);
      await editsPage('a/plain.html');
    });
  }

  it('updates in a watch that has only globs, behind HTTP/2, and under a name without Sec-Fetch headers', async function () {
    const project = new Project({ 'index.html': plainPage('old') });
    const { bundler } = new Loop(project, project.config(), webpack.options());
    const middleware = bundler.middleware();
    const handler = (request, response) =>
      middleware(request, response, () =>
        response.writeHead(200, { 'content-type': 'text/html' }).end(project.read('index.html')),
      );
    const [key, cert] = ['key', 'crt'].map((type) =>
      readFileSync(require.resolve(`browser-sync/certs/server.${type}`)),
    );
    const secure = http2.createSecureServer({ key, cert, allowHTTP1: true }, handler);
    await when(secure.listen(0, '127.0.0.1'), 'listening');
    afterTest(() => void secure.close());
    await bundler.watch([{ globs: project.path('*.html') }]);
    const plain = (await listen(handler)).replace('127.0.0.1', 'site.test');
    const pages = [await openPage(this, { ignoreHTTPSErrors: true }), await openPage(this)];
    await visit(pages[0], `https://127.0.0.1:${secure.address().port}`);
    await visit(pages[1], plain);
    const fetched = "fetch('/', { headers: { accept: 'text/html' } }).then((answer) => answer.text())";
    for (const page of pages) assert.equal(await page.evaluate(fetched), plainPage('old'));
    project.save({ 'index.html': plainPage('new') });
    for (const page of pages) await page.waitForSelector('h1:text-is("new")');
  });

  it('gets no tag under a host name that is not allowed, and the log says why', async function () {
    const { address, said } = await openApp(this, (ours, files) => express().use(ours, files));
    const get = async (host) => {
      const headers = { host, 'sec-fetch-mode': 'navigate' };
      return text(await when(http.get(`${address}/a/plain.html`, { headers, agent: false }), 'response'));
    };
    assert.equal(await get('site.example'), plainPage('old'));
    assert.match(said(), /"site\.example".*allowedHosts/);
    assert.match(await get('site.test'), /__webpack_hmr/);
  });
});

describe('a page with the tag and two bundles', () => {
  it('has one connection', async function () {
    const files = { 'src/other.js': '', 'public/a/both.html': html('/app.js', '/other.js') };
    const { page, project, address, shows } = await openApp(
      this,
      (ours, served) => express().use(ours, served),
      files,
    );
    const sockets = [];
    page.on('websocket', (socket) => sockets.push(socket.url()));
    await visit(page, `${address}/a/both.html`);
    project.save(word('second'));
    await shows('second');
    assert.deepEqual([await wasReloaded(page), count(sockets.join(), '__webpack_hmr')], [false, 1]);
  });

  it("shows a failed first build under script-src 'self', and then the site", async function () {
    const makeApp = (ours, files) => express().use(helmet(), ours, files);
    const { page, project, address, shows } = await openApp(this, makeApp, { 'lib/word.js': 'const = 1;' });
    await page.goto(address);
    await overlayShows(page, 'lib/word.js');
    await Promise.all([shows('fixed'), project.save(word('fixed'))]);
  });
});

describe("a page's Content-Security-Policy", () => {
  const { allowClient } = loadSource('serve/content-policy.ts');
  const [page, ours] = [new URL('http://a.test/'), new URL('http://a.test/hmr')];
  const [SCRIPT, SOCKET] = [
    'a.test/hmr/ a.test/hmr',
    'a.test/hmr/ a.test/hmr ws://a.test/hmr wss://a.test/hmr',
  ];
  for (const [policy, expected = policy] of [
    ["default-src 'self';img-src *"],
    ["frame-ancestors 'none'"],
    ["script-src 'nonce-own' 'strict-dynamic'"],
    ["default-src 'none'", `default-src 'none'; script-src ${SCRIPT}; connect-src ${SOCKET}`],
    ["script-src 'unsafe-inline'", `script-src 'unsafe-inline' ${SCRIPT}`],
    [
      "script-src 'self' 'sha256-a' 'strict-dynamic'",
      "script-src 'self' 'sha256-a' 'strict-dynamic' 'nonce-own'",
    ],
    ["script-src 'none'; script-src-elem b.test", `script-src 'none'; script-src-elem b.test ${SCRIPT}`],
    ["img-src 'none',connect-src b.test", `img-src 'none',connect-src b.test ${SOCKET}`],
  ]) {
    it(`${policy === expected ? 'stays' : 'gains only our own addresses from'} ${policy}`, () =>
      assert.equal(allowClient(policy, page, ours, ours, 'own'), expected));
  }
});
