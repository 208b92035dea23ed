// Runs one tool's development server, with a page of it in Chromium. `measure` gives one sample.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { launchBrowser } = require('../test/support/browser');
const { freePort, listening, until } = require('../test/support/loop');
const { timeUntilShown } = require('./shown');
const { command } = require('./tools');
const { ROOT } = require('./workspace');

const bin = (file) => path.join(ROOT, 'node_modules', file);
const ACCEPT = `if (import.meta.hot) import.meta.hot.accept();
  if (import.meta.webpackHot) import.meta.webpackHot.accept();`;
const edit = (mark, reloads) =>
  `document.title = 'edit-${mark}x'; ${reloads ? '' : ACCEPT} export default 0;`;

function ownServer(program, folder, settings) {
  const gulpfile = JSON.stringify(path.join(__dirname, 'gulpfile.js'));
  // Rspack's server would otherwise build lazily, which is less work than the others do.
  const more = settings.rspack ? 'lazyCompilation: false' : '';
  fs.writeFileSync(
    path.join(folder, 'config.js'),
    `module.exports = { ...require(${gulpfile}).bareConfig(), ${more} };`,
  );
  const args = [bin(program), 'serve', '-c', 'config.js', '--host', '127.0.0.1', '--port', settings.port];
  return [process.execPath, args, { ...command('', folder, settings)[2], cwd: folder }];
}

/** Makes the edited module a TypeScript file, and has all the JavaScript sources checked with it. */
function useTypeScript(folder) {
  const app = path.join(folder, 'src/app.js');
  fs.writeFileSync(app, fs.readFileSync(app, 'utf8').replace('edit.js', 'edit.ts'));
  fs.rmSync(path.join(folder, 'src/edit.js'));
  const compilerOptions = {
    allowJs: true,
    rootDir: 'src',
    skipLibCheck: true,
    types: [],
    module: 'esnext',
    target: 'es2022',
    outDir: 'out',
  };
  fs.writeFileSync(path.join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['src'] }));
  fs.writeFileSync(
    path.join(folder, 'src/globals.d.ts'),
    'interface ImportMeta { hot: any; webpackHot: any }',
  );
}

function addUnusedFiles(folder, count) {
  for (let index = 0; index < count; index++) {
    const parent = path.join(folder, 'src/unused', String(index % 200));
    fs.mkdirSync(parent, { recursive: true });
    fs.writeFileSync(path.join(parent, `${index}.js`), '');
  }
}

const SERVERS = {
  ours: (folder, settings) => command('dev', folder, settings),
  'webpack serve': (folder, settings) => ownServer('webpack/bin/webpack.js', folder, settings),
  'rspack serve': (folder, settings) => ownServer('@rspack/cli/bin/rspack.js', folder, settings),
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

/** The time from a save until the page has run the new module. */
async function saveToPage(folder, settings) {
  const { typeChecks, reloads = false, unusedFiles = 0 } = settings;
  if (typeChecks) useTypeScript(folder);
  addUnusedFiles(folder, unusedFiles);
  const save = (mark) =>
    fs.writeFileSync(path.join(folder, `src/edit.${typeChecks ? 'ts' : 'js'}`), edit(mark, reloads));
  save(0);
  fs.writeFileSync(
    path.join(folder, 'public/index.html'),
    '<!doctype html><body><script src="/app.js"></script></body>',
  );
  const port = await freePort();
  const child = spawn(...SERVERS[settings.tool](folder, { ...settings, port }));
  let checks = 0;
  child.stdout.on('data', (text) => (checks += String(text).split('No typescript errors').length - 1));
  const checked = (count) => until(() => !typeChecks || checks >= count);
  child.stderr.resume();
  await listening(`http://127.0.0.1:${port}`);
  const browser = await launchBrowser();
  const page = await browser.newPage();
  const timeOf = await timeUntilShown(page, `http://127.0.0.1:${port}`);
  await checked(1);

  const measure = async () => {
    // What a server does after an update, its own or the other tool's, is not to be timed.
    await sleep(700);
    const checksBefore = checks;
    await page.evaluate('window.isSameLoad = true');
    const time = await timeOf(++marks, () => save(marks));
    if ((await page.evaluate('!window.isSameLoad')) !== reloads)
      throw new Error(`${settings.tool} has ${reloads ? 'not ' : ''}reloaded the page.`);
    await checked(checksBefore + 1);
    return { time };
  };
  return { measure, stop: () => (child.kill(), Promise.all([once(child, 'exit'), browser.close()])) };
}

module.exports = { saveToPage };
