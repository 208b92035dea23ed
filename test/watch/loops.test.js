// A task that writes what it reads does not run for ever, and a user who keeps saving is not taken for such a task.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { finished } = require('node:stream/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const gulp = require('gulp');
const { afterTest } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const { until, watchLog } = require('../support/loop');
const { FILES, outsideTask, setUp, word } = require('../support/small-watch');
const { count } = require('../support/streams');

describe('bundler.watch()', () => {
  const [engine] = ENGINES;

  describe('does not loop on', () => {
    /** The runs that the start takes, and those of one edit. */
    async function runsOf(project, loop, task, options) {
      await loop.start(task, options);
      const atStart = await loop.settle();
      project.save({ 'src/app.js': `${project.read('src/app.js')}\n// Edited` });
      await loop.nextRun();
      return [atStart, (await loop.settle()) - atStart];
    }
    const everything = (project) => ({ globs: `${project.root.replaceAll('\\', '/')}/**` });

    it('its dest, under `globs` and below the base', async () => {
      const [project, loop] = setUp(engine, FILES, { output: { filename: '[name].[fullhash].js' } });
      const task = () => loop.scripts().pipe(project.dest('src/built'));
      assert.deepEqual(await runsOf(project, loop, task, everything(project)), [1, 1]);
    });

    it('an import that it writes anew before each build', async () => {
      const [project, loop] = setUp(engine);
      const stamp = async () =>
        execFileSync(
          process.execPath,
          ['-e', "fs.writeFileSync('lib/word.js', `exports.a = ${Date.now()}`)"],
          { cwd: project.root },
        );
      assert.deepEqual(await runsOf(project, loop, gulp.series(stamp, loop.scripts)), [1, 1]);
    });

    for (const [tool, write] of Object.entries({
      writeFileSync: (file, text) => fs.writeFileSync(file, text),
      writeFile: (file, text) => promisify(fs.writeFile)(file, text),
      'fs.promises': (file, text) => fs.promises.writeFile(file, text),
      'a stream': (file, text) => finished(fs.createWriteStream(file).end(text)),
      'a file handle': async (file, text) => {
        const handle = await fs.promises.open(file, 'w');
        await handle.write(text);
        await handle.close();
      },
      'a rename': (file, text) => (fs.writeFileSync(`${file}~`, text), fs.renameSync(`${file}~`, file)),
    })) {
      it(`an import that it writes with ${tool} after each build, for which it runs once more`, async () => {
        const said = watchLog();
        const [project, loop] = setUp(engine);
        const stamp = async () => write(project.path('lib/word.js'), `module.exports = ${loop.runs};`);
        assert.deepEqual(await runsOf(project, loop, gulp.series(loop.scripts, stamp)), [2, 2]);
        assert.deepEqual([await project.print('public/app.js'), said()], ['3', '']);
      });
    }

    it('a source that gulp.dest writes back with new contents', async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine);
      const stamp = () =>
        project
          .src()
          .pipe(require('gulp-replace')(/$/, `\n// ${loop.runs}`))
          .pipe(project.dest('src'));
      assert.deepEqual(await runsOf(project, loop, gulp.series(stamp, loop.scripts)), [2, 2]);
      assert.equal(said(), '');
    });

    it('an import that a child process writes after each build, and says so once', async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine);
      const stamp = async () => {
        const args = [project.path('lib/word.js'), `module.exports = ${loop.runs};`];
        execFileSync(process.execPath, ['-e', 'fs.writeFileSync(...process.argv.slice(1))', ...args]);
      };
      await loop.start(gulp.series(loop.scripts, stamp));
      await said.says(/lib\/word\.js changes in every run/);
      assert.equal(await loop.settle(), 6);
      project.save({ 'src/app.js': `${FILES['src/app.js']} // Edited` });
      await loop.prints('7');
      assert.deepEqual([await loop.settle(), count(said(), 'changes in every run')], [8, 1]);
    });

    it('a file that a command writes under a new name in each run', async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine);
      const stamp = async () => outsideTask(() => project.write({ [`logs/${loop.runs}.txt`]: 'Done' }));
      await loop.start(gulp.series(loop.scripts, stamp), everything(project));
      await said.says(/logs\/6\.txt changes in every run/);
      assert.deepEqual([await loop.settle(), count(said(), 'changes in every run')], [6, 1]);
    });

    it('sources that it writes back as they were', async () => {
      const [project, loop] = setUp(engine);
      const format = () => project.src().pipe(project.dest('src'));
      const runs = await runsOf(project, loop, gulp.series(loop.scripts, format));
      assert.ok(Math.max(...runs) <= 3, String(runs));
    });

    it('what a child process of it writes under `globs`, and says so', async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine);
      const stamp = async () =>
        execFileSync(process.execPath, ['-e', "fs.appendFileSync('log.txt', '.')"], { cwd: project.root });
      await loop.start(gulp.series(loop.scripts, stamp), everything(project));
      await said.says(/log\.txt changes in every run, .* no further run/);
      assert.equal(await loop.settle(), 6);
    });
  });

  describe('builds the last save', () => {
    it('of a user who saves during five runs in a row', async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine);
      const save = async () =>
        loop.runs > 1 && loop.runs <= 6 && outsideTask(() => project.save(word(loop.runs)));
      await loop.start(gulp.series(loop.scripts, save));
      project.save(word(1));
      await loop.prints('6');
      assert.deepEqual([await loop.settle(), said()], [7, '']);
    });

    it('of a file that the task has written earlier in the same run', async () => {
      const [project, loop] = setUp(engine);
      const writeAndSave = async () => {
        if (loop.runs > 2) return;
        project.write(word(`task ${loop.runs}`));
        if (loop.runs === 2) outsideTask(() => project.save(word('user')));
      };
      await loop.start(gulp.series(loop.scripts, writeAndSave));
      await loop.prints('user');
    });

    it('of a user who keeps saving through many slow runs', async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine);
      let saves = 0;
      let pauseTimer;
      afterTest(() => clearTimeout(pauseTimer));
      const save = () => outsideTask(() => project.save(word(++saves)));
      // Each save comes during a run, like the write of a loop. Unlike a loop, the user also saves if no run comes.
      const slowStep = async () => {
        if (loop.runs === 1 || loop.runs > 8) return;
        save();
        await sleep(400);
        // The pause is twice as long as a run. On a slow system, a much earlier save would still come during the round.
        pauseTimer = setTimeout(save, 600);
      };
      const cancelSave = async () => clearTimeout(pauseTimer);
      await loop.start(gulp.series(cancelSave, loop.scripts, slowStep));
      save();
      await until(() => loop.runs > 8);
      await loop.prints(String(saves));
      assert.equal(said(), '');
    });
  });
});
