// A hot update reaches the page before the task has ended, and everything else still waits for the task.
const assert = require('node:assert/strict');
const { originalPositionFor, TraceMap } = require('@jridgewell/trace-mapping');
const { afterTest } = require('../support/cleanup');
const { describeEngines } = require('../support/engines');
const { hasOverlay, overlayClears, overlayShows, visit, wasReloaded } = require('../support/loop');
const { openSite, SITE, word } = require('../support/site');
const { each, gate } = require('../support/streams');

describeEngines('an early hot update', (engine) => {
  /** Opens a site, and then holds each run in a later gulp plugin, or in webpack after it has made the update. */
  async function openHeldSite(test, where, files = SITE, config = {}) {
    let hold;
    const wait = async () => (hold?.reached.open(), hold?.released.opened);
    const plugin = ({ hooks, webpack }) =>
      hooks.thisCompilation.tap('test', (compilation) =>
        compilation.hooks.processAssets.tapPromise(
          { name: 'test', stage: webpack.Compilation.PROCESS_ASSETS_STAGE_DEV_TOOLING + 1 },
          async () => {
            const message = await wait();
            if (message) compilation.errors.push(new webpack.WebpackError(message));
          },
        ),
      );
    const site = await openSite(test, engine, files, {
      config: { ...config, plugins: where === 'webpack' ? [plugin] : [] },
      prepare: (loop) => void (where === 'gulp' && loop.after.push(() => each(wait))),
    });
    await visit(site.page, site.address);
    hold = { reached: gate(), released: gate() };
    const { reached, released } = hold;
    const release = (message) => ((hold = undefined), released.open(message));
    afterTest(() => release());
    return { ...site, reached: reached.opened, release };
  }

  for (const devtool of ['source-map', 'inline-source-map', 'eval']) {
    it(`does not wait for later gulp plugins, with devtool ${devtool}`, async function () {
      const { page, project, shows, release, loop } = await openHeldSite(this, 'gulp', SITE, { devtool });
      project.save(word('early'));
      await shows('early');
      assert.doesNotMatch(project.read('public/app.js'), /'early'/);
      release();
      await loop.settle();
      assert.equal(await wasReloaded(page), false);
    });
  }

  it('comes before webpack is done, and has a source map that leads to the edited line', async function () {
    const { page, project, shows, release } = await openHeldSite(this, 'webpack', SITE, {
      devtool: 'source-map',
    });
    const update = page.waitForResponse(/hot-update\.js$/);
    project.save({ 'lib/word.js': "\n\nconst text = 'mapped';\nexport default text;" });
    await shows('mapped');
    const lines = (await (await update).text()).split('\n');
    const map = fetch(new URL(lines.at(-1).split('sourceMappingURL=')[1], (await update).url()));
    release();
    const line = lines.findIndex((text) => text.includes("'mapped'")) + 1;
    const original = originalPositionFor(new TraceMap(await (await map).json()), { line, column: 0 });
    assert.deepEqual([original.source.endsWith('lib/word.js'), original.line], [true, 3]);
  });

  it('is followed by a later error of the same build, and by the update that fixes it', async function () {
    const { page, project, shows, release } = await openHeldSite(this, 'webpack');
    project.save(word('early'));
    await shows('early');
    release('A late problem');
    await overlayShows(page, 'A late problem');
    project.save(word('fixed'));
    await Promise.all([shows('fixed'), overlayClears(page)]);
  });

  it('keeps the overlay for an error that the new code throws', async function () {
    const { page, project, release, loop } = await openHeldSite(this, 'gulp');
    project.save({
      'lib/word.js': "export default 'x'; setTimeout(() => { throw new Error('Thrown early'); });",
    });
    await overlayShows(page, 'Thrown early');
    release();
    await loop.settle();
    assert.equal(await hasOverlay(page), true);
  });

  it('leaves the reload until the task has ended, if no module accepts it', async function () {
    const app = (text) => ({ 'src/app.js': `document.querySelector('h1').textContent = '${text}';` });
    const { page, project, shows, release, reached } = await openHeldSite(this, 'gulp', {
      ...SITE,
      ...app('old'),
    });
    const events = [];
    page.on('request', (request) => request.isNavigationRequest() && events.push('reload'));
    const update = page.waitForResponse(/hot-update\.js$/);
    project.save(app('new'));
    await Promise.all([reached, (await update).finished()]);
    await page.evaluate('new Promise(requestIdleCallback)');
    release(void events.push('task ends'));
    await shows('new');
    assert.deepEqual(events, ['task ends', 'reload']);
  });
});
