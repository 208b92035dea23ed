const assert = require('node:assert/strict');
const gulp = require('gulp');
const webpack = require('gulp-webpack-pipe');
const { describeEngines, ENGINES } = require('../support/engines');
const { Loop, visit, watchLog } = require('../support/loop');
const { Project } = require('../support/project');
const { openSite, SITE, word } = require('../support/site');
const { collect, count, execute, gate } = require('../support/streams');

describeEngines('the log of bundler.watch()', (engine) => {
  it('lists the files once, and then gives one line for each edit', async function () {
    const { page, project, address, said, shows } = await openSite(this, engine, SITE, {
      options: { quiet: false },
    });
    assert.match(said(), new RegExp(`^${engine.label} built 1 file.*\n {2}app\\.js`));
    const logOf = async (files, last) => {
      const before = said().length;
      project.save(files);
      await said.says(new RegExp(`^[^]{${before}}[^]*${last}`));
      return said()
        .slice(before)
        .replace(/\d+ ms/, '# ms')
        .replaceAll(/\S*\/(?=(?:lib|src)\/)/g, '');
    };
    assert.equal(await logOf(word('unseen'), 'Rebuilt'), 'lib/word.js changed. Rebuilt in # ms.\n');
    await visit(page, address);
    assert.equal(
      await logOf(word('hot'), 'Rebuilt'),
      'lib/word.js changed. Rebuilt in # ms. Updated 1 page in place.\n',
    );
    await shows('hot');
    assert.match(
      await logOf({ 'lib/word.js': 'const = 1;' }, 'Module parse'),
      /^lib\/word\.js changed\. Failed after # ms\.\n/,
    );
    assert.equal(
      await logOf({ ...word('both'), 'src/app.js': `${SITE['src/app.js']} window.a = 1;` }, 'Rebuilt').then(
        (text) => text.replace('src/app', 'lib/word'),
      ),
      'lib/word.js and 1 other file changed. Rebuilt in # ms. Reloaded 1 page.\n',
    );
  });
});

describe('bundler.watch()', () => {
  it('shows a warning about the config only once, also for a build that is new in each run', async () => {
    const said = watchLog();
    const project = new Project({ 'src/app.js': '', 'admin.js': '' });
    const loop = new Loop(project, { context: project.root });
    const admin = () =>
      project
        .src('admin.js')
        .pipe(webpack(project.config({ output: { clean: true } })))
        .pipe(project.dest());
    await loop.start(gulp.series(loop.scripts, admin));
    project.save({ 'src/app.js': 'const = 1;' });
    await said.says(/Module parse failed/);
    project.save({ 'src/app.js': '1;' });
    await said.says(/Rebuilt/);
    assert.deepEqual(
      ["'mode' option has not been set", 'output.clean', ' built 1'].map((text) => count(said(), text)),
      [1, 1, 2],
      said(),
    );
  });

  it('does not give its `mode` to a build that a task starts after its run has ended', async () => {
    const project = new Project({ 'src/app.js': 'console.log(process.env.NODE_ENV);' });
    const loop = new Loop(project, project.config(), ENGINES[0].options({ mode: 'production' }));
    const later = gate();
    let lateBuild;
    const task = () => {
      lateBuild = later.opened.then(() => collect(project.src(), loop.bundler.stream()));
      return loop.scripts();
    };
    await loop.start(task, { mode: 'development' });
    await loop.prints('development');
    later.open();
    assert.equal(execute((await lateBuild)['app.js']), 'production');
  });

  it('builds in its `mode`, which a config function gets, and leaves other builds of the Bundler in theirs', async () => {
    const project = new Project({ 'src/app.js': 'console.log(process.env.NODE_ENV);' });
    const config = (env, { mode }) => project.config({ output: { filename: `${mode}.js` } });
    const loop = new Loop(project, config, ENGINES[0].options({ mode: 'production' }));
    const buildOutside = async () =>
      execute((await collect(project.src(), loop.bundler.stream()))['production.js']);
    assert.equal(await buildOutside(), 'production');
    await assert.rejects(loop.start(undefined, { mode: 'dev' }), /"mode" must be 'development'/);
    await loop.start(undefined, { mode: 'development' });
    await loop.prints('development', 'development.js');
    assert.equal(await buildOutside(), 'production');
    project.save({ 'src/app.js': "console.log('still', process.env.NODE_ENV);" });
    await loop.prints('still development', 'development.js');
  });
});
