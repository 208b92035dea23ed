// An app gets the same requests and gives the same answers with the middleware as without it.
const assert = require('node:assert/strict');
const { AsyncLocalStorage } = require('node:async_hooks');
const { randomBytes } = require('node:crypto');
const http = require('node:http');
const { buffer } = require('node:stream/consumers');
const { setImmediate: nextTurn, setTimeout: sleep } = require('node:timers/promises');
const zlib = require('node:zlib');
const compression = require('compression');
const express = require('express');
const fc = require('fast-check');
const { WebSocket, WebSocketServer } = require('ws');
const { listen } = require('../support/browser');
const { afterTest } = require('../support/cleanup');
const { QUICKEST } = require('../support/engines');
const { Loop, until } = require('../support/loop');
const { Project } = require('../support/project');
const { SITE, word } = require('../support/site');
const { each, gate, when } = require('../support/streams');

const TAG = /<script async src="[^"]*__webpack_hmr\?client"[^>]*><\/script>/g;
/** The headers for caching, and the clock. */
const OWN_HEADERS = /^(?:cache-control|etag|last-modified|date)$/;
const NAVIGATION = {
  accept: 'text/html,application/xhtml+xml,application/xml;q=0.9',
  'upgrade-insecure-requests': '1',
};
const CLIENTS = {
  'secure navigation': { ...NAVIGATION, 'sec-fetch-mode': 'navigate' },
  navigation: NAVIGATION,
  'secure fetch': { accept: 'text/html', 'sec-fetch-mode': 'cors' },
  fetch: { accept: 'text/html, application/xhtml+xml' },
  curl: { accept: '*/*' },
  h2c: { connection: 'Upgrade', upgrade: 'h2c' },
  'conditional fetch': {
    accept: '*/*',
    pragma: 'no-cache',
    'if-none-match': '"1"',
    'if-modified-since': 'Mon, 1 Jan 2024 00:00:00 GMT',
  },
  'let through': { ...NAVIGATION, 'x-task': '1' },
};
/** The type, the bytes, and what has to come right before the tag. */
const BODIES = [
  [
    'text/html',
    '<!doctype html>\n<html lang="é>"><head><meta charset="utf-8"><title>日本</title>',
    '"utf-8">',
  ],
  ['text/html; charset=utf-8', `\uFEFF<!-- <b> --><!DOCTYPE html><header>${'long '.repeat(9000)}`, 'html>'],
  ['text/html; charset=iso-8859-1', Buffer.from('<head><p>caf\xE9', 'latin1'), '<head>'],
  ['text/html; charset=utf-8', `<!doctype html><p>${'日本語😀é'.repeat(5000)}`, 'html>'],
  ['text/html', 'Parse error', ''],
  ['text/html', Buffer.from('\uFEFF<p>wide', 'utf16le')],
  ['application/json', '{ "html": "<!doctype html>" }'],
  ['image/png', Buffer.from([0x89, 0, 0xff, 0x3c])],
].map(([type, body, prologue]) => ({ type, body: Buffer.from(body), prologue }));
const HEADER_STYLES = {
  set: (response, status, pairs) =>
    pairs.reduce((same, pair) => same.appendHeader(...pair), Object.assign(response, { statusCode: status })),
  object: (response, status, pairs) => response.writeHead(status, 'Own words', Object.fromEntries(pairs)),
  'no message': (response, status, pairs) => response.writeHead(status, undefined, Object.fromEntries(pairs)),
  pairs: (response, status, pairs) => response.writeHead(status, pairs),
  flat: (response, status, pairs) => response.writeHead(status, pairs.flat()),
};
const CODECS = {
  gzip: [zlib.gzipSync, zlib.gunzipSync],
  deflate: [zlib.deflateSync, zlib.inflateSync],
  br: [zlib.brotliCompressSync, zlib.brotliDecompressSync],
};

const exchange = fc.record({
  client: fc.constantFrom(...Object.keys(CLIENTS), 'navigation', 'secure navigation'),
  method: fc.constantFrom('GET', 'GET', 'POST', 'PUT', 'HEAD'),
  path: fc.constantFrom('/', '/a/b.html?c=%22', '/shop/', '//odd'),
  status: fc.constantFrom(200, 200, 204, 206, 302, 304, 404, 500, 502),
  body: fc.nat(BODIES.length - 1),
  style: fc.constantFrom(...Object.keys(HEADER_STYLES)),
  encoding: fc.constantFrom(undefined, undefined, ...Object.keys(CODECS)),
  hasLength: fc.boolean(),
  forbidsTransform: fc.boolean(),
  isDownload: fc.constantFrom(false, false, false, true),
  cuts: fc.array(fc.integer({ min: 2, max: 40 }), { maxLength: 3 }),
});

/** Answers as the request's own plan says, and notes what it got. */
const appThatNotes = (got) => async (request, response) => {
  const { status, body, style, encoding, hasLength, forbidsTransform, isDownload, cuts } = JSON.parse(
    request.headers['x-plan'],
  );
  const { method, url, headers } = request;
  got.push({ method, url, headers, body: String(await buffer(request)) });
  let bytes = encoding ? CODECS[encoding][0](BODIES[body].body) : BODIES[body].body;
  const pairs = [
    ['Content-Type', BODIES[body].type],
    ['Set-Cookie', 'a=1'],
    ['Set-Cookie', 'b=2'],
  ];
  if (encoding) pairs.push(['Content-Encoding', encoding]);
  if (hasLength) pairs.push(['Content-Length', bytes.length]);
  if (forbidsTransform) pairs.push(['Cache-Control', 'max-age=9, no-transform']);
  if (isDownload) pairs.push(['Content-Disposition', 'attachment']);
  HEADER_STYLES[style](response, status, pairs);
  for (const cut of cuts) {
    response.write(bytes.subarray(0, cut));
    bytes = bytes.subarray(cut);
    await nextTurn();
  }
  response.end(bytes);
};

async function ask(address, plan) {
  const { client, method, path } = plan;
  const headers = {
    ...CLIENTS[client],
    host: 'site.test',
    'accept-encoding': 'gzip, deflate, br',
    'x-plan': JSON.stringify(plan),
  };
  const request = http.request(address, { method, path, headers, agent: false });
  const response = await when(request.end(method.startsWith('P') ? 'a=1' : undefined), 'response');
  const bytes = await buffer(response);
  const decode = (bytes.length > 0 && CODECS[response.headers['content-encoding']]?.[1]) || Buffer.from;
  const kept = Object.entries(response.headers).filter(([name]) => !OWN_HEADERS.test(name));
  return {
    status: `${response.statusCode} ${response.statusMessage}`,
    headers: Object.fromEntries(kept),
    forbidsTransform: /no-transform/.test(response.headers['cache-control']),
    text: decode(bytes).toString('latin1'),
  };
}

async function watchedMiddleware() {
  const project = new Project(SITE);
  const loop = new Loop(project, project.config(), QUICKEST.options());
  const middleware = loop.bundler.middleware({ hold: ({ headers }) => !headers['x-task'] });
  await loop.start();
  return { project, loop, middleware };
}

describe('an app behind the middleware', () => {
  const chain =
    (...handlers) =>
    (request, response) =>
      handlers.reduceRight((next, handler) => () => handler(request, response, next), undefined)();
  for (const [title, assemble] of Object.entries({
    alone: (ours, app) => chain(...ours, app),
    'before compression': (ours, app) => chain(...ours, compression(), app),
    'after compression, with two Bundlers': (ours, app) => chain(compression(), ...ours, ...ours, app),
  })) {
    it(`gets and answers the same for random requests, ${title}`, async () => {
      const { middleware } = await watchedMiddleware();
      const got = [[], []];
      const addresses = await Promise.all(
        [[], [middleware]].map((ours, side) => listen(assemble(ours, appThatNotes(got[side])))),
      );
      let tagged = 0;
      const property = fc.asyncProperty(exchange, async (plan) => {
        // compression itself loses the headers that are given in the other ways.
        fc.pre(title === 'alone' || ['set', 'object'].includes(plan.style));
        const [plain, ours] = await Promise.all(addresses.map((address) => ask(address, plan)));
        assert.deepEqual(got[1].pop(), got[0].pop());
        const { prologue } = BODIES[plan.body];
        const isNavigation = plan.client.endsWith('navigation') && ['GET', 'POST'].includes(plan.method);
        const isPage = isNavigation && !plan.isDownload && [200, 404, 500, 502].includes(plan.status);
        const parts = ours.text.split(TAG);
        assert.equal(parts.length - 1, Number(isPage && prologue !== undefined));
        if (parts.length > 1)
          assert.ok(++tagged && parts[0].endsWith(prologue) && (prologue || !parts[0]), parts[0]);
        // The length of a page is not known before its tag is in it. Without a length, compression takes small pages too.
        const framing = [
          'content-length',
          'transfer-encoding',
          ...(title.startsWith('after') && !plan.encoding ? ['content-encoding'] : []),
        ];
        if (isPage && BODIES[plan.body].type.includes('html'))
          for (const name of framing) for (const { headers } of [plain, ours]) delete headers[name];
        assert.deepEqual({ ...ours, text: parts.join('') }, plain);
      });
      const numRuns = Number(process.env.PROPERTY_RUNS ?? 8) * 50;
      await fc.assert(property, { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns });
      assert.ok(tagged > 10, `${tagged} pages had the tag`);
    });
  }

  it('splits no letter of a compressed page for a proxy that takes each chunk for text', async () => {
    const { middleware } = await watchedMiddleware();
    let text;
    let page;
    // browser-sync's proxy does this.
    const decodeEachChunk = (request, response, next) => {
      const { write } = response;
      response.write = (chunk) => {
        text += String(chunk);
        return write.call(response, chunk);
      };
      next();
    };
    const app = (request, response) => {
      const encoding = request.url.slice(1);
      response
        .writeHead(200, { 'content-type': 'text/html', 'content-encoding': encoding })
        .end(CODECS[encoding][0](page));
    };
    const address = await listen(chain(decodeEachChunk, middleware, app));
    const letters = fc.array(fc.constantFrom('a', 'é', '語', '😀'), { minLength: 1, maxLength: 7 });
    const property = fc.asyncProperty(
      letters,
      fc.constantFrom(...Object.keys(CODECS)),
      async (some, encoding) => {
        page = `<p>${some.join('').repeat(9000)}`;
        text = '';
        await buffer(
          await when(http.get(`${address}/${encoding}`, { headers: NAVIGATION, agent: false }), 'response'),
        );
        assert.ok(text.replace(TAG, '') === page, 'The text has changed.');
      },
    );
    await fc.assert(property, { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: 30 });
  });

  it('is slowed down by a browser that does not read its compressed page, and can then finish it', async () => {
    const { middleware } = await watchedMiddleware();
    const piece = zlib.gzipSync(randomBytes(50_000).toString('hex'));
    const PIECES = 1000;
    let sent = 0;
    const app = async (request, response) => {
      response.writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'gzip' });
      for (; sent < PIECES; sent++) {
        if (!response.write(piece)) await when(response, 'drain');
      }
      response.end();
    };
    const address = await listen(chain(middleware, app));
    const response = await when(http.get(address, { headers: NAVIGATION, agent: false }), 'response');
    // Only time can show that nothing more is sent.
    for (let before; before !== sent; await sleep(300)) before = sent;
    assert.ok(sent < PIECES / 2, `${sent} pieces were sent`);
    const text = String(await buffer(response));
    assert.equal(text.replace(TAG, '').length, PIECES * 100_000);
  });

  it('has sent its whole compressed page, even if it writes again after its end', async () => {
    const { middleware } = await watchedMiddleware();
    const page = `<!doctype html><p>${randomBytes(50_000).toString('hex')}`;
    const app = (request, response) => {
      response.on('error', () => {});
      response.writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'gzip' });
      response.end(zlib.gzipSync(page));
      response.write('late');
    };
    const address = await listen(chain(middleware, app));
    const response = await when(http.get(address, { headers: NAVIGATION, agent: false }), 'response');
    assert.equal(String(await buffer(response)).replace(TAG, ''), page);
  });

  it('keeps the async context of a request that was held', async () => {
    const { project, loop, middleware } = await watchedMiddleware();
    const [users, hold] = [new AsyncLocalStorage(), gate()];
    let arrived = 0;
    const app = express()
      .use((request, _, next) => users.run(request.query.user, next, void arrived++), middleware)
      .use((_, response) => response.send(users.getStore()));
    const address = await listen(app);
    loop.after = [() => each(() => hold.opened)];
    await Promise.all([loop.nextRun(), project.save(word('second'))]);
    const answers = ['one', 'two'].map(async (user) => (await fetch(`${address}/?user=${user}`)).text());
    await until(() => arrived === 2);
    hold.open();
    assert.deepEqual(await Promise.all(answers), ['one', 'two']);
  });

  it('can replace its WebSocket server', async () => {
    const { middleware } = await watchedMiddleware();
    const server = http.createServer(express().use(middleware));
    await when(server.listen(0, '127.0.0.1'), 'listening');
    afterTest(() => server.close().closeAllConnections());
    const host = `127.0.0.1:${server.address().port}`;
    for (const name of ['first', 'second']) {
      const sockets = new WebSocketServer({ server }).on('connection', (socket) => socket.send(name));
      await fetch(`http://${host}`);
      const socket = new WebSocket(`ws://${host}`);
      assert.equal(String(await when(socket, 'message')), name);
      socket.terminate();
      sockets.close();
    }
    assert.equal(server.listenerCount('upgrade'), 0);
  });
});
