// The `hold` option of middleware(), and what the log says while a long run holds requests.
const assert = require('node:assert/strict');
const { mock } = require('node:test');
const gulp = require('gulp');
const { Bundler } = require('gulp-webpack-pipe');
const { afterTest } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const { hasOverlay, visit } = require('../support/loop');
const { openSite, SITE, word } = require('../support/site');
const { gate } = require('../support/streams');
const { serveSite } = require('./serve-site');

const [webpack, , rspack] = ENGINES;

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
