// Runs a site with Pug, Sass, images and scripts, with a page of it in Chromium. `measure` gives one sample.
const { spawn } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { launchBrowser } = require('../test/support/browser');
const { freePort, listening } = require('../test/support/loop');
const { reader } = require('../test/support/watching');
const { timeUntilShown } = require('./shown');
const { command } = require('./tools');
const { backdate, createWorkspace, ROOT } = require('./workspace');

const PAGES = 40;
const IMAGE_BYTES = 150_000;
const IDLE_SECONDS = 90;

const page = (mark) => `extends ../layout.pug\nblock content\n  h1 edit-${mark}x\n  +cards(30)`;
/** Each kind of edit: its file, and the contents that put a mark on the screen. */
const EDITS = {
  script: ['src/scripts/edit.js', (mark) => `document.title = 'edit-${mark}x';`],
  styles: ['src/styles/_mark.scss', (mark) => `$mark: 'edit-${mark}x';`],
  page: ['src/pages/index.pug', page],
  // gulp.dest keeps a page's mtime, so with the same length too, the usual set-up would answer 304 and never show it.
  footer: ['src/partials/footer.pug', (mark) => `footer edit-${mark}x${'.'.repeat(mark)}`],
};
const FILES = {
  'src/scripts/app.js':
    "import * as lodash from './lodash/lodash.js'; import './edit.js'; window.lodash = lodash;",
  'src/styles/main.scss':
    "@use 'node_modules/bootstrap/scss/bootstrap-grid'; @use 'mark'; body { --mark: #{mark.$mark} }",
  'src/partials/cards.pug': `mixin cards(count)
  .row
    each _, index in Array(count)
      .col-md-4
        h2 Card #{index}
        p Some text for this card.
        a(href='page' + index + '.html') More`,
  'src/layout.pug': `include partials/cards.pug
doctype html
html
  head
    link(rel='stylesheet' href='main.css')
  body
    img(src='images/0/0.png')
    block content
    include partials/footer.pug
    script(src='app.js')`,
};

function write(folder, name, contents) {
  fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
  fs.writeFileSync(path.join(folder, name), contents);
}

/** Only the first 200 images are large, so that 20,000 do not fill the disk. */
function createSite(name, { images = 200 }) {
  const folder = createWorkspace(path.join('bench', name));
  fs.cpSync(path.join(ROOT, 'node_modules/lodash-es'), path.join(folder, 'src/scripts/lodash'), {
    recursive: true,
  });
  for (const [file, contents] of Object.entries(FILES)) write(folder, file, contents);
  for (const [file, contents] of Object.values(EDITS)) write(folder, file, contents(0));
  for (let index = 1; index < PAGES; index++) write(folder, `src/pages/page${index}.pug`, page(0));
  for (let index = 0; index < images; index++)
    write(
      folder,
      `src/images/${Math.floor(index / 100)}/${index}.png`,
      randomBytes(index < 200 ? IMAGE_BYTES : 1000),
    );
  backdate(folder);
  return folder;
}

function spawnGulp(folder, port, { tool, sassPackage, devtool }) {
  const child = spawn(...command(tool, folder, { port, sassPackage, devtool }, 'site-gulpfile.js'));
  return { child, port, log: reader(child), stop: () => (child.kill(), once(child, 'exit')) };
}

async function startGulp(folder, settings) {
  const gulp = spawnGulp(folder, await freePort(), settings);
  await gulp.log.says(new RegExp(`Finished '${settings.tool}'`));
  await listening(`http://127.0.0.1:${gulp.port}`);
  return gulp;
}

let marks = 0;

/** The time from a save until the page shows it. */
async function saveToSite(folder, settings) {
  const { tool, edit } = settings;
  const gulp = await startGulp(folder, settings);
  const browser = await launchBrowser();
  const tab = await browser.newPage();
  const time = await timeUntilShown(tab, `http://127.0.0.1:${gulp.port}`);
  const [file, contents] = EDITS[edit];
  const measure = async () => {
    // browser-sync's client has to connect again after a reload, and drops a reload that follows another too soon.
    await tab.waitForFunction('window.___browserSync___?.socket?.connected');
    await sleep(1200);
    const shown = time(++marks, () => write(folder, file, contents(marks)));
    return {
      time: await shown.catch((cause) =>
        Promise.reject(new Error(`${tool} did not show the edit.\n${gulp.log.text()}`, { cause })),
      ),
    };
  };
  return { measure, stop: () => Promise.all([gulp.stop(), browser.close()]) };
}

/** True once the page has its text, its styles and its script, and has asked for its image. */
const IS_WHOLE_PAGE = `document.readyState === 'complete' &&
  document.querySelector('footer')?.textContent === 'edit-0x' &&
  getComputedStyle(document.body).getPropertyValue('--mark').includes('edit-0x') &&
  document.title === 'edit-0x'`;

/** The time from the gulp command until the first page shows. As with browser-sync's `open`, the page opens once the server listens. */
async function startToSite(folder, settings) {
  const browser = await launchBrowser();
  const measure = async () => {
    fs.rmSync(path.join(folder, 'public'), { recursive: true, force: true });
    const tab = await browser.newPage();
    tab.setDefaultTimeout(120_000);
    const port = await freePort();

    const start = performance.now();
    const gulp = spawnGulp(folder, port, settings);
    try {
      await listening(`http://127.0.0.1:${port}`);
      await tab.goto(`http://127.0.0.1:${port}`);
      await tab.waitForFunction(IS_WHOLE_PAGE, undefined, { polling: 10 });
      return { time: performance.now() - start };
    } finally {
      await Promise.all([gulp.stop(), tab.close()]);
    }
  };
  return { measure, stop: () => browser.close() };
}

/** The share of one core that the watch uses while nothing changes. This needs Linux. */
async function idleShare(images) {
  const folder = createSite('idle', { images });
  const { child, stop } = await startGulp(folder, { tool: 'ours' });
  const ticks = () => {
    const fields = fs.readFileSync(`/proc/${child.pid}/stat`, 'utf8').replace(/.*\) /, '').split(' ');
    return Number(fields[11]) + Number(fields[12]);
  };
  // V8 collects the garbage of the first build once, up to a minute later.
  await sleep(IDLE_SECONDS * 1000);
  const before = ticks();
  await sleep(IDLE_SECONDS * 1000);
  const share = (ticks() - before) / 100 / IDLE_SECONDS;
  await stop();
  fs.rmSync(folder, { recursive: true });
  return share;
}

module.exports = { createSite, idleShare, saveToSite, startToSite };
