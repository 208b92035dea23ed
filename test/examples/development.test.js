const assert = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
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

/** Runs `gulp dev`, and gives the address of the site. */
async function startDev(project, moreEnv) {
  const env = { ...process.env, PORT: await freePort(), ...moreEnv };
  const gulp = reader(spawn(process.execPath, [project.gulpCommand(), 'dev'], { cwd: project.root, env }));
  await gulp.says(/Finished 'dev'/);
  await listening(`http://127.0.0.1:${env.PORT}`);
  return `http://127.0.0.1:${env.PORT}`;
}

describe('examples/php-proxy (slow)', () => {
  it('swaps a stylesheet, shows a typo, and reloads for an edit of a PHP file', async function () {
    if (spawnSync('php', ['-v']).error && process.env.CI !== 'true') this.skip();
    const [page, project, port] = [await openPage(this), Project.example('php-proxy'), await freePort()];
    const [php, ...args] = JSON.parse(project.read('package.json'))
      .scripts.php.replace('8000', port)
      .split(' ');
    reader(spawn(php, args, { cwd: project.root }));
    await listening(`http://127.0.0.1:${port}`);
    await visit(page, await startDev(project, { PHP_PORT: port }));
    await page.waitForSelector('p:text("hello from webpack")');
    project.save({ 'src/app.css': 'h1 { color: rgb(1, 2, 3)' });
    await overlayShows(page, 'src/app.css');
    project.save({ 'src/app.css': 'h1 { color: rgb(1, 2, 3) }' });
    await Promise.all([colorBecomes(page, 'rgb(1, 2, 3)'), overlayClears(page)]);
    assert.equal(await wasReloaded(page), false);
    project.save({ 'site/index.php': project.read('site/index.php').replace('Hello', 'Edited') });
    await page.waitForSelector('h1:text("Edited from PHP")');
  });
});

describe('examples/react (slow)', () => {
  it("keeps a component's state through a typo and an edit", async function () {
    const [page, project, file] = [
      await openPage(this),
      Project.example('react'),
      'src/components/Counter.jsx',
    ];
    const source = project.read(file);
    await visit(page, await startDev(project));
    await page.click('button');
    project.save({ [file]: source.replace('</button>', '') });
    await overlayShows(page, 'Counter.jsx');
    project.save({ [file]: source.replace('Clicks', 'Taps') });
    await page.waitForSelector('button:text("Taps: 1")');
  });
});

describe('examples/dev-server (slow)', () => {
  it('shows edits in the page under `gulp dev`, after typos at the start and later', async function () {
    const page = await openPage(this);
    const project = Project.example('dev-server');
    const edit = (name, from, to) =>
      project.save({ [`src/${name}`]: project.read(`src/${name}`).replace(from, to) });
    edit('lib/label.js', 'const', 'cons');
    const address = await startDev(project);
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
    const project = Project.example('dev-server');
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

describe('examples/rspack (slow)', () => {
  it('watches through an edit, a typo and its fix', async () => {
    const project = Project.example('rspack');
    const gulp = reader(spawn(process.execPath, [project.gulpCommand(), 'watch'], { cwd: project.root }));
    const save = (source) => () => project.save({ 'src/app.ts': source });
    await gulp.says(/Finished 'build'/);
    for (const word of ['edited', 'fixed']) {
      await gulp.answers(save(`console.log('${word}' as string);`), /Finished 'build'/);
      assert.equal(await project.print('public/app.js'), word);
      await gulp.answers(save('const = 1;'), /'build' errored[^]*app\.ts/);
    }
  });
});
