// A run lasts until the task's work is done, however the task signals its end.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { setTimeout: sleep } = require('node:timers/promises');
const gulp = require('gulp');
const { afterTest } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const { FILES, setUp, word } = require('../support/small-watch');
const { each } = require('../support/streams');

describe('bundler.watch()', () => {
  const [engine] = ENGINES;

  it('takes a task that calls back, or that does not wait for its build', async () => {
    const [project, loop] = setUp(engine);
    await loop.start((done) => void loop.scripts().on('end', done).resume());
    await loop.bundler.close();
    project.write(word(1));
    await loop.start(async () => void loop.scripts());
    project.write(word(2));
    await loop.prints('2');
  });

  it('waits for the later plugins of a pipeline that the task did not return', async () => {
    const [project, loop] = setUp(engine, { ...FILES, 'site/a.html': 'page' });
    const slow = () => each(() => sleep(200));
    loop.after = [slow];
    await loop.start(async () => void loop.scripts());
    assert.ok(project.has('public/app.js'));
    await loop.bundler.close();
    await loop.start(async () => void project.src('site/*').pipe(slow()).pipe(project.dest()));
    assert.equal(project.read('public/a.html'), 'page');
  });

  it('stays with a series whose step calls back from an event of something older', async () => {
    const [project, loop] = setUp(
      engine,
      { 'src/app.js': 'console.log(process.env.NODE_ENV, 1);' },
      { mode: 'production' },
    );
    const child = spawn(process.execPath, ['-e', 'process.stdin.pipe(process.stdout)']);
    afterTest(() => child.kill());
    const ask = (done) => void (child.stdout.once('data', () => done()), child.stdin.write('?'));
    await loop.start(gulp.series(ask, loop.scripts), { mode: 'development' });
    for (const value of [2, 3]) {
      project.save({ 'src/app.js': `console.log(process.env.NODE_ENV, ${value});` });
      await loop.prints(`development ${value}`);
    }
  });
});
