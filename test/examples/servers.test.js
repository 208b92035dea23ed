const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { openPage, styleOf } = require('../support/browser');
const { Project } = require('../support/project');
const { reader } = require('../support/watching');

/** Builds and serves an example. `visit` gives the unhashed names of what a page fetched. */
async function start(name, test) {
  const page = await openPage(test);
  const project = await Project.builtExample(name);
  const server = reader(
    spawn(process.execPath, [project.path('server.js')], { env: { ...process.env, PORT: 0 } }),
  );
  const [address] = await server.says(/http:\S+(?=\n)/);
  const visit = async (route) => {
    await page.goto(address + route);
    await page.evaluate('document.fonts.ready.then(() => {})');
    const fetched = await page.evaluate(
      "performance.getEntriesByType('resource').map((each) => each.name + ' ' + each.responseStatus)",
    );
    return fetched.map((url) => url.replace(/^.*\/static\/|\.[\da-f]{8}| 200$/g, '')).sort();
  };
  return { page, project, visit };
}

describe('examples/manifest (slow)', () => {
  it('preloads exactly the fonts of each page, and escapes its input', async function () {
    const { page, project, visit } = await start('manifest', this);
    const preloads = () => page.locator('link[rel=preload]').count();
    const [fira, lora] = ['fira-mono', 'lora'].map((font) => `fonts/${font}-latin-400-normal.woff2`);

    assert.deepEqual(await visit('/?name=<img src=x>'), [lora, 'pages/home.js', 'styles/home.css']);
    assert.deepEqual([await page.textContent('h1'), await preloads()], ['Hello, <img src=x>', 1]);
    assert.equal(await styleOf(page, 'h1', 'color'), 'rgb(40, 50, 60)');

    assert.deepEqual(await visit('/code'), [fira, lora, 'pages/code.js', 'styles/code.css']);
    assert.deepEqual([await page.textContent('p'), await preloads()], ['This page loads two fonts.', 2]);
    assert.ok(Object.keys(project.tree('public/styles')).every((name) => name.endsWith('.css')));
  });
});

describe('examples/server-rendering (slow)', () => {
  it('renders the same classes on both sides, and sends a lazy chunk with its page', async function () {
    const { page, project, visit } = await start('server-rendering', this);
    assert.deepEqual(await visit('/'), ['app.css', 'app.js']);
    assert.deepEqual(await visit('/gallery'), ['app.css', 'app.js', 'gallery.css', 'gallery.js']);
    assert.match(await (await page.request.get(page.url())).text(), /gallery\.\w+\.css[^]*gallery\.\w+\.js/);
    await page.waitForSelector('main[data-matches-server=true]');
    assert.equal(await styleOf(page, 'h1', 'color'), 'rgb(0, 80, 140)');
    assert.equal(await styleOf(page, 'figure', 'borderTopWidth'), '4px');
    assert.ok(!Object.keys(project.tree('public/server')).some((name) => name.endsWith('.css')));
  });
});
