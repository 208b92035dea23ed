// The settings in `devServer`, and the options of middleware().
const assert = require('node:assert/strict');
const http = require('node:http');
const { mock } = require('node:test');
const gulp = require('gulp');
const { Bundler } = require('gulp-webpack-pipe');
const { WebSocket } = require('ws');
const { afterTest } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const {
  colorBecomes,
  hasOverlay,
  Loop,
  overlayClears,
  overlayShows,
  SERVERS,
  visit,
  wasReloaded,
  watchLog,
} = require('../support/loop');
const { Project } = require('../support/project');
const { loadSource } = require('../support/source');
const { color, openSite, SITE, STYLED, word } = require('../support/site');
const { count, gate } = require('../support/streams');

const [webpack, , rspack] = ENGINES;

const statusOf = (url, headers) =>
  new Promise((resolve, reject) =>
    http
      .get(url, { headers, agent: false }, (response) => resolve(response.destroy().statusCode))
      .on('error', reject),
  );
const opensSocket = (address, headers) =>
  new Promise((resolve) => {
    const socket = new WebSocket(`${address.replace('http', 'ws')}/__webpack_hmr`, { headers });
    socket.on('message', () => resolve(true, socket.close())).on('error', () => resolve(false));
  });

async function serveSite(files, { configs = [{}], options, before = [] } = {}) {
  const said = watchLog();
  const project = new Project(files);
  const loop = new Loop(
    project,
    configs.length === 1 ? project.config(...configs) : configs.map((each) => project.config(each)),
    webpack.options(),
  );
  const address = await SERVERS['browser-sync'](project.path('public'), [
    ...before,
    loop.bundler.middleware(options),
  ]);
  return { said, project, loop, address };
}

describe('the check of the host', () => {
  /** Whether each route that can quote source code answers. They all have to agree. */
  async function isAllowed(address, headers) {
    const answers = new Set([
      (await statusOf(`${address}/__webpack_hmr`, headers)) !== 403,
      (await statusOf(`${address}/__webpack_hmr?state`, headers)) !== 403,
      (await statusOf(`${address}/a/__webpack_hmr?client`, headers)) !== 403,
      (await statusOf(`${address}/app.0.hot-update.js`, headers)) !== 403,
      await opensSocket(address, headers),
    ]);
    assert.equal(answers.size, 1, JSON.stringify(headers));
    return answers.has(true);
  }

  it('allows addresses and local names, and refuses any other host with one line in the log', async () => {
    const { loop, address, said } = await serveSite(SITE);
    await loop.start();
    for (const host of [
      'localhost:1',
      'a.localhost',
      'shop.test',
      'mac.local:80',
      '192.168.1.9:3000',
      '[::1]:3000',
    ])
      assert.equal(await isAllowed(address, { host }), true, host);
    assert.equal(said(), '');
    for (const host of [
      'site.example',
      'localhost.example',
      'test',
      'site.example@localhost',
      '127.0.0.1.example',
    ])
      assert.equal(await isAllowed(address, { host, origin: `http://${host}` }), false, host);
    assert.equal(count(said(), '"site.example"'), 1, said());
    assert.match(said(), /"site\.example".*devServer\.allowedHosts/);
    assert.equal(await statusOf(`${address}/app.js`, { host: 'site.example' }), 200);
  });

  it('refuses the pages of other websites, and their script tags', async () => {
    const { loop, address } = await serveSite(SITE);
    await loop.start();
    for (const headers of [
      { origin: 'https://site.example' },
      { origin: 'http://203.0.113.7' },
      { 'sec-fetch-mode': 'no-cors', 'sec-fetch-site': 'cross-site' },
    ])
      assert.equal(await isAllowed(address, headers), false, JSON.stringify(headers));
    assert.equal(
      await isAllowed(address, { 'sec-fetch-mode': 'no-cors', 'sec-fetch-site': 'same-site' }),
      true,
    );
  });

  it('shows the error page of a failed first build only to an allowed host', async () => {
    const { loop, address } = await serveSite({ ...SITE, 'lib/word.js': 'const = 1;' });
    await loop.start();
    assert.equal(await statusOf(address, { accept: 'text/html' }), 500);
    assert.equal(await statusOf(address, { accept: 'text/html', host: 'site.example' }), 200);
  });

  for (const [allowedHosts, allowed, refused] of [
    [
      ['site.example', '.shop.example'],
      ['site.example:81', 'shop.example', 'a.shop.example'],
      ['a.site.example', 'myshop.example'],
    ],
    ['site.example', ['site.example'], ['other.example']],
    ['auto', ['localhost', 'own.example'], ['site.example', 'auto']],
    ['all', ['site.example'], []],
  ]) {
    it(`follows allowedHosts: ${JSON.stringify(allowedHosts)}, from the first config that sets it`, async () => {
      const configs = [
        {},
        { devServer: { allowedHosts, host: 'own.example' } },
        { devServer: { allowedHosts: 'all' } },
      ].map((config, index) => ({ ...config, entry: { [`app${index}`]: './src/app.js' } }));
      const { loop, address, project } = await serveSite(SITE, { configs });
      await loop.start(() => loop.bundler.src().pipe(project.dest()));
      for (const host of [...allowed, ...refused])
        assert.equal(await isAllowed(address, { host }), allowed.includes(host), host);
    });
  }

  it('fails the build for a setting that cannot work, and names it', async () => {
    for (const [devServer, name] of [
      [{ allowedHosts: [1] }, 'devServer.allowedHosts'],
      [{ hot: 'yes' }, 'devServer.hot'],
      [{ liveReload: 'no' }, 'devServer.liveReload'],
      [{ client: { overlay: 'no' } }, 'devServer.client.overlay'],
      [{ client: { webSocketURL: 'localhost:3000' } }, 'devServer.client.webSocketURL'],
    ]) {
      const { loop, said } = await serveSite(SITE, { configs: [{ devServer }] });
      const error = await loop.start().then(said, ({ message }) => message);
      assert.ok(error.includes(name), error);
      await loop.bundler.close();
    }
  });
});

describe('devServer.client.overlay (slow)', () => {
  const WARNS = "require('./optional.js');";
  const withOverlay = (overlay) => ({ config: { devServer: { client: { overlay } } } });
  const logs = (page, text) => page.waitForEvent('console', (message) => message.text().includes(text));
  const source = (text, code) => ({ 'lib/word.js': `try { ${code} } catch {} export default '${text}';` });

  it('shows errors but no warnings when it is not set', async function () {
    const { page, project, address, shows } = await openSite(this, webpack, SITE);
    await visit(page, address);
    project.save(source('warns', WARNS));
    await shows('warns');
    assert.equal(await hasOverlay(page), false);
    project.save(source('throws', "setTimeout(() => { throw new Error('At run time'); });"));
    await overlayShows(page, 'At run time');
    project.save(word('fixed'));
    await Promise.all([shows('fixed'), overlayClears(page)]);
  });

  for (const overlay of [false, { errors: false, runtimeErrors: false }]) {
    it(`leaves errors to the console when it is ${JSON.stringify(overlay)}`, async function () {
      const { page, project, address } = await openSite(this, webpack, SITE, withOverlay(overlay));
      await visit(page, address);
      await page.evaluate("dispatchEvent(new ErrorEvent('error', { error: new Error('At run time') }))");
      await Promise.all([logs(page, 'lib/word.js'), project.save({ 'lib/word.js': 'const = 1;' })]);
      assert.equal(await hasOverlay(page), false);
    });
  }

  it("leaves out the browser's notice about a ResizeObserver", async function () {
    const { page, address } = await openSite(this, webpack, SITE);
    await visit(page, address);
    await page.evaluate(
      "dispatchEvent(new ErrorEvent('error', { message: 'ResizeObserver loop completed' }))",
    );
    assert.equal(await hasOverlay(page), false);
    await page.evaluate("dispatchEvent(new ErrorEvent('error', { message: 'Another' }))");
    await overlayShows(page, 'Another');
  });

  for (const [title, overlay, policy, isShown = true] of [
    [
      'gives a filter the name of the module',
      { errors: ({ moduleName }) => moduleName.endsWith('lib/word.js') },
    ],
    ['shows an error whose filter throws', { errors: (error) => error.none.none }],
    ['takes a name for its Trusted Types policy', { trustedTypesPolicyName: 'ours' }, 'trusted-types ours'],
    ['does not reload when it cannot be drawn', true, 'trusted-types other', false],
  ]) {
    it(title, async function () {
      const before = [
        (_, response, next) => next(void response.setHeader('content-security-policy', policy ?? '')),
      ];
      const { page, project, address, shows } = await openSite(this, webpack, SITE, {
        ...withOverlay(overlay),
        before,
      });
      await visit(page, address);
      await Promise.all([logs(page, 'lib/word.js'), project.save({ 'lib/word.js': 'const = 1;' })]);
      if (isShown) await overlayShows(page, 'lib/word.js');
      project.save(word('fixed'));
      await shows('fixed');
      assert.equal(await wasReloaded(page), false);
    });
  }

  for (const engine of [webpack, rspack]) {
    it(`shows the warnings that a function lets through, on ${engine.name}`, async function () {
      const overlay = { warnings: ({ message }) => !message.includes('quiet.js') };
      const files = { ...SITE, 'lib/quiet.js': `try { ${WARNS} } catch {}` };
      const { page, project, address, shows } = await openSite(this, engine, files, withOverlay(overlay));
      await visit(page, address);
      project.save(source('quiet', "require('./quiet.js');"));
      await shows('quiet');
      assert.equal(await hasOverlay(page), false);
      project.save(source('warns', WARNS));
      await overlayShows(page, 'optional.js');
      project.save(word('fixed'));
      await Promise.all([shows('fixed'), overlayClears(page)]);
    });
  }
});

describe('the settings that keep a page from updating (slow)', () => {
  const app = (text) => ({
    'src/app.js': `${STYLED['src/app.js']} document.querySelector('h2').textContent = '${text}';`,
  });
  const open = (test, engine, devServer) =>
    openSite(
      test,
      engine,
      { ...STYLED, 'view.txt': '' },
      {
        config: { ...engine.css(), devServer },
        watch: (project) => ({ globs: project.path('view.txt') }),
      },
    );
  const warns = (page, text) => page.waitForEvent('console', (message) => message.text().includes(text));

  for (const engine of [webpack, rspack]) {
    it(`hot: false reloads for a script, and still swaps a stylesheet, on ${engine.name}`, async function () {
      const { page, project, address, shows } = await open(this, engine, { hot: false });
      await visit(page, address);
      project.save(color(2));
      await colorBecomes(page, 'rgb(2, 0, 0)');
      assert.equal(await wasReloaded(page), false);
      project.save(word('second'));
      await shows('second');
      assert.equal(await wasReloaded(page), true);
    });

    it(`hot: 'only' does not reload for an update that is not accepted, and takes the next, on ${engine.name}`, async function () {
      const { page, project, address, shows, said } = await open(this, engine, { hot: 'only' });
      await visit(page, address);
      for (const text of ['one', 'two'])
        await Promise.all([warns(page, "hot is 'only'"), project.save(app(text))]);
      project.save(word('second'));
      await shows('second');
      assert.deepEqual([await wasReloaded(page), count(said(), "devServer.hot is 'only'")], [false, 1]);
      await Promise.all([page.waitForEvent('load'), project.save({ 'view.txt': 'edited' })]);
    });
  }

  it('liveReload: false reloads only for a hot update that is not accepted', async function () {
    const { page, project, address, shows, said } = await open(this, webpack, { liveReload: false });
    await visit(page, address);
    for (const red of [2, 3]) {
      await Promise.all([
        warns(page, 'out of date'),
        project.save({ 'view.txt': String(red), ...color(red) }),
      ]);
      await colorBecomes(page, `rgb(${red}, 0, 0)`);
    }
    assert.deepEqual([await wasReloaded(page), count(said(), 'devServer.liveReload is false')], [false, 1]);
    project.save(app('unaccepted'));
    await shows('unaccepted', 'h2');
  });

  it('client: false keeps the client out of pages and bundles, and devServer: false only out of bundles', async function () {
    const without = await open(this, webpack, { client: false });
    assert.doesNotMatch(await (await without.page.goto(without.address)).text(), /__webpack_hmr/);
    assert.doesNotMatch(without.project.read('public/app.js'), /__webpack_hmr/);
    without.project.save(word('second'));
    await without.said.says(/devServer\.client is false/);
    await without.loop.bundler.close();

    const { page, project, address, shows } = await open(this, webpack, false);
    assert.doesNotMatch(project.read('public/app.js'), /__webpack_hmr/);
    await visit(page, address);
    project.save(word('second'));
    await shows('second');
  });

  it('proxy and historyApiFallback get one warning, which names the recipe', async () => {
    const devServer = { proxy: [{ context: ['/api'] }], historyApiFallback: true };
    const { loop, project, said } = await serveSite(SITE, { configs: [{ devServer }] });
    await loop.start();
    await Promise.all([loop.nextRun(), project.save(word('second'))]);
    await loop.settle();
    assert.equal(count(said(), 'devServer.proxy and devServer.historyApiFallback'), 1, said());
    const [, heading, file] = /see "(.*)" in (\S+)/.exec(said());
    assert.ok(require('../support/docs').read(file).includes(`# ${heading}\n`));
  });
});

describe('devServer.client.webSocketURL', () => {
  const { findEndpoint } = loadSource('support/page-protocol.ts');
  const usual = new URL('http://localhost:3000/__webpack_hmr');
  for (const [parts, page, expected] of [
    [{}, 'https://shop.test/', usual.href],
    [{ port: '4000' }, 'https://shop.test/', 'http://localhost:4000/__webpack_hmr'],
    [
      { protocol: 'wss:', hostname: 'a.test', port: '', pathname: '/ws' },
      'http://b.test/',
      'https://a.test/ws',
    ],
    [
      { protocol: 'ws:', hostname: '0.0.0.0', port: '0', pathname: '/ws' },
      'https://a.test:8443/',
      'https://a.test:8443/ws',
    ],
    [
      { protocol: 'auto:', hostname: '[::]', port: '0' },
      'http://a.test:81/',
      'http://a.test:81/__webpack_hmr',
    ],
  ]) {
    it(`leads to ${expected} from ${page}`, () =>
      assert.equal(findEndpoint(parts, usual, new URL(page)).href, expected));
  }

  it('is answered when a proxy has taken a prefix off its path', async () => {
    const devServer = { client: { webSocketURL: 'auto://0.0.0.0:0/shop/ws' } };
    const { loop, address } = await serveSite(SITE, { configs: [{ devServer }] });
    await loop.start();
    const statuses = await Promise.all(
      ['/shop/ws', '/ws', '/s'].map((path) => statusOf(`${address}${path}?state`)),
    );
    assert.deepEqual(statuses, [200, 200, 404]);
  });
});

describe('a long run', () => {
  function skipTime() {
    mock.timers.enable({ apis: ['setInterval'] });
    afterTest(() => mock.timers.reset());
    return () => mock.timers.tick(30_000);
  }

  it('lets the requests that `hold` turns down through', async () => {
    const hold = (request) => request.headers['x-prerender'] === undefined;
    const { loop, address } = await serveSite(SITE, { options: { hold } });
    const order = [];
    let held;
    const prerender = async () => {
      held = fetch(address).then(() => order.push('held'));
      await fetch(address, { headers: { 'x-prerender': '1' } });
      await fetch(address, { headers: { 'x-prerender': '2' } });
      order.push('task');
    };
    await loop.start(gulp.series(loop.scripts, prerender));
    await held;
    assert.deepEqual(order, ['task', 'held']);
  });

  it('says that the task waits for its own request, and names `hold`', async () => {
    const arrived = gate();
    const before = [(_request, _response, next) => next(arrived.open())];
    const { loop, address, said } = await serveSite(SITE, { before });
    const wait30Seconds = skipTime();
    const started = loop.start(gulp.series(loop.scripts, () => fetch(`${address}/index.html`)));
    await arrived.opened;
    wait30Seconds();
    await started;
    assert.match(said(), /its own request, GET \/index\.html.*middleware\(\{ hold/);
  });

  for (const engine of [webpack, rspack]) {
    it(`says that ${engine.name} is still building, and shows no overlay`, async function () {
      let slow;
      const plugin = (compiler) =>
        compiler.hooks.make.tapPromise('slow', async () => slow && (slow.entered.open(), slow.left.opened));
      const { page, project, address, shows, said } = await openSite(this, engine, SITE, {
        config: { plugins: [plugin] },
      });
      await visit(page, address);
      const wait30Seconds = skipTime();
      slow = { entered: gate(), left: gate() };
      project.save(word('second'));
      await slow.entered.opened;
      wait30Seconds();
      assert.match(said(), new RegExp(`after 30 s.*${engine.name} is still building`));
      await visit(page, address);
      assert.equal(await hasOverlay(page), false);
      slow.left.open();
      await shows('second');
    });
  }

  it('refuses bad options of middleware(), and names the fix', () => {
    const bundler = new Bundler({});
    assert.throws(() => bundler.middleware({ hold: false }), /"hold".*a function/);
    assert.throws(() => bundler.middleware({ holds() {} }), /hold/);
    assert.throws(() => bundler.middleware({ httpVersion: '1.1' }), /Call it/);
  });
});
