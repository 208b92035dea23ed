const assert = require('node:assert/strict');
const { openPage, serve, styleOf } = require('../support/browser');
const { Project } = require('../support/project');

describe('examples/basic', () => {
  it('sends maps to one folder and a working site to another', async function () {
    const project = await Project.builtExample('basic');
    const unhashed = (folder) =>
      Object.keys(project.tree(folder))
        .map((name) => name.replace(/[\da-f]{8,}\./, ''))
        .sort();
    const code = ['about.js', 'index.js', 'shared.css', 'shared.js', 'tides.js'];
    assert.deepEqual(unhashed('public/site'), [...code, 'about.html', 'index.html', 'svg'].sort());
    assert.deepEqual(
      unhashed('public/maps'),
      code.map((name) => `${name}.map`),
    );

    const page = await openPage(this);
    const image = page.waitForResponse(/\.svg$/);
    await page.goto(`${await serve(project.path('public/site'))}/index.html`);
    assert.equal((await image).status(), 200);
    assert.equal(await styleOf(page, 'h1', 'color'), 'rgb(0, 80, 140)');
    await page.click('button');
    assert.match(await page.textContent('main p'), /^in 12 h 25 min/);
    await page.click('text=About');
    assert.match(await page.textContent('main p'), /Two pages/);
  });
});
