// A watch goes on after a task has failed, unless no edit could fix that.
const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const gulp = require('gulp');
const { ENGINES } = require('../support/engines');
const { Loop, until, watchLog } = require('../support/loop');
const { FILES, log, refuseBad, setUp, word } = require('../support/small-watch');
const { count, each } = require('../support/streams');

describe('bundler.watch()', () => {
  const [engine] = ENGINES;

  describe('after a failure', () => {
    it("of gulp.src on an editor's lock link, runs again when the link goes", async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine);
      await loop.start();
      project.link('src/.#app.js', 'nowhere');
      project.save(word('saved meanwhile'));
      await said.says(/ENOENT/);
      await loop.settle();
      project.remove('src/.#app.js');
      await loop.prints('saved meanwhile');
    });

    for (const side of ['before', 'after']) {
      it(`of a plugin ${side} ours, logs it once and goes on, from the start`, async () => {
        const said = watchLog();
        const [project, loop] = setUp(engine, { 'src/app.js': log('BAD'), 'src/b.js': log('BAD') });
        loop[side] = [refuseBad, () => each(() => {})];
        await loop.start();
        assert.equal(count(said(), 'It is bad'), 1);
        project.save({ 'src/app.js': log('fixed'), 'src/b.js': '' });
        await loop.prints('fixed');
        project.save({ 'src/b.js': log('BAD') });
        await until(() => count(said(), 'It is bad') === 2);
        project.save({ 'src/b.js': log('again') });
        await loop.prints('again', 'b.js');
        assert.equal(count(said(), 'Error in plugin'), 2);
      });
    }

    it('of one part of a parallel, waits for the others before the next run', async () => {
      watchLog();
      const [project, loop] = setUp(engine);
      const events = [];
      const slow = () => sleep(150, events.push('start')).then(() => events.push('end'));
      const failing = async () => Promise.reject(new Error('No'));
      const started = loop.start(gulp.parallel(loop.scripts, slow, failing));
      await until(() => project.has('public/app.js'));
      project.save(word(1));
      await started;
      await loop.prints('1');
      await loop.bundler.close();
      assert.deepEqual(events, ['start', 'end', 'start', 'end']);
    });

    it('rejects if no edit could fix it, unless `globs` names a file', async () => {
      watchLog();
      const broken = () => assert.fail('No task');
      const [project, loop] = setUp(engine, FILES, { mode: 'fast' });
      await assert.rejects(loop.start(broken), /No task[^]*Stopped watching/);
      await assert.rejects(loop.start(), /configuration\.mode[^]*Stopped watching/);
      await assert.rejects(new Loop(project, project.path('none.js')).start(), /There is no config file/);
      await loop.start(broken, { globs: project.path('lib') });
      project.write(word(1));
      await loop.nextRun();
    });
  });

  it('goes on after a first error of a plugin that comes before the build', async () => {
    watchLog();
    const [project, loop] = setUp(engine, { ...FILES, 'site/a.txt': 'BAD' });
    await loop.start(
      gulp.series(() => project.src('site/*').pipe(refuseBad()).pipe(project.dest()), loop.scripts),
    );
    project.save({ 'site/a.txt': 'fixed' });
    await loop.prints('0');
  });

  it('refuses bad arguments and a second watch, and warns of a task that has no use for it', async () => {
    const said = watchLog();
    const [, { bundler, scripts }] = setUp(engine);
    await assert.rejects(
      bundler.watch('src/**', scripts),
      /first argument .* is 'src\/\*\*', but it has to be a task/,
    );
    await assert.rejects(bundler.watch(scripts, 'src/**'), /must be an object/);
    await assert.rejects(bundler.watch(scripts, { glob: 'a' }), /Unknown option "glob"/);
    await assert.rejects(bundler.watch(scripts, { globs: [1] }), /"globs" must be a glob/);
    await assert.rejects(bundler.watch(scripts, { delay: -1 }), /"delay" must be a number/);
    await bundler.watch(async () => {}, { globs: [] });
    assert.match(said(), /did not use its Bundler/);
    await assert.rejects(bundler.watch(scripts), /already watching/);
  });
});
