// What the overlay shows for each value of devServer.client.overlay.
const assert = require('node:assert/strict');
const { ENGINES } = require('../support/engines');
const { hasOverlay, overlayClears, overlayShows, visit, wasReloaded } = require('../support/loop');
const { openSite, SITE, word } = require('../support/site');

const [webpack, , rspack] = ENGINES;

describe('devServer.client.overlay (slow)', () => {
  const WARNS = "require('./optional.js');";
  const withOverlay = (overlay) => ({ config: { devServer: { client: { overlay } } } });
  const logs = (page, text) => page.waitForEvent('console', (message) => message.text().includes(text));
  const source = (text, code) => ({ 'lib/word.js': `try { ${code} } catch {} export default '${text}';` });

  it('shows errors but no warnings when it is not set', async function () {
    const { page, project, address, shows } = await openSite(this, webpack, SITE);
    await visit(page, address);
    project.save(source('warns', WARNS));
    await shows('warns');
    assert.equal(await hasOverlay(page), false);
    project.save(source('throws', "setTimeout(() => { throw new Error('At run time'); });"));
    await overlayShows(page, 'At run time');
    project.save(word('fixed'));
    await Promise.all([shows('fixed'), overlayClears(page)]);
  });

  for (const overlay of [false, { errors: false, runtimeErrors: false }]) {
    it(`leaves errors to the console when it is ${JSON.stringify(overlay)}`, async function () {
      const { page, project, address } = await openSite(this, webpack, SITE, withOverlay(overlay));
      await visit(page, address);
      await page.evaluate("dispatchEvent(new ErrorEvent('error', { error: new Error('At run time') }))");
      await Promise.all([logs(page, 'lib/word.js'), project.save({ 'lib/word.js': 'const = 1;' })]);
      assert.equal(await hasOverlay(page), false);
    });
  }

  it("leaves out the browser's notice about a ResizeObserver", async function () {
    const { page, address } = await openSite(this, webpack, SITE);
    await visit(page, address);
    await page.evaluate(
      "dispatchEvent(new ErrorEvent('error', { message: 'ResizeObserver loop completed' }))",
    );
    assert.equal(await hasOverlay(page), false);
    await page.evaluate("dispatchEvent(new ErrorEvent('error', { message: 'Another' }))");
    await overlayShows(page, 'Another');
  });

  for (const [title, overlay, policy, isShown = true] of [
    [
      'gives a filter the name of the module',
      { errors: ({ moduleName }) => moduleName.endsWith('lib/word.js') },
    ],
    ['takes a text for true, as from an environment variable', { errors: 'yes' }],
    ['shows an error whose filter throws', { errors: (error) => error.none.none }],
    ['takes a name for its Trusted Types policy', { trustedTypesPolicyName: 'ours' }, 'trusted-types ours'],
    ['does not reload when it cannot be drawn', true, 'trusted-types other', false],
  ]) {
    it(title, async function () {
      const before = [
        (_, response, next) => next(void response.setHeader('content-security-policy', policy ?? '')),
      ];
      const { page, project, address, shows } = await openSite(this, webpack, SITE, {
        ...withOverlay(overlay),
        before,
      });
      await visit(page, address);
      await Promise.all([logs(page, 'lib/word.js'), project.save({ 'lib/word.js': 'const = 1;' })]);
      if (isShown) await overlayShows(page, 'lib/word.js');
      project.save(word('fixed'));
      await shows('fixed');
      assert.equal(await wasReloaded(page), false);
    });
  }

  for (const engine of [webpack, rspack]) {
    it(`shows the warnings that a function lets through, on ${engine.name}`, async function () {
      const overlay = { warnings: ({ message }) => !message.includes('quiet.js') };
      const files = { ...SITE, 'lib/quiet.js': `try { ${WARNS} } catch {}` };
      const { page, project, address, shows } = await openSite(this, engine, files, withOverlay(overlay));
      await visit(page, address);
      project.save(source('quiet', "require('./quiet.js');"));
      await shows('quiet');
      assert.equal(await hasOverlay(page), false);
      project.save(source('warns', WARNS));
      await overlayShows(page, 'optional.js');
      project.save(word('fixed'));
      await Promise.all([shows('fixed'), overlayClears(page)]);
    });
  }
});
