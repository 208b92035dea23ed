// Nothing ordinary ends the watch, and each error says which task and which save it came from.
const assert = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { openPage } = require('../support/browser');
const { gulpfile, watchProject, watchSite } = require('../support/classic-site');
const { ENGINES } = require('../support/engines');
const { freePort, overlayClears, overlayShows, until, visit } = require('../support/loop');
const { Project } = require('../support/project');
const { count } = require('../support/streams');
const { reader } = require('../support/watching');

const [engine] = ENGINES;
const FILES = { 'site/a.txt': 'first', 'site/b.txt': 'first', 'other/c.md': '' };
const HELPERS = `const { Transform } = require('node:stream');
  const refuse = (error) => new Transform({ objectMode: true, transform: (file, _, done) =>
    String(file.contents).includes('typo') ? done(error) : done(null, file) });
  const copy = () => src('site/*').pipe(dest('public'));
  const other = () => src('other/*').pipe(dest('public'));`;

for (const version of [5, 4]) {
  describe(`a watch that lasts, on gulp ${version}`, () => {
    const watch = (body) => watchSite(engine, version, `${HELPERS}\n${body}`, FILES);
    const goesOn = async ({ project }) => {
      project.save({ 'site/a.txt': 'fixed' });
      await until(() => project.read('public/a.txt') === 'fixed');
    };

    it('survives a file that goes during a copy, while the task that started the watch is still open', async () => {
      const site = await watch(`// gulp.src asks this after it has found a file, and before it reads it.
        const buffer = (file) => {
          if (file.basename === 'gone.txt') asUser(() => fs.rmSync(file.path));
          return true;
        };
        const pictures = () => src('site/*', { buffer }).pipe(dest('public'));
        exports.default = (neverCalled) => void bundler.watch([pictures]).then(() => console.log("Finished 'default'"));`);
      await site.gulp.answers(
        () => site.project.save({ 'site/gone.txt': '' }),
        /The task "pictures" failed.*ENOENT/,
      );
      await goesOn(site);
      assert.equal(count(site.log(), 'ENOENT'), 1);
    });

    for (const [title, error] of [
      ['a text', "'cannot parse'"],
      ['a plain object', "{ reason: 'cannot parse' }"],
    ]) {
      it(`survives a plugin that fails with ${title}, in a task that does not wait for it`, async () => {
        const site =
          await watch(`const translate = async () => src('site/*').pipe(refuse(${error})).pipe(dest('public'));
          exports.default = () => bundler.watch([translate]);`);
        await site.gulp.answers(
          () => site.project.save({ 'site/a.txt': 'typo' }),
          /The task "translate" failed[^]*cannot parse/,
        );
        await goesOn(site);
      });
    }

    it('names a series by its parts, and the save above each error', async () => {
      const site = await watch(`const check = () => src('site/*').pipe(refuse(new Error('bad')));
        const lint = () => src('site/*').pipe(refuse(new Error('worse')));
        exports.default = () => bundler.watch([series(copy, check), lint]);`);
      await site.runs({ 'site/a.txt': 'second' }, 'copy + check, lint');
      await site.gulp.answers(
        () => site.project.save({ 'site/b.txt': 'typo' }),
        /The task "lint" failed after a change of site\/b\.txt\.\n.*worse/,
      );
      assert.match(site.log(), /site\/b\.txt changed\. Failed after \d+ ms \(copy \+ check, lint\)/);
    });
  });
}

describe('a watch that lasts', () => {
  it('shows a failed command in the log and in the page, with its task and the save (slow)', async function () {
    const [page, port] = [await openPage(this), await freePort()];
    const { project, gulp, log } = await watchSite(
      engine,
      5,
      `${HELPERS}
      const script = "process.exit(Number(fs.readFileSync('site/a.txt', 'utf8') === 'typo'))";
      const generate = () => require('node:child_process').spawn(process.execPath, ['-e', script]);
      const middleware = bundler.middleware();
      require('node:http').createServer((request, response) =>
        middleware(request, response, () => response.end('<!doctype html><body>'))).listen(${port}, '127.0.0.1');
      exports.default = () => bundler.watch([{ task: generate, globs: 'site/*' }]);`,
      FILES,
    );
    await visit(page, `http://127.0.0.1:${port}`);
    const message = 'The task "generate" failed after a change of site/a.txt: exited with error code: 1';
    await Promise.all([
      overlayShows(page, /The task "generate" failed after a change of.*a\.txt/),
      gulp.answers(() => project.save({ 'site/a.txt': 'typo' }), /error code/),
    ]);
    assert.ok(log().includes(message), log());
    assert.doesNotMatch(log(), /gulp-webpack-pipe/);
    await Promise.all([overlayClears(page), project.save({ 'site/a.txt': 'fixed' })]);
  });

  it('names the task and the step that never end', async () => {
    const project = new Project({
      ...FILES,
      'gulpfile.js': gulpfile(
        `${HELPERS}
        const { setInterval } = globalThis;
        globalThis.setInterval = (callback, ms) => setInterval(callback, ms === 30000 ? 1000 : ms);
        const forgetsToEnd = (done) => {};
        exports.default = () => bundler.watch([other, series(copy, forgetsToEnd)]);`,
        engine,
      ),
    });
    const gulp = reader(spawn(process.execPath, [project.gulpCommand()], { cwd: project.root }));
    await gulp.says(
      /The task "copy \+ forgetsToEnd" has not ended after \d+ s\. It is still in "forgetsToEnd"\./,
    );
  });

  it('runs no task while the packages are being installed, and builds the edits of that time afterwards', async () => {
    const project = new Project({
      'src/app.js': "console.log(require('small'), 'old');",
      'node_modules/small/index.js': 'module.exports = 1;',
      'node_modules/.package-lock.json': '{}',
      'gulpfile.js': gulpfile('exports.default = () => bundler.watch([scripts]);', engine),
    }).installCopy();
    const { gulp, log } = await watchProject(project, 5);
    await gulp.answers(
      () => fs.renameSync(project.path('node_modules'), project.path('.away')),
      /node_modules is not complete/,
    );
    project.save({ 'src/app.js': "console.log(require('small'), 'edited');" });
    project.installCopy().write({ 'node_modules/small/index.js': 'module.exports = 2;' });
    await gulp.answers(() => project.write({ 'node_modules/.package-lock.json': '{}' }), /Rebuilt in/);
    assert.equal(await project.print('public/app.js'), '2 edited');
    assert.doesNotMatch(log(), /Failed|Error/);
  });

  it('fails a run whose output a full disk has cut short, and writes that file again later', async function () {
    // A namespace of our own may mount a small disk.
    if (spawnSync('unshare', ['-Urm', 'true']).status !== 0) this.skip();

    const project = new Project({
      ...FILES,
      'public/.keep': '',
      'gulpfile.js': gulpfile(
        `${HELPERS}
        require('node:child_process').execSync('mount -t tmpfs -o size=256k small public');
        fs.writeFileSync('public/.filler', Buffer.alloc(200000));
        process.stdin.on('data', () => console.log('freed', fs.rmSync('public/.filler')));
        const texts = () => src('site/*', { since: bundler.lastRun(texts) }).pipe(dest('public'))
          .on('end', () => console.log('size', fs.statSync('public/a.txt').size));
        exports.default = () => bundler.watch([texts, other]);`,
        engine,
      ),
    });
    const child = spawn('unshare', ['-Urm', process.execPath, project.gulpCommand()], { cwd: project.root });
    const gulp = reader(child);
    await gulp.says(/Finished 'default'/);
    await gulp.answers(
      () => project.save({ 'site/a.txt': 'x'.repeat(150000) }),
      /Only a part of public\/a\.txt was written, because the disk is full/,
    );
    await gulp.answers(() => child.stdin.write('\n'), /freed/);
    await gulp.answers(() => project.save({ 'other/c.md': 'edited' }), /size 150000/);
  });
});
