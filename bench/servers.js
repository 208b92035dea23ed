// Runs one contestant's development server, with a page of it in Chromium. `measure` gives one sample.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { launchBrowser } = require('../test/support/browser');
const { freePort, listening } = require('../test/support/loop');
const { command } = require('./contestants');
const { ROOT } = require('./workspace');

const bin = (file) => path.join(ROOT, 'node_modules', file);
const edit = (mark) => `document.title = 'edit-${mark}x';
  window.onShown?.(Date.now());
  if (import.meta.hot) import.meta.hot.accept();
  if (import.meta.webpackHot) import.meta.webpackHot.accept();
  export default 0;`;

const SERVERS = {
  ours: (folder, settings) => command('dev', folder, settings),
  'webpack serve'(folder, settings) {
    const gulpfile = JSON.stringify(path.join(__dirname, 'gulpfile.js'));
    fs.writeFileSync(
      path.join(folder, 'webpack.config.js'),
      `module.exports = require(${gulpfile}).bareConfig;`,
    );
    const args = [bin('webpack/bin/webpack.js'), 'serve', '--host', '127.0.0.1', '--port', settings.port];
    return [process.execPath, args, { ...command('', folder, settings)[2], cwd: folder }];
  },
  vite(folder, { port }) {
    fs.rmSync(path.join(folder, 'public/index.html'));
    fs.writeFileSync(path.join(folder, 'index.html'), '<script type="module" src="/src/app.js"></script>');
    return [
      process.execPath,
      [bin('vite/bin/vite.js'), '--host', '127.0.0.1', '--port', port],
      { cwd: folder },
    ];
  },
};

let marks = 0;

/** The time from a save until the page has run the new module, with no reload. */
async function saveToPage(folder, settings) {
  const save = (mark) => fs.writeFileSync(path.join(folder, 'src/edit.js'), edit(mark));
  save(0);
  fs.writeFileSync(
    path.join(folder, 'public/index.html'),
    '<!doctype html><body><script src="/app.js"></script></body>',
  );
  const port = await freePort();
  const child = spawn(...SERVERS[settings.tool](folder, { ...settings, port }));
  child.stdout.resume();
  child.stderr.resume();
  await listening(`http://127.0.0.1:${port}`);
  const browser = await launchBrowser();
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${port}`, { timeout: 120_000 });
  await page.waitForFunction("document.title === 'edit-0x' && (window.isFirstLoad = true)");

  const measure = async () => {
    // What a server does after an update, its own or a rival's, is not to be timed.
    await sleep(400);
    await page.evaluate('void (window.shown = new Promise((resolve) => (window.onShown = resolve)))');
    const start = Date.now();
    save(++marks);
    const time = (await page.evaluate('window.shown')) - start;
    if (!(await page.evaluate(`window.isFirstLoad && document.title === 'edit-${marks}x'`)))
      throw new Error(`${settings.tool} did not update the page in place.`);
    return { time };
  };
  return { measure, stop: () => (child.kill(), Promise.all([once(child, 'exit'), browser.close()])) };
}

module.exports = { saveToPage };
