const assert = require('node:assert/strict');
const HtmlPlugin = require('html-webpack-plugin');
const webpack = require('gulp-webpack-pipe');
const { openPage, serve, styleOf } = require('../support/browser');
const { ENGINES } = require('../support/engines');
const { Project } = require('../support/project');
const { collect } = require('../support/streams');

const visit = async (page, project, file) => page.goto(`${await serve(project.path('public'))}/${file}`);

describe('examples/vendor-dll (slow)', () => {
  it('runs an app whose vendor code is in the DLL', async function () {
    const page = await openPage(this);
    const project = await Project.builtExample('vendor-dll');
    await visit(page, project, 'index.html');
    assert.equal(await page.textContent('body'), 'From The Vendor Dll');
    assert.ok(project.read('public/app.js').length < project.read('public/vendor.js').length / 4);
    assert.ok(project.has('public/vendor.manifest.json') && !project.has('dist'));
  });
});

describe('examples/library (slow)', () => {
  it("works as single UMD files, and as an ES module with styles in a user's bundle", async function () {
    const page = await openPage(this);
    const project = await Project.builtExample('library');
    assert.deepEqual(Object.keys(project.tree('public')), [
      'esm/primes.css',
      'esm/primes.mjs',
      'umd/primes.js',
      'umd/primes.min.js',
    ]);
    assert.ok(
      project.read('public/umd/primes.min.js').length < project.read('public/umd/primes.js').length / 2,
    );

    const use = 'showPrimeCount(document.body, 100)';
    project.write({
      'public/plain.html': `<body><script src="umd/primes.js"></script><script>Primes.${use}</script>`,
      'public/min.html': `<body><script src="umd/primes.min.js"></script><script>Primes.${use}</script>`,
      'user/app.js': `import { showPrimeCount } from '../public/esm/primes.mjs'; ${use};`,
    });
    const { module, plugins } = ENGINES[0].css();
    const config = project.config({ mode: 'production', module, plugins: [...plugins, new HtmlPlugin()] });
    await collect(project.src('user/app.js'), webpack(config, { quiet: true }), project.dest());

    for (const file of ['plain.html', 'min.html', 'index.html']) {
      await visit(page, project, file);
      assert.equal(await page.textContent('.prime-count'), '25');
      assert.equal(await styleOf(page, 'body', 'color'), 'rgb(120, 0, 120)');
    }
  });
});

describe('examples/rspack (slow)', () => {
  it('builds a styled page, and exits', async function () {
    const page = await openPage(this);
    const project = await Project.builtExample('rspack');
    await visit(page, project, 'index.html');
    assert.equal(await page.textContent('h1'), 'Built by Rspack');
    assert.equal(await styleOf(page, 'h1', 'color'), 'rgb(200, 80, 0)');
    assert.doesNotMatch(project.read('public/index.html'), /theme\.js/);
  });
});
