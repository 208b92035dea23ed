const assert = require('node:assert/strict');
const http = require('node:http');
const net = require('node:net');
const { mock } = require('node:test');
const { listen, openPage } = require('../support/browser');
const { afterTest } = require('../support/cleanup');
const { describeEngines, ENGINES } = require('../support/engines');
const { Loop, SERVERS, until, watchLog } = require('../support/loop');
const { Project } = require('../support/project');
const { collect, each, gate, when } = require('../support/streams');

const FILES = { 'src/app.js': "import './app.css'; window.word = 'first';", 'src/app.css': 'a { top: 0 }' };
const edit = (word) => ({ 'src/app.js': FILES['src/app.js'].replace('first', word) });

/** Sends a path as it is, which fetch() would tidy. */
const get = (address, path, headers = {}) =>
  new Promise((resolve, reject) =>
    http.get(address, { path, headers, agent: false }, resolve).on('error', reject),
  );

function setUp(engine, config, options) {
  const project = new Project(FILES);
  return [project, new Loop(project, project.config(engine.css(), config), engine.options(options))];
}

/** The hash that the event stream tells a page that connects. */
async function hashAt(address) {
  const events = await get(address, '/__webpack_hmr');
  let text = '';
  await when(events, 'data', (data) => (text += data).includes('"hash"'));
  events.destroy();
  return /"hash":"(\w+)"/.exec(text)[1];
}

describeEngines('bundler.middleware()', (engine) => {
  it('leaves no trace in a run that watch() did not start, not even through a cache on disk', async () => {
    const project = new Project(FILES).age();
    const config = () => project.config(engine.css(), { cache: engine.diskCache(project.path('cache')) });
    const clean = await collect(
      project.src(),
      require('gulp-webpack-pipe')(project.config(engine.css()), engine.options()),
    );
    const texts = (files) => Object.values(files).map(({ contents }) => String(contents));
    const loop = new Loop(project, config(), engine.options());
    loop.bundler.middleware();
    const build = async () => texts(await collect(project.src(), loop.bundler.stream()));

    const during = gate();
    const started = loop.start(
      (done) => void during.opened.then(() => loop.scripts().on('end', done).resume()),
    );
    assert.deepEqual(await build(), texts(clean));
    during.open();
    await started;
    assert.match(project.read('public/app.js'), /__webpack_hmr/);
    assert.deepEqual(await build(), texts(clean));
    await loop.bundler.close();
    assert.deepEqual(await build(), texts(clean));
  });

  for (const writeToDisk of [false, true]) {
    it(`serves hot updates from memory and nothing else${writeToDisk ? ', with writeToDisk' : ''}`, async () => {
      const [project, loop] = setUp(engine, { devtool: 'source-map' }, { writeToDisk, manifest: true });
      const middleware = loop.bundler.middleware();
      const address = await listen((request, response) =>
        middleware(request, response, () => response.writeHead(418).end()),
      );
      await loop.start();
      const hash = await hashAt(address);
      project.save(edit('second'));
      await until(async () => (await hashAt(address)) !== hash);
      const update = await fetch(`${address}/any/where/app.${hash}.hot-update.js?v=1`);
      assert.match(await update.text(), /second/);
      for (const folder of ['public', 'dist'])
        assert.doesNotMatch(JSON.stringify(Object.keys(project.tree(folder))), /hot/);
      assert.doesNotMatch(project.read('public/manifest.json'), /hot/);

      for (const [path, status] of Object.entries({
        '/app.js': 418,
        '/app.js.map': 418,
        '/__webpack_hmr/../app.js': 418,
        [`/app.js?app.${hash}.hot-update.js`]: 418,
        [`/app.${hash}.hot-update.js/../app.js`]: 404,
        '/x.hot-update./../../src/app.js': 404,
        '/%E0%A4%A.hot-update.js': 404,
        '/app.0.hot-update.json': 404,
      }))
        assert.equal((await get(address, path)).resume().statusCode, status, path);
    });
  }
});

describe('bundler.middleware()', () => {
  const [engine] = ENGINES;

  it("gives the event stream to local origins and the server's own, and to no other", async function () {
    const [project, loop] = setUp(engine);
    const allowAll = (_, response, next) => next(void response.setHeader('access-control-allow-origin', '*'));
    const address = await SERVERS.Express(project.path('public'), [allowAll, loop.bundler.middleware()]);
    await loop.start();
    for (const [origin, status] of Object.entries({
      'http://localhost:8000': 200,
      'https://app.localhost': 200,
      'http://[::1]:8000': 200,
      'http://site.test:3000': 200,
      'http://other.test': 403,
      'http://localhost.other.test': 403,
      null: 403,
    })) {
      const response = await get(address, '/__webpack_hmr', { origin, host: 'site.test:3000' });
      response.destroy();
      assert.equal(response.statusCode, status, origin);
    }

    // A sandboxed frame has an origin of its own, and needs no second host.
    const page = await openPage(this);
    const reader = (
      sandbox,
    ) => `<iframe ${sandbox} srcdoc="<script>const events = new EventSource('${address}/__webpack_hmr');
      events.onmessage = events.onerror = ({ type }) => parent.postMessage(type, '*');</script>"></iframe>`;
    for (const [sandbox, heard] of [
      ['', 'message'],
      ['sandbox="allow-scripts"', 'error'],
    ]) {
      project.write({
        'public/index.html': `<script>onmessage = ({ data }) => (window.heard ??= data)</script>${reader(sandbox)}`,
      });
      await page.goto(address);
      assert.equal(await (await page.waitForFunction('window.heard')).jsonValue(), heard);
    }
  });

  it('lets go of a client that goes away, from the event stream or while it is held', async () => {
    require('node:v8').setFlagsFromString('--expose-gc');
    const gc = require('node:vm').runInNewContext('gc');
    const [project, loop] = setUp(engine);
    const middleware = loop.bundler.middleware();
    const responses = [];
    const address = await listen((request, response) => {
      responses.push(new WeakRef(response));
      middleware(request, response, () => assert.fail('Nobody is left to answer'));
    });
    await loop.start();
    const hold = gate();
    afterTest(hold.open);
    loop.after = [() => each(() => hold.opened)];
    project.save(edit('second'));
    await loop.nextRun();

    const sockets = Array.from({ length: 40 }, (_, index) => {
      const socket = net.connect(new URL(address).port, '127.0.0.1');
      socket.write(`GET ${index % 2 ? '/app.js' : '/__webpack_hmr'} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
      return socket;
    });
    await until(() => responses.length === sockets.length);
    for (const socket of sockets) socket.destroy();
    await until(() => (gc(), responses.every((response) => !response.deref())));
  });

  it('holds a request that comes right after a save', async () => {
    const [project, loop] = setUp(engine, { watchOptions: { poll: 60_000 } });
    const address = await SERVERS.Express(project.path('public'), [loop.bundler.middleware()]);
    await loop.start();
    project.save(edit('second'));
    assert.match(await (await fetch(`${address}/app.js`)).text(), /'second'/);
  });

  it('stops holding requests for a task that never ends, says so, and can be closed', async () => {
    const said = watchLog();
    const [project, loop] = setUp(engine);
    project.write({ 'public/a.txt': 'old' });
    const arrived = gate();
    const note = (_request, _response, next) => next(arrived.open());
    const address = await SERVERS.Express(project.path('public'), [note, loop.bundler.middleware()]);
    mock.timers.enable({ apis: ['setInterval'] });
    afterTest(() => mock.timers.reset());
    const started = loop.start(() => {});
    let answer;
    const answered = get(address, '/a.txt', { 'user-agent': 'Mozilla/5.0' }).then(
      (response) => (answer = response.resume().statusCode),
    );
    await arrived.opened;
    mock.timers.tick(29_000);
    assert.deepEqual([answer, said()], [undefined, '']);
    mock.timers.tick(1000);
    mock.timers.reset();
    assert.equal(await answered, 200);
    assert.match(said(), /The task has not ended after 30 s.*has not signalled its end/);
    await loop.bundler.close();
    await started;
  });

  it('lets all pass before a watch and after it', async () => {
    const [, loop] = setUp(engine);
    const middleware = loop.bundler.middleware();
    const address = await listen((request, response) =>
      middleware(request, response, () => response.end('passed')),
    );
    for (let round = 0; round < 2; round++) {
      assert.equal(await (await fetch(`${address}/__webpack_hmr`)).text(), 'passed');
      await loop.start();
      const events = (await get(address, '/__webpack_hmr')).resume();
      await Promise.all([when(events, 'end'), loop.bundler.close()]);
    }
  });
});
