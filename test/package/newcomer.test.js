// Follows the guide and builds the examples outside this checkout, with the packed package and real installs.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { openPage, serve, styleOf } = require('../support/browser');
const { allBlocksOf, PRELOAD } = require('../support/docs');
const { packTo, succeed, USER_ENV } = require('../support/install');
const { colorBecomes, connects, freePort, listening, visit, wasReloaded } = require('../support/loop');
const { Project, ROOT } = require('../support/project');
const { reader } = require('../support/watching');

describe('a newcomer with the installed package', function () {
  this.timeout(600_000);
  const tarball = path.join(os.tmpdir(), `gulp-webpack-pipe-newcomer-${process.pid}.tgz`);
  before(() => packTo(tarball));
  after(() => fs.rmSync(tarball, { force: true }));

  const type = (project, line) => succeed(project.root, ...line.replace(/path\/to\/\S+/, tarball).split(' '));

  /** Types the commands and saves the files of some blocks, in an empty folder. */
  function follow(blocks) {
    const project = new Project({}, os.tmpdir());
    const until = async (command) => {
      for (let block; (block = blocks.shift())?.code.trim() !== command;) {
        if (block.name) project.save({ [block.name]: block.code });
        else if (block.language === 'sh')
          for (const line of block.code.trim().split('\n')) await type(project, line);
      }
    };
    const develop = async (page) => {
      await until('npx gulp dev');
      const [port, preload] = [
        await freePort(),
        new Project({ 'preload.cjs': PRELOAD }, os.tmpdir()).path('preload.cjs'),
      ];
      const args = ['--require', preload, 'node_modules/gulp/bin/gulp.js', 'dev'];
      const child = spawn(process.execPath, args, { cwd: project.root, env: { ...USER_ENV, PORT: port } });
      const gulp = reader(child);
      await gulp.says(/Finished 'dev'/);
      await listening(`http://127.0.0.1:${port}`);
      await visit(page, `http://127.0.0.1:${port}`);
      assert.equal(await styleOf(page, 'h1', 'color'), 'rgb(0, 0, 128)');
      return Object.assign(gulp, { stop: () => (child.kill(), gulp.exited) });
    };
    const build = async (page) => {
      await type(project, 'npx gulp build');
      await page.goto(`${await serve(project.path('public'))}/index.html`);
      assert.deepEqual(
        Object.entries(project.tree('public')).filter(([, text]) => text === ''),
        [],
      );
    };
    return { project, until, develop, build };
  }

  it('can follow the getting-started guide in an empty folder', async function () {
    const page = await openPage(this);
    const { project, until, develop, build } = follow(allBlocksOf('docs/getting-started.md'));
    const gulp = await develop(page);
    assert.equal(await page.textContent('h1'), 'Hello');
    await until('npx gulp build');
    await Promise.all([
      colorBecomes(page, 'rgb(0, 128, 0)'),
      page.waitForSelector('h1:text("Good morning")'),
    ]);
    assert.equal(await wasReloaded(page), false);
    assert.doesNotMatch(gulp.text(), /Warning|Error|no task follows/);
    await gulp.stop();
    project.write({ 'public/deleted-page.html': 'Old' });
    await build(page);
    assert.equal(await page.textContent('h1'), 'Good morning');
    const built = ['about.html', 'app.js', 'index.html', 'main.css', 'robots.txt', 'runtime.js'];
    assert.deepEqual(Object.keys(project.tree('public')), built);

    await until('npx gulp build');
    project.save({
      'src/about.html': project.read('src/about.html').replace('.css', '.scss'),
      'src/main.scss': '$red: 5; h1 { color: rgb($red, 0, 0) }',
    });
    await build(page);
    assert.match(project.read('public/index.html'), /app\.[\da-f]{8}\.js/);
    await colorBecomes(page, 'rgb(0, 128, 0)');
    await page.click('a');
    await page.waitForSelector('h1:text("About")');
    await colorBecomes(page, 'rgb(5, 0, 0)');
  });

  it('can follow the guide for a classic site in an empty folder, and each edit runs only its own task', async function () {
    const page = await openPage(this);
    const blocks = allBlocksOf('docs/existing-gulpfile.md');
    const start = blocks.findIndex(({ code }) => code.startsWith('npm init'));
    const { project, until, develop, build } = follow([...blocks.slice(start), ...blocks.slice(0, start)]);
    const gulp = await develop(page);
    const example = Project.example('classic-site');
    assert.deepEqual(
      [project.read('gulpfile.js'), project.tree('src')],
      [example.read('gulpfile.js'), example.tree('src')],
    );
    await until('npx gulp build');
    await Promise.all([
      colorBecomes(page, 'rgb(0, 128, 0)'),
      gulp.says(/\(styles\)\. Updated 1 page in place/),
    ]);

    const sprite =
      "fetch('images/icons.svg').then((file) => file.text()).then((text) => text.includes('h11'))";
    for (const [file, from, to, task, isShown] of [
      [
        'scripts/app.js',
        'Subscribe',
        'Join',
        'scripts',
        "document.querySelector('button').textContent === 'Join'",
      ],
      [
        'pages/index.pug',
        'Welcome',
        'Hello',
        'pages',
        "document.querySelector('h1').textContent === 'Hello'",
      ],
      ['partials/footer.pug', 'gulp', 'care', 'pages', "document.body.textContent.includes('with care')"],
      ['images/logo.svg', '"40"', '"50"', 'images', 'document.images[0].width === 50'],
      ['icons/star.svg', 'h10', 'h11', 'sprite', sprite],
    ]) {
      await connects(page);
      const save = () => project.save({ [`src/${file}`]: project.read(`src/${file}`).replace(from, to) });
      await Promise.all([
        page.waitForEvent('load'),
        gulp.answers(save, new RegExp(`ms \\(${task}\\)\\. Reloaded 1 page`)),
      ]);
      assert.equal(await page.evaluate(isShown), true, file);
    }
    assert.doesNotMatch(gulp.text(), /Warning|Error|gulp-webpack-pipe:/);
    await gulp.stop();

    await build(page);
    assert.match(project.read('public/index.html'), /app\.[\da-f]{8}\.js/);
    assert.equal(await page.textContent('button'), 'Join');
    assert.equal(
      await page.evaluate("document.fonts.load('1em Lora').then(([font]) => font.status)"),
      'loaded',
    );
  });

  for (const name of fs.readdirSync(path.join(ROOT, 'examples')).filter((each) => each !== 'node_modules')) {
    it(`can install and build a copy of examples/${name}`, async () => {
      const project = new Project({}, os.tmpdir()).copyExample(name);
      await type(project, allBlocksOf(`examples/${name}/README.md`)[0].code.split('\n')[0]);
      assert.match(await type(project, 'npm run build'), /(?:webpack|Rspack) built \d+ files?/);
      assert.ok(
        Object.keys({ ...project.tree('public'), ...project.tree('site') }).some((file) =>
          file.endsWith('.js'),
        ),
      );
    });
  }

  it('is told what to do about ts-loader with TypeScript 7', async () => {
    const config = "{ mode: 'none', entry: './app.ts', module: { rules: [{ loader: 'ts-loader' }] } }";
    const files = { 'app.ts': '', 'tsconfig.json': '{}', 'package.json': '{}' };
    const gulpfile = `exports.default = () => require('gulp-webpack-pipe').src(${config});`;
    const project = new Project({ ...files, 'gulpfile.js': gulpfile }, os.tmpdir());
    await type(project, 'npm install gulp webpack ts-loader typescript@7 path/to/tarball');
    await assert.rejects(type(project, 'npx gulp'), /does not work with TypeScript 7.*typescript@6/);
    await type(project, 'npm install --save-dev typescript@6');
    await type(project, 'npx gulp');
  });
});
