const { EventEmitter } = require('node:events');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { Bundler } = require('gulp-webpack-pipe');
const { listen } = require('./browser');
const { afterTest } = require('./cleanup');
const { captureLog, execute, when } = require('./streams');

/** Longer than a poll and the quiet time together, so a run that was to come has begun. */
const LULL_MS = 450;
const OVERLAY = '#webpack-dev-middleware-hot-overlay';

/** For what gives no event, such as a file on disk or a port that opens. */
async function until(isSo) {
  for (const end = Date.now() + 50_000; !(await isSo()); await sleep(10))
    if (Date.now() > end) throw new Error(`It never came true: ${isSo}`);
}

/** A Bundler with the usual task, and ways to wait for what its watch does. */
class Loop {
  runs = 0;
  before = [];
  after = [];
  globs = 'src/*.js';
  #events = new EventEmitter();
  /** The domain of the latest run, which has an `error` listener until the task has ended. */
  #domain;

  constructor(project, config, options) {
    this.project = project;
    this.bundler = new Bundler(config, options);
    afterTest(() => this.bundler.close());
  }

  scripts = () =>
    [...this.before.map((make) => make()), this.bundler.stream(), ...this.after.map((make) => make())]
      .reduce((from, to) => from.pipe(to), this.project.src(this.globs))
      .pipe(this.project.dest());

  /** Watches, and counts the runs. */
  async start(task = this.scripts, options) {
    await this.bundler.watch((done) => {
      this.#domain = process.domain;
      this.#events.emit('run', ++this.runs);
      return task(done);
    }, options);
    return this;
  }

  nextRun = () => when(this.#events, 'run');

  /** Waits until a bundle in dest prints this. */
  prints = (text, name = 'app.js') =>
    until(() => {
      try {
        return execute(this.project.read(`public/${name}`)) === text;
      } catch {
        return false;
      }
    });

  /** The number of runs, once they have stopped coming. On a busy machine, one run can take longer than the lull. */
  async settle() {
    for (let runs; runs !== this.runs; await sleep(LULL_MS)) {
      await until(() => !this.#domain?.listenerCount('error'));
      runs = this.runs;
    }
    return this.runs;
  }
}

/** Catches the log, and can wait for a line of it. */
function watchLog() {
  const log = captureLog();
  return Object.assign(log, { says: (pattern) => until(() => pattern.test(log())) });
}

/** browser-sync prints its address before it listens. */
const listening = (address) =>
  until(
    () =>
      new Promise((resolve) => {
        const { port, hostname } = new URL(address);
        const socket = net.connect(port, hostname, () => resolve(socket.destroy()));
        socket.on('error', () => resolve(false));
      }),
  );

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await when(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

async function browserSync(options) {
  const instance = require('browser-sync').create();
  const quiet = {
    listen: '127.0.0.1',
    online: false,
    open: false,
    ui: false,
    notify: false,
    logLevel: 'silent',
  };
  const port = await freePort();
  await new Promise((resolve) => instance.init({ ...quiet, port, ...options }, resolve));
  afterTest(() => instance.exit());
  await listening(`http://127.0.0.1:${port}`);
  return `http://127.0.0.1:${port}`;
}

/** Each serves a folder behind some middleware, and gives its address. */
const SERVERS = {
  'browser-sync': (folder, middleware) => browserSync({ server: folder, middleware }),
  'a browser-sync proxy': async (folder, middleware) =>
    browserSync({ proxy: await SERVERS.Express(folder, []), middleware }),
  Express(folder, middleware) {
    const express = require('express');
    return listen(express().use([...middleware, express.static(folder)]));
  },
};

/** Waits until a page or a frame listens for updates. It then has a mark that a reload loses. */
async function connects(page) {
  await page.waitForFunction(() => globalThis.isConnected, undefined, { polling: 10 });
  await page.evaluate('window.isFirstLoad = true');
}

async function visit(page, address) {
  await page.goto(address);
  await connects(page);
}

/** A hot update shows before its round has ended, and a reload comes after that. So this waits for the round. */
async function wasReloaded(page) {
  await page.waitForFunction(() => !globalThis.isUpdating, undefined, { polling: 10 });
  return !(await page.evaluate('window.isFirstLoad && !window.isLeaving').catch(() => false));
}
const overlayOf = (page) => page.frameLocator(OVERLAY).locator('body');
const overlayShows = (page, text) => overlayOf(page).getByText(text).first().waitFor();
const hasOverlay = async (page) => (await page.locator(OVERLAY).count()) > 0;
const overlayClears = (page) => page.locator(OVERLAY).waitFor({ state: 'detached' });
/** A swap must also leave no second copy of a stylesheet behind. */
const colorBecomes = (page, color) =>
  page.waitForFunction(
    `getComputedStyle(document.querySelector('h1')).color === '${color}' &&
    document.querySelectorAll('link[rel=stylesheet]').length <= 1`,
    undefined,
    { polling: 10 },
  );

module.exports = {
  browserSync,
  colorBecomes,
  connects,
  freePort,
  hasOverlay,
  listening,
  Loop,
  overlayClears,
  overlayOf,
  overlayShows,
  SERVERS,
  until,
  visit,
  wasReloaded,
  watchLog,
};
