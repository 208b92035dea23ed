// Pages stay connected in any number, from other servers, and beside other WebSockets.
const assert = require('node:assert/strict');
const http = require('node:http');
const express = require('express');
const { WebSocket, WebSocketServer } = require('ws');
const { listen, openPage } = require('../support/browser');
const { afterTest } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const {
  browserSync,
  colorBecomes,
  connects,
  Loop,
  overlayShows,
  SERVERS,
  visit,
  wasReloaded,
  watchLog,
} = require('../support/loop');
const { Project } = require('../support/project');
const { color, html, openSite, SITE, STYLED, word } = require('../support/site');
const { when } = require('../support/streams');

const [webpack, , rspack] = ENGINES;
/** More than the six connections that a browser opens to one server. */
const EIGHT = [1, 2, 3, 4, 5, 6, 7, 8];
const showsIn = (page, text) =>
  page.waitForFunction(`document.querySelector('h1')?.textContent === '${text}'`, undefined, { polling: 10 });

for (const engine of [webpack, rspack]) {
  describe(`the connection to the page, on ${engine.name} (slow)`, () => {
    it('reaches eight tabs', async function () {
      const { page, project, address } = await openSite(this, engine, SITE);
      const tabs = await Promise.all(EIGHT.map(() => page.context().newPage()));
      for (const tab of tabs) await visit(tab, address);
      project.save(word('second'));
      for (const tab of tabs) {
        await showsIn(tab, 'second');
        assert.equal(await wasReloaded(tab), false);
      }
    });

    it('reaches eight frames', async function () {
      const frames = EIGHT.map((index) => `<iframe src="frame.html?${index}"></iframe>`).join('');
      const { page, project, address } = await openSite(this, engine, {
        ...SITE,
        'public/frame.html': html('app.js'),
        'public/index.html': html('app.js').replace('<h2>', `${frames}<h2>`),
      });
      await page.goto(address);
      assert.equal(page.frames().length, 9);
      for (const frame of page.frames()) await connects(frame);
      project.save(word('second'));
      for (const frame of page.frames()) {
        await showsIn(frame, 'second');
        assert.equal(await wasReloaded(frame), false);
      }
    });

    it('lets the user follow eight links, and updates the pages in the back/forward cache', async function () {
      // Playwright cannot look into a page that has come back from that cache, so the pages report to the server.
      const reports = new (require('node:events'))();
      const receive = (request, response, next) =>
        request.url.startsWith('/report?')
          ? response.end(void reports.emit('report', decodeURIComponent(request.url.slice(8))))
          : next();
      const pageWith = (index, text) =>
        html('app.js').replace(
          '<h2></h2>',
          `<h2>${text}</h2><a href="${index + 1}.html">next</a><script>
            let source = 'network';
            addEventListener('pageshow', ({ persisted }) => persisted && (source = 'cache'));
            setInterval(async () => {
              const state = [${index}, source, ...Array.from(document.querySelectorAll('h1, h2'), (each) => each.textContent)];
              await fetch('/report?' + state.join(' '));
              if (state.join(' ') === '7 network second new') history.back();
            }, 100);
          </script>`,
        );
      const pages = (text) =>
        Object.fromEntries(EIGHT.map((index) => [`public/${index}.html`, pageWith(index, text)]));
      const { page, project, address, shows } = await openSite(
        this,
        engine,
        { ...SITE, ...pages('old') },
        { before: [receive], watch: (project) => ({ globs: project.path('public/*.html') }) },
      );
      const reported = (wanted) => when(reports, 'report', (report) => report === wanted);
      await visit(page, `${address}/1.html`);
      for (const index of EIGHT.slice(1)) {
        await Promise.all([page.waitForURL(`**/${index}.html`), page.click('a')]);
        await connects(page);
      }
      project.save(word('second'));
      await shows('second');
      await Promise.all([reported('7 cache second old'), page.evaluate('history.back()')]);
      await Promise.all([reported('6 network second new'), project.save(pages('new'))]);
    });

    for (const kind of ['classic', 'module']) {
      const output = kind === 'module' && { module: true, filename: '[name].js' };
      const base = { output, experiments: output && !engine.isRspack && { outputModule: true } };
      const pageFor = (origin) =>
        html(`${origin}/app.css`, `${origin}/app.js`).replace(
          '<script',
          output ? '<script type="module"' : '$&',
        );
      const goesThroughEdits = async (page, project) => {
        project.save({ ...word('second'), ...color(2) });
        await Promise.all([showsIn(page, 'second'), colorBecomes(page, 'rgb(2, 0, 0)')]);
        project.save({ 'lib/word.js': 'const = 1;' });
        await overlayShows(page, 'word.js');
        project.save(word('fixed'));
        await showsIn(page, 'fixed');
        assert.equal(await wasReloaded(page), false);
        project.save({
          'src/app.js': `${STYLED['src/app.js']} document.querySelector('h1').textContent = 'reloaded';`,
        });
        await showsIn(page, 'reloaded');
      };

      it(`reaches a page of another server that has a ${kind} script from ours`, async function () {
        const page = await openPage(this);
        watchLog();
        const project = new Project(STYLED);
        const loop = new Loop(project, project.config(engine.css(), base), engine.options());
        const middleware = [loop.bundler.middleware()];
        const ours = await browserSync({ server: project.path('public'), middleware, cors: Boolean(output) });
        await loop.start();
        const backEnd = await listen(express().get('/', (_, response) => response.send(pageFor(ours))));
        await visit(page, backEnd.replace('127.0.0.1', 'localhost'));
        await goesThroughEdits(page, project);
      });

      it(`follows webSocketURL when another server has the ${kind} script too`, async function () {
        const page = await openPage(this);
        watchLog();
        const project = new Project({ ...STYLED, 'public/index.html': pageFor('') });
        const devServer = { client: {} };
        const loop = new Loop(
          project,
          () => project.config(engine.css(), base, { devServer }),
          engine.options(),
        );
        const { port } = new URL(
          await SERVERS['browser-sync'](project.path('src'), [loop.bundler.middleware()]),
        );
        devServer.client.webSocketURL = output ? { port } : `ws://127.0.0.1:${port}/ws`;
        await loop.start();
        await visit(
          page,
          await listen(express().use(express.static(project.path('public'), { maxAge: '1y' }))),
        );
        await goesThroughEdits(page, project);
      });
    }
  });
}

describe('the connection to the page (slow)', () => {
  it("leaves the server's other WebSockets working, during the watch and after it", async function () {
    const page = await openPage(this);
    const project = new Project(SITE);
    const loop = new Loop(project, project.config(), webpack.options());
    const server = http.createServer(
      express().use(loop.bundler.middleware(), express.static(project.path('public'))),
    );
    new WebSocketServer({ server }).on('connection', (socket) => socket.send('hello'));
    await when(server.listen(0, '127.0.0.1'), 'listening');
    afterTest(() => server.close().closeAllConnections());
    const host = `127.0.0.1:${server.address().port}`;
    const greeting = () =>
      new Promise((resolve, reject) => {
        const socket = new WebSocket(`ws://${host}/chat`).on('error', reject);
        socket.on('message', (data) => resolve(String(data), socket.close()));
      });
    await loop.start();
    await visit(page, `http://${host}`);
    project.save(word('second'));
    await showsIn(page, 'second');
    assert.equal(await greeting(), 'hello');
    await loop.bundler.close();
    assert.equal(await greeting(), 'hello');
  });

  for (const hasOwnSockets of [false, true]) {
    it(`lets a server ${hasOwnSockets ? 'with' : 'without'} WebSockets of its own close under an open tab, and start again`, async function () {
      const page = await openPage(this);
      const project = new Project(SITE);
      const loop = new Loop(project, project.config(), webpack.options());
      const server = http.createServer(
        express().use(loop.bundler.middleware(), express.static(project.path('public'))),
      );
      let strangers = 0;
      if (hasOwnSockets) new WebSocketServer({ server }).on('connection', () => strangers++);
      await when(server.listen(0, '127.0.0.1'), 'listening');
      afterTest(() => server.close().closeAllConnections());
      const { port } = server.address();
      await loop.start();
      await visit(page, `http://127.0.0.1:${port}`);
      assert.equal(server.listenerCount('upgrade'), Number(hasOwnSockets));
      await new Promise((resolve) => server.close(resolve).closeAllConnections());
      server.listen(port, '127.0.0.1');
      project.save(word('second'));
      await showsIn(page, 'second');
      assert.deepEqual([await wasReloaded(page), strangers], [false, 0]);
    });
  }

  for (const way of ['gulp', 'a back end', "a back end behind browser-sync's proxy"]) {
    it(`shows an edit that was made while ${way} was stopped, once it is back`, async function () {
      const page = await openPage(this);
      watchLog();
      const project = new Project({ ...SITE, 'view.txt': '' });
      const loop = new Loop(project, project.config(), webpack.options());
      const middleware = [loop.bundler.middleware()];
      let [heading, scriptServer] = ['old', ''];
      const stop = () => server.close().closeAllConnections();
      const server = http.createServer(
        express()
          .use(way === 'gulp' ? middleware : (_request, _response, next) => next())
          .get('/', (_, response) => {
            response.send(html(`${scriptServer}/app.js`).replace('<h2>', `<h2>${heading}`));
          })
          .use(express.static(project.path('public'))),
      );
      await when(server.listen(0, '127.0.0.1'), 'listening');
      afterTest(stop);
      const { port } = server.address();
      let address = `http://127.0.0.1:${port}`;
      if (way === 'a back end')
        scriptServer = await SERVERS['browser-sync'](project.path('public'), middleware);
      else if (way !== 'gulp') address = await browserSync({ proxy: address, middleware });
      await loop.start(undefined, { globs: project.path('view.txt') });
      await visit(page, address);

      // The server stays down until the page has noticed. It must not end on the browser's own error page.
      const hasNoticed = page.waitForEvent('console', (message) => /not answer/.test(message.text()));
      stop();
      heading = 'new';
      project.save({ ...word('second'), 'view.txt': 'edited' });
      await hasNoticed;
      server.listen(port, '127.0.0.1');
      await page.waitForSelector('h2:text-is("new")');
      await showsIn(page, 'second');
    });
  }

  it('works behind a proxy that lets no WebSocket through', async function () {
    const { page, project, address, shows } = await openSite(this, webpack, SITE);
    const proxy = await listen((request, response) => {
      if (request.headers.upgrade) return response.writeHead(400).end();
      const forwarded = http.request(
        address + request.url,
        { headers: request.headers, agent: false },
        (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      request.pipe(forwarded.on('error', () => response.destroy()));
    });
    await Promise.all([page.waitForResponse(/\?state/), page.goto(proxy)]);
    await page.evaluate('window.isFirstLoad = true');
    project.save(word('second'));
    await shows('second');
    for (let poll = 0; poll < 2; poll++) await page.waitForResponse(/\?state/);
    assert.deepEqual([await wasReloaded(page), await page.evaluate('!window.isConnected')], [false, true]);
  });
});
