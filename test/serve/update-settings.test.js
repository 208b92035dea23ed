// The settings in `devServer` that turn updates off, have no effect, or cannot work.
const assert = require('node:assert/strict');
const { ENGINES } = require('../support/engines');
const { colorBecomes, visit, wasReloaded } = require('../support/loop');
const { color, openSite, SITE, STYLED, word } = require('../support/site');
const { count } = require('../support/streams');
const { serveSite } = require('./serve-site');

const [webpack, , rspack] = ENGINES;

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

describe('a bad setting in devServer', () => {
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
