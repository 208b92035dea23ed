// The main cases of page.test.js, in Firefox.
const assert = require('node:assert/strict');
const { afterTest } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const { launchFirefox } = require('../support/firefox');
const { Loop, SERVERS, until, watchLog } = require('../support/loop');
const { Project } = require('../support/project');
const { shower, word } = require('../support/site');

const OVERLAY = "document.querySelector('#webpack-dev-middleware-hot-overlay')";
const styles = (red) => `h1 { color: rgb(${red}, 0, 0); height: 5000px }`;
const html = (title) =>
  `<!doctype html><title>${title}</title><link id="own" rel="stylesheet" href="main.css"><body><h1></h1><h2>Part</h2><script src="app.js"></script>`;
const FILES = {
  'src/app.js': shower('h1', '../lib/word.js'),
  ...word('first'),
  'site/index.html': html('Home'),
  'site/other.html': html('Other'),
  'site/main.css': `@import 'part.css'; ${styles(1)}`,
  'site/part.css': 'h2 { color: rgb(0, 1, 0) }',
  'site/data.json': '"old"',
};

describe('a page in Firefox (slow)', function () {
  this.timeout(180_000);
  let browser;
  before(async function () {
    browser = await launchFirefox(this);
  });
  after(() => browser?.close());

  async function open(files = {}) {
    const said = watchLog();
    const project = new Project({ ...FILES, ...files });
    const loop = new Loop(project, project.config(), ENGINES[0].options({ quiet: false }));
    // A page without its styles shows only if the new ones take a moment.
    const slowBackEnd = (request, response, next) => setTimeout(next, 50);
    const address = await SERVERS['browser-sync'](project.path('public'), [
      loop.bundler.middleware(),
      slowBackEnd,
    ]);
    const copy = () => project.src('site/*').pipe(project.dest());
    await loop.bundler.watch([loop.scripts, copy]);

    const page = await browser.newPage();
    afterTest(() => page.close());
    await page.goto(address);
    await page.evaluate('window.isFirstLoad = true');
    // The page may reload while we ask.
    const becomes = (expression) => until(() => page.evaluate(expression).catch(() => false));
    const hasColor = (tag, color) =>
      becomes(`getComputedStyle(document.querySelector('${tag}')).color === '${color}'`);
    const shows = (text) => becomes(`document.querySelector('h1').textContent === '${text}'`);
    return { project, page, address, said, becomes, hasColor, shows };
  }

  it('swaps a stylesheet without a frame that lacks it, and keeps the scroll position and the element', async () => {
    const { project, page, becomes, hasColor } = await open();
    await page.evaluate(`scrollTo(0, 2000);
      window.colors = new Set();
      window.link = document.querySelector('link');
      setInterval(() => colors.add(getComputedStyle(document.querySelector('h1')).color), 1);`);
    await becomes('colors.size === 1');
    project.save({ 'site/main.css': styles(2) });
    await hasColor('h1', 'rgb(2, 0, 0)');
    await becomes("document.querySelectorAll('link').length === 1 && colors.has('rgb(2, 0, 0)')");
    const state = await page.evaluate('[[...colors], scrollY, link.isConnected, isFirstLoad]');
    assert.deepEqual(state, [['rgb(1, 0, 0)', 'rgb(2, 0, 0)'], 2000, true, true]);
  });

  it('swaps a stylesheet behind @import', async () => {
    const { project, page, hasColor } = await open();
    for (const green of [2, 3]) {
      project.save({ 'site/part.css': `h2 { color: rgb(0, ${green}, 0) }` });
      await hasColor('h2', `rgb(0, ${green}, 0)`);
    }
    assert.equal(await page.evaluate('isFirstLoad'), true);
  });

  it('takes a hot update, shows a typo, and clears it', async () => {
    const { project, page, becomes, shows } = await open();
    project.save(word('second'));
    await shows('second');
    project.save({ 'lib/word.js': 'const = 1;' });
    await becomes(`${OVERLAY}?.contentDocument.body.textContent.includes('word.js')`);
    project.save(word('fixed'));
    await shows('fixed');
    await becomes(`!${OVERLAY}`);
    assert.equal(await page.evaluate('isFirstLoad'), true);
  });

  it('reloads for an edit of its HTML, and for a script that accepts no update', async () => {
    const { project, becomes, shows } = await open();
    project.save({ 'site/index.html': html('Edited') });
    await becomes("document.title === 'Edited' && document.readyState === 'complete'");
    project.save({ 'src/app.js': "document.querySelector('h1').textContent = 'no accept';" });
    await shows('no accept');
  });

  it('is up to date after the Back button', async () => {
    const { project, page, becomes, hasColor } = await open();
    await page.evaluate("location.href = 'other.html'");
    await becomes("document.title === 'Other' && document.readyState === 'complete'");
    project.save({ 'site/main.css': styles(2) });
    await hasColor('h1', 'rgb(2, 0, 0)');
    await page.evaluate('history.back()');
    await becomes("document.title === 'Home'");
    await hasColor('h1', 'rgb(2, 0, 0)');
  });

  it('gets a 304 for a conditional header of its own script', async () => {
    const { page } = await open();
    const status = await page.evaluate(`fetch('data.json')
      .then(({ headers }) => fetch('data.json', { headers: { 'if-none-match': headers.get('etag'), 'cache-control': 'max-age=1' } }))
      .then(({ status }) => status)`);
    assert.equal(status, 304);
  });
});
