// Which hosts and pages may read errors and hot updates.
const assert = require('node:assert/strict');
const { WebSocket } = require('ws');
const { SITE } = require('../support/site');
const { count } = require('../support/streams');
const { serveSite, statusOf } = require('./serve-site');

const opensSocket = (address, headers) =>
  new Promise((resolve) => {
    const socket = new WebSocket(`${address.replace('http', 'ws')}/__webpack_hmr`, { headers });
    socket.on('message', () => resolve(true, socket.close())).on('error', () => resolve(false));
  });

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
});
