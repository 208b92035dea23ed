const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { openPage } = require('../support/browser');
const { blocksOf, PAGES, read } = require('../support/docs');
const { freePort, listening, overlayClears, overlayShows, visit } = require('../support/loop');
const { Project, ROOT } = require('../support/project');
const { reader } = require('../support/watching');

/** Makes every `dest` of a gulpfile say what it has written. */
const REPORT_WRITES = `{
  const gulp = require('gulp');
  const { dest } = gulp;
  gulp.dest = (...args) => dest(...args).on('data', (file) => 
    console.log('wrote', file.relative, 'with', /edited|mended/.exec(file.contents)?.[0]));
}`;

/** Runs `gulp dev` and `gulp build` of the development loop, with browser-sync kept on loopback. */
async function develop(test, project) {
  const page = await openPage(test);
  const local = { listen: '127.0.0.1', port: await freePort(), online: false, open: false, ui: false };
  const address = `http://127.0.0.1:${local.port}`;
  const show = (word) => ({ 'src/app.js': `document.title = '${word}';` });
  project.write({
    'gulpfile.js': `{
        const sync = require('browser-sync');
        const { init } = sync;
        sync.init = (options, done) => init({ ...options, ...${JSON.stringify(local)} }, done);
      }${project.read('gulpfile.js')}`,
    'webpack.config.js': "module.exports = { mode: 'development' };",
    'public/index.html': '<!doctype html><body><script src="app.js"></script></body>',
  });
  const child = spawn(process.execPath, [project.gulpCommand(), 'dev'], { cwd: project.root });
  const gulp = reader(child);
  await gulp.says(/Finished 'dev'/);
  await listening(address);
  await visit(page, address);
  project.save(show('edited'));
  await page.waitForFunction("document.title === 'edited'");
  project.save(show("'"));
  await overlayShows(page, 'src/app.js');
  project.save({ 'src/app.js': "globalThis.document && (document.title = 'mended'); console.log('clean');" });
  await Promise.all([page.waitForFunction("document.title === 'mended'"), overlayClears(page)]);
  child.kill();
  await gulp.exited;
  assert.equal((await project.gulp('build')).status, 0);
  assert.equal(await project.print('public/app.js'), 'clean');
}

describe('the docs', () => {
  for (const page of PAGES) {
    it(`link only to what exists, in ${page}`, () => {
      const targets = [...read(page).matchAll(/\]\((?!http)([^)#]+)/g)].map(([, target]) =>
        path.join(ROOT, path.dirname(page), target),
      );
      assert.deepEqual(
        targets.filter((target) => !fs.existsSync(target)),
        [],
      );
    });

    blocksOf(page, 'js').forEach((code, index) => {
      if (page !== 'README.md' && blocksOf('README.md', 'js').includes(code)) return;
      it(`have a snippet ${index + 1} that runs, in ${page}`, async function () {
        const project = new Project({
          'gulpfile.js': REPORT_WRITES + code,
          'src/app.js': "console.log('app');",
          'src/styles/main.scss': 'a { b { top: 0 } }',
          'webpack.config.yaml': blocksOf('docs/config-files.md', 'yaml')[0],
          'public/manifest.json': blocksOf('docs/manifest.md', 'json')[0],
        });
        if (code.includes('exports.dev')) return develop(this, project);
        if (!code.includes('exports.default'))
          return assert.match(await project.print('gulpfile.js'), /gallery\.4d\.js/);

        const gulp = reader(spawn(process.execPath, [project.gulpCommand()], { cwd: project.root }));
        const [, written] = await gulp.says(/wrote (\S+\.(?:js|css)) with/);
        const prints = (word) =>
          reader(spawn(process.execPath, [project.path('public', written)])).says(
            new RegExp(`^${word}$`, 'm'),
          );
        if (!code.includes('watch')) assert.equal(await gulp.exited, 0);
        if (written.endsWith('.css')) assert.match(project.read(`public/${written}`), /a b ?\{/);
        else await prints('app');
        if (!code.includes('watch')) return;

        const save = (source) => () => project.save({ 'src/app.js': source });
        await gulp.answers(save("console.log('edited');"), /wrote app\.js with edited/);
        await prints('edited');
        await gulp.answers(save('const = 1;'), /Module parse failed/);
        await gulp.answers(save("console.log('mended');"), /wrote app\.js with mended/);
        await prints('mended');
      });
    });
  }
});
