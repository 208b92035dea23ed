const assert = require('node:assert/strict');
const { ENGINES } = require('../support/engines');
const { Loop, until, visit } = require('../support/loop');
const { Project } = require('../support/project');
const { html, openSite, SITE, word } = require('../support/site');
const { count } = require('../support/streams');

const [webpack, , rspack] = ENGINES;

describe('a plugin that asks for a build', () => {
  const LAZY = {
    'public/index.html': html('app.js'),
    ...word('lazy'),
    'src/app.js': `window.load = () =>
      import('../lib/word.js').then((module) => (document.querySelector('h1').textContent = module.default));`,
  };

  for (const engine of ENGINES) {
    it(`starts a run with watching.invalidate(), on ${engine.name}`, async () => {
      const project = new Project(SITE);
      let [compiler, stamp] = [undefined, 0];
      const plugin = (each) =>
        (compiler = each).hooks.thisCompilation.tap('stamp', (compilation) =>
          compilation.hooks.processAssets.tap('stamp', () =>
            compilation.emitAsset('stamp.txt', new engine.webpack.sources.RawSource(String(stamp))),
          ),
        );
      const loop = await new Loop(project, project.config({ plugins: [plugin] }), engine.options()).start();
      for (stamp = 1; stamp <= 3; stamp++) {
        await new Promise((resolve) => compiler.watching.invalidate(resolve));
        await until(() => project.read('public/stamp.txt') === String(stamp));
      }
      assert.equal(await loop.settle(), 4);
    });
  }

  for (const entries of [false, true]) {
    it(`resolves import() with lazy compilation${entries ? ' of entries too' : ''}`, async function () {
      const lazyCompilation = { entries, backend: { listen: { host: '127.0.0.1' } } };
      const { page, project, address, shows } = await openSite(this, webpack, LAZY, {
        config: { experiments: { lazyCompilation } },
      });
      assert.doesNotMatch(JSON.stringify(project.tree('public')), /'lazy'/);
      await visit(page, address);
      await page.waitForFunction('window.load');
      await page.evaluate('void load()');
      await shows('lazy');
    });
  }

  it('builds everything on Rspack, and warns once that lazy compilation is off', async function () {
    const { page, project, address, shows, said, loop } = await openSite(this, rspack, LAZY, {
      config: { lazyCompilation: true },
      options: { quiet: false },
    });
    await visit(page, address);
    await page.evaluate('load()');
    await shows('lazy');
    project.save(word('second'));
    await loop.nextRun();
    await loop.settle();
    assert.equal(count(said(), 'Lazy compilation is turned off'), 1, said());
  });
});
