// Follows the guide and builds the examples outside this checkout, with the packed package and real installs.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { openPage, serve, styleOf } = require('../support/browser');
const { allBlocksOf, PRELOAD } = require('../support/docs');
const { packTo, succeed, USER_ENV } = require('../support/install');
const { colorBecomes, freePort, listening, visit, wasReloaded } = require('../support/loop');
const { Project, ROOT } = require('../support/project');
const { reader } = require('../support/watching');

describe('a newcomer with the installed package', function () {
  this.timeout(600_000);
  const tarball = path.join(os.tmpdir(), `gulp-webpack-pipe-newcomer-${process.pid}.tgz`);
  before(() => packTo(tarball));
  after(() => fs.rmSync(tarball, { force: true }));

  const type = (project, line) => succeed(project.root, ...line.replace(/path\/to\/\S+/, tarball).split(' '));

  it('can follow the getting-started guide in an empty folder', async function () {
    const [page, project, port] = [await openPage(this), new Project({}, os.tmpdir()), await freePort()];
    const blocks = allBlocksOf('docs/getting-started.md');
    const followUntil = async (command) => {
      for (let block; (block = blocks.shift())?.code.trim() !== command;) {
        if (block.name) project.save({ [block.name]: block.code });
        else for (const line of block.code.trim().split('\n')) await type(project, line);
      }
    };
    await followUntil('npx gulp dev');
    const preload = new Project({ 'preload.cjs': PRELOAD }, os.tmpdir()).path('preload.cjs');
    const args = ['--require', preload, 'node_modules/gulp/bin/gulp.js', 'dev'];
    const child = spawn(process.execPath, args, { cwd: project.root, env: { ...USER_ENV, PORT: port } });
    const gulp = reader(child);
    await gulp.says(/Finished 'dev'/);
    await listening(`http://127.0.0.1:${port}`);
    await visit(page, `http://127.0.0.1:${port}`);
    assert.deepEqual(
      [await page.textContent('h1'), await styleOf(page, 'h1', 'color')],
      ['Hello', 'rgb(0, 0, 128)'],
    );

    await followUntil('npx gulp build');
    await Promise.all([
      colorBecomes(page, 'rgb(0, 128, 0)'),
      page.waitForSelector('h1:text("Good morning")'),
    ]);
    assert.equal(await wasReloaded(page), false);
    assert.doesNotMatch(gulp.text(), /Warning|Error/);
    child.kill();
    await gulp.exited;

    await type(project, 'npx gulp build');
    assert.match(project.read('public/index.html'), /index\.[\da-f]{8}\.js/);
    await page.goto(`${await serve(project.path('public'))}/index.html`);
    assert.equal(await page.textContent('h1'), 'Good morning');
    await page.click('a');
    await page.waitForSelector('h1:text("About")');
    await colorBecomes(page, 'rgb(0, 128, 0)');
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
