const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { afterTest } = require('./cleanup');

/** The first is much the quickest to start. */
const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome'];
const OFFLINE = [
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
const TYPES = {
  '.html': 'text/html',
  '.htm': 'text/html',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

function findBrowser() {
  const onPath = NAMES.flatMap((name) =>
    process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, name)),
  );
  return (process.env.CHROME_BIN ? [process.env.CHROME_BIN] : onPath).find((file) => fs.existsSync(file));
}

/** Users have the back/forward cache on. Playwright turns it off, and the headless shell needs a switch of its own. */
const launchBrowser = () =>
  require('playwright-core').chromium.launch({
    executablePath: findBrowser(),
    args: [...OFFLINE, '--enable-bfcache', '--host-resolver-rules=MAP site.test 127.0.0.1'],
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  });

/**
 * Sets `window.isConnected` once the page has heard from the middleware on its WebSocket. `window.isUpdating` lasts from
 * the first news of a round until the page has told gulp what it did, and `window.isLeaving` shows that a reload has begun.
 */
const NOTE_CONNECTION = `window.WebSocket = class extends WebSocket {
  constructor(...args) {
    super(...args);
    this.addEventListener('message', ({ data }) => {
      if (!String(data).includes('"lastRoundAt"')) return;
      const { lastRoundAt, bundles } = JSON.parse(data);
      this.isEarly = bundles.some(({ earlyHash }) => earlyHash);
      window.isUpdating ||= this.isEarly || lastRoundAt > (this.roundAt ?? Infinity);
      [this.roundAt, window.isConnected] = [lastRoundAt, true];
    });
  }
  send(text) {
    super.send(text);
    if (!this.isEarly && String(text).startsWith(this.roundAt + ':')) setTimeout(() => (window.isUpdating = false));
  }
};
addEventListener('beforeunload', () => (window.isLeaving = true));`;

let browser;

/** A page in headless Chromium. With no browser the test is skipped, or fails in CI. */
async function openPage(test, options) {
  if (!findBrowser()) {
    const problem = 'no Chromium was found on PATH or in CHROME_BIN';
    if (process.env.CI === 'true') throw new Error(`Cannot run a browser test: ${problem}.`);
    console.log(`    Skipped a browser test: ${problem}.`);
    test.skip();
  }
  browser ??= launchBrowser();
  const context = await (await browser).newContext(options);
  afterTest(() => context.close());
  await context.addInitScript(NOTE_CONNECTION);
  return context.newPage();
}

async function closeBrowser() {
  const open = browser;
  browser = undefined;
  await (await open)?.close();
}

/** Starts a server on loopback, and gives its address. */
async function listen(handler) {
  const server = http.createServer(handler);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  afterTest(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const serve = (folder) =>
  listen((request, response) => {
    const file = path.join(folder, decodeURI(new URL(request.url, 'http://127.0.0.1').pathname));
    fs.readFile(file, (error, contents) =>
      response
        .writeHead(error ? 404 : 200, { 'content-type': TYPES[path.extname(file)] ?? 'text/plain' })
        .end(contents),
    );
  });

const styleOf = (page, selector, property) =>
  page.locator(selector).evaluate((element, name) => globalThis.getComputedStyle(element)[name], property);

module.exports = { closeBrowser, launchBrowser, listen, openPage, serve, styleOf };
