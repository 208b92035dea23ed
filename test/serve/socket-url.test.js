// Where a page looks for the middleware, with devServer.client.webSocketURL.
const assert = require('node:assert/strict');
const { loadSource } = require('../support/source');
const { SITE } = require('../support/site');
const { serveSite, statusOf } = require('./serve-site');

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
