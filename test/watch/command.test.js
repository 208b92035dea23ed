const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { openPage } = require('../support/browser');
const { ENGINES, QUICKEST } = require('../support/engines');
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
const { count } = require('../support/streams');
const { reader } = require('../support/watching');

const app = (word) => ({ 'src/app.js': `document.body.textContent = '${word}'; module.hot?.accept();` });
const gulpfile = (engine, rest) => `const { src, dest, series, parallel } = require('gulp');
  const { Transform } = require('node:stream');
  const { Bundler } = require('gulp-webpack-pipe');
  const stopper = new AbortController();
  const bundler = new Bundler({ mode: 'development' }, { webpack: ${engine.expression}, signal: stopper.signal });
  const refuse = (word) => new Transform({
    objectMode: true,
    transform: (file, _, next) => next(file.contents.includes(word) ? new Error('Refused ' + word) : null, file),
  });
  const scripts = () =>
    src('src/*.js').pipe(refuse('EARLY')).pipe(bundler.stream()).pipe(refuse('LATE')).pipe(dest('public'));
  ${rest}`;
const start = (project, version, task = 'default') =>
  reader(spawn(process.execPath, [project.gulpCommand(version), task], { cwd: project.root }));
const [webpack, , rspack] = ENGINES;

for (const version of [5, 4]) {
  describe(`bundler.watch(), under the gulp ${version} command (slow)`, () => {
    for (const engine of [webpack, rspack]) {
      it(`logs each failure once, keeps the page, and finds it again after a restart, on ${engine.name}`, async function () {
        const page = await openPage(this);
        const port = await freePort();
        const project = new Project({
          'src/app.js': 'const = 1;',
          'public/index.html': '<!doctype html><body><script src="app.js"></script></body>',
          'gulpfile.js': gulpfile(
            engine,
            `const browserSync = require('browser-sync').create();
            const options = { server: 'public', listen: '127.0.0.1', port: ${port}, online: false, open: false, ui: false, notify: false };
            const serve = (done) => browserSync.init({ ...options, middleware: [bundler.middleware()] }, done);
            exports.default = series(serve, function watch() { return bundler.watch(scripts); });
            exports.composed = series(serve, function watch() { return bundler.watch(parallel(scripts, async () => {})); });`,
          ),
        });
        const shows = (word) => page.waitForSelector(`body:has-text("${word}")`);
        const address = `http://127.0.0.1:${port}`;
        const failAndFix = async (gulp) => {
          await visit(page, address);
          for (const [source, text] of [
            [app('EARLY'), 'Refused EARLY'],
            [app('LATE'), 'Refused LATE'],
            [{ 'src/app.js': "require('./gone');" }, "Can't resolve"],
          ]) {
            project.save(source);
            await overlayShows(page, text);
            project.save(app(`after ${text.length}`));
            await Promise.all([overlayClears(page), shows(`after ${text.length}`)]);
            assert.equal(count(gulp.text(), text), 1, gulp.text());
          }
          assert.equal(await wasReloaded(page), false);
        };

        const child = spawn(process.execPath, [project.gulpCommand(version)], { cwd: project.root });
        const first = reader(child);
        await first.says(/Finished 'default'/);
        assert.equal(count(first.text(), 'The build failed'), 1);
        await listening(address);
        await page.goto(address);
        await overlayShows(page, 'src/app.js');
        project.save(app('fixed'));
        await shows('fixed');
        await failAndFix(first);

        child.kill();
        await first.exited;
        project.save(app('restarted'));
        const second = start(project, version, 'composed');
        await shows('restarted');
        await failAndFix(second);
      });

      it(`keeps eight tabs current through edits of styles and of a partial, on ${engine.name}`, async function () {
        const first = await openPage(this);
        const port = await freePort();
        const project = new Project({
          'src/app.js': '',
          'site/index.html':
            '<!doctype html><link rel="stylesheet" href="all.css"><body><h1>YEAR</h1><script src="app.js"></script></body>',
          'site/all.css': '@import "piped.css"; @import "written.css";',
          'site/piped.css': '',
          'other/written.css': '',
          'other/year.txt': '2025',
          'gulpfile.js': gulpfile(
            engine,
            `const fs = require('node:fs');
            const options = { server: 'public', listen: '127.0.0.1', port: ${port}, online: false, open: false, ui: false, notify: false };
            const serve = (done) => require('browser-sync').init({ ...options, middleware: [bundler.middleware()] }, done);
            const site = () =>
              src('site/*').pipe(require('gulp-replace')('YEAR', fs.readFileSync('other/year.txt', 'utf8'))).pipe(dest('public'));
            const styles = () => fs.promises.copyFile('other/written.css', 'public/written.css');
            exports.default = series(serve, () => bundler.watch(series(scripts, site, styles), { globs: ['other/*'] }));`,
          ),
        });
        await start(project, version).says(/Finished 'default'/);
        const tabs = [
          first,
          ...(await Promise.all(Array.from({ length: 7 }, () => first.context().newPage()))),
        ];
        await listening(`http://127.0.0.1:${port}`);
        for (const tab of tabs) await visit(tab, `http://127.0.0.1:${port}`);
        for (const [red, name] of ['site/piped.css', 'other/written.css'].entries()) {
          project.save({ [name]: `h1 { color: rgb(${red}, 1, 0) }` });
          for (const tab of tabs) await colorBecomes(tab, `rgb(${red}, 1, 0)`);
        }
        for (const tab of tabs) assert.equal(await wasReloaded(tab), false);
        project.save({ 'other/year.txt': '2026' });
        for (const tab of tabs) await tab.waitForSelector('h1:text-is("2026")');
      });

      it(`ends after close(), with a page still listening, on ${engine.name}`, async () => {
        const project = new Project({
          ...app('first'),
          'gulpfile.js': gulpfile(
            engine,
            `const http = require('node:http');
            const middleware = bundler.middleware();
            const server = http.createServer((request, response) => middleware(request, response, () => response.end()));
            exports.default = async () => {
              await bundler.watch(scripts);
              await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
              const events = { host: '127.0.0.1', port: server.address().port, path: '/__webpack_hmr', agent: false };
              await new Promise((resolve) => http.get(events, (response) => resolve(response.resume())));
              server.close();
              await bundler.close();
            };`,
          ),
        });
        const { status, output } = await project.gulp('default', version);
        assert.equal(status, 0, output);
      });
    }

    it('lives on until the signal, and then exits with 0 though a run has failed', async () => {
      const project = new Project({
        ...app('EARLY'),
        'gulpfile.js': gulpfile(
          webpack,
          `exports.default = () => bundler.watch(() => scripts().on('end', () => stopper.abort()));`,
        ),
      });
      const gulp = start(project, version);
      await gulp.says(/Finished 'default'/);
      project.save(app('last'));
      assert.equal(await gulp.exited, 0);
      assert.match(project.read('public/app.js'), /last/);
      assert.equal(count(gulp.text(), 'Refused EARLY'), 1, gulp.text());
    });

    it('waits for the first entry of an empty project, and can be closed by its own task', async () => {
      const project = new Project({
        'src/.keep': '',
        'gulpfile.js': gulpfile(
          webpack,
          `const stop = async () => require('node:fs').existsSync('public/app.js') && bundler.close();
          exports.default = () => bundler.watch(series(scripts, stop));`,
        ),
      });
      const gulp = start(project, version);
      await gulp.says(/Nothing to build[^]*Finished 'default'/);
      project.save(app('first'));
      assert.equal(await gulp.exited, 0);
      assert.match(project.read('public/app.js'), /first/);
    });

    it('can be closed while an earlier plugin keeps the task from ending', async () => {
      const project = new Project({
        ...app('first'),
        'gulpfile.js': gulpfile(
          QUICKEST,
          `exports.default = (done) => {
            const stuck = new Transform({ objectMode: true, transform: () => setImmediate(stop) });
            const stop = () => closing.emit('due');
            const closing = new (require('node:events'))();
            require('node:events').once(closing, 'due').then(() => bundler.close()).then(done);
            bundler.watch(() => src('src/*.js').pipe(stuck).pipe(bundler.stream()).pipe(dest('public')));
          };`,
        ),
      });
      const { status, output } = await project.gulp('default', version);
      assert.equal(status, 0, output);
    });

    it('fails the task when no edit could fix it', async () => {
      const project = new Project({
        'gulpfile.js': gulpfile(
          webpack,
          `exports.default = () => bundler.watch(() => { throw new Error('No way'); });`,
        ),
      });
      const { status, output } = await project.gulp('default', version);
      assert.equal(status, 1);
      assert.match(output, /Stopped watching/);
      assert.equal(count(output, 'No way'), 1, output);
    });
  });
}

describe('bundler.watch()', () => {
  it('is not loaded by a gulpfile that does not use it', async () => {
    const list = "process.on('exit', () => console.log(Object.keys(require.cache).join('\\n')));";
    const project = new Project({
      ...app('first'),
      'gulpfile.js': gulpfile(QUICKEST, `exports.default = scripts; ${list}`),
    });
    const { output } = await project.gulp();
    assert.match(output, /dist.index\.js/);
    assert.doesNotMatch(output, /node_modules.ws\b/);
  });
});
