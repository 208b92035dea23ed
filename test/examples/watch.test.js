const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { openPage, serve, styleOf } = require('../support/browser');
const {
  colorBecomes,
  freePort,
  listening,
  overlayClears,
  overlayShows,
  visit,
  wasReloaded,
} = require('../support/loop');
const { Project } = require('../support/project');
const { reader } = require('../support/watching');

describe('examples/watch', () => {
  it('shows edits in the page under `gulp dev`, after typos at the start and later', async function () {
    const page = await openPage(this);
    const project = Project.example('watch');
    const edit = (name, from, to) =>
      project.save({ [`src/${name}`]: project.read(`src/${name}`).replace(from, to) });
    edit('lib/label.js', 'const', 'cons');
    const env = { ...process.env, PORT: await freePort() };
    const gulp = reader(spawn(process.execPath, [project.gulpCommand(), 'dev'], { cwd: project.root, env }));
    const [address] = await gulp.says(/http:\/\/(?:127\.0\.0\.1|localhost):\d+/);
    await gulp.says(/Finished 'dev'/);
    await listening(address);
    await page.goto(address);
    await overlayShows(page, 'label.js');
    edit('lib/label.js', 'cons', 'const');
    await page.waitForSelector('button:text("Clicks: 0")');

    await visit(page, address);
    await page.click('button');
    edit('styles/_colors.scss', ';', '(;');
    await overlayShows(page, '_colors.scss');
    edit('styles/_colors.scss', /rgb.*/, 'rgb(200, 0, 0);');
    await Promise.all([overlayClears(page), colorBecomes(page, 'rgb(200, 0, 0)')]);
    edit('lib/label.js', 'Clicks', 'Taps');
    await page.waitForSelector('button:text("Taps: 1")');
    assert.equal(await wasReloaded(page), false);
    edit('html/index.html', '<h1>Home', '<h1>Edited');
    await page.waitForSelector('h1:text("Edited")');
  });

  it('builds both pages with hashed names into a cleaned folder', async function () {
    const page = await openPage(this);
    const project = Project.example('watch');
    project.write({ 'public/old.js': '' });
    const { status, output } = await project.gulp('build');
    assert.equal(status, 0, output);
    const files = project.tree('public');
    assert.deepEqual(
      Object.keys(files)
        .map((name) => name.replace(/\.[\da-f]{8}\./, '.#.'))
        .join(' '),
      'about.html assets/logo.#.svg assets/lora-latin-400-normal.#.woff2 css/about.#.css css/index.#.css index.html js/about.#.js js/index.#.js',
    );
    assert.doesNotMatch(JSON.stringify(files), /hot-update|__webpack_hmr/);

    await page.goto(`${await serve(project.path('public'))}/index.html`);
    await page.click('button');
    await page.waitForSelector('button:text("Clicks: 1")');
    await page.click('a');
    await page.waitForSelector('time:not(:empty)');
    assert.equal(await styleOf(page, 'h1', 'color'), 'rgb(0, 100, 160)');
    await page.waitForFunction(
      "document.images[0].naturalWidth === 48 && [...document.fonts][0].status === 'loaded'",
    );
  });
});

describe('examples/rspack', () => {
  it('watches through an edit, a typo and its mending', async () => {
    const project = Project.example('rspack');
    const gulp = reader(spawn(process.execPath, [project.gulpCommand(), 'watch'], { cwd: project.root }));
    const save = (source) => () => project.save({ 'src/app.ts': source });
    await gulp.says(/Finished 'build'/);
    for (const word of ['edited', 'mended']) {
      await gulp.answers(save(`console.log('${word}' as string);`), /Finished 'build'/);
      assert.equal(await project.print('public/app.js'), word);
      await gulp.answers(save('const = 1;'), /'build' errored[^]*app\.ts/);
    }
  });
});
