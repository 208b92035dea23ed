// Edits under bundler.watch(): each reaches the output, in as few runs as it needs.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { finished } = require('node:stream/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const { afterTest } = require('../support/cleanup');
const { describeEngines, ENGINES } = require('../support/engines');
const { Loop, until, watchLog } = require('../support/loop');
const { Project, run } = require('../support/project');
const { FILES, log, outsideTask, setUp, word } = require('../support/small-watch');
const { count, each, gate } = require('../support/streams');

describeEngines('bundler.watch()', (engine) => {
  it('follows an import from outside, a missing file, and new and deleted entries', async () => {
    const said = watchLog();
    const [project, loop] = setUp(engine);
    const built = [];
    loop.after = [() => each((file) => built.push(`${loop.runs} ${file.relative}`))];
    await loop.start();
    assert.equal(await project.print('public/app.js'), '0');
    project.save(word('edited'));
    await loop.prints('edited');
    assert.equal(await loop.settle(), 2);

    project.save({ 'lib/word.js': "module.exports = require('./later');" });
    await said.says(/Can't resolve '.\/later'/);
    project.write({ 'lib/later.js': "module.exports = 'found';" });
    await loop.prints('found');
    assert.equal(count(said(), 'The build failed'), 1);

    project.write({ 'src/second.js': log('second') });
    await loop.prints('second', 'second.js');
    project.remove('src/app.js');
    await loop.nextRun();
    await loop.bundler.close();
    assert.deepEqual(
      built.filter((line) => line.startsWith(`${loop.runs} `)),
      [`${loop.runs} second.js`],
    );
  });

  it('loses no edit that is made during a run, and never overlaps', async () => {
    const [project, loop] = setUp(engine);
    let [active, overlaps] = [0, 0];
    const task = async () => {
      overlaps += active++;
      await finished(loop.scripts().resume());
      await sleep(30);
      active--;
    };
    // From outside the run, as an editor would.
    let hold = gate();
    loop.after = [() => each(() => hold.open())];
    const started = loop.start(task);
    for (let edit = 1; edit <= 3; edit++) {
      await hold.opened;
      hold = gate();
      project.write(word(edit));
    }
    await started;
    await loop.prints('3');
    assert.deepEqual([await loop.settle(), overlaps], [4, 0]);
  });

  it('takes a config edit, reports a broken config, and goes on', async () => {
    const said = watchLog();
    const config = (name) => `module.exports = { mode: 'none', output: { filename: '${name}.js' } };`;
    const project = new Project({ ...FILES, 'webpack.config.js': 'module.exports = {' });
    const loop = await new Loop(project, project.path('webpack.config.js'), engine.options()).start();
    assert.match(said(), /webpack\.config\.js:1/);
    project.save({ 'webpack.config.js': config('one') });
    await loop.prints('0', 'one.js');
    project.save({ 'webpack.config.js': 'module.exports = { entry: 5, context: 5 };' });
    await until(() => count(said(), 'Error in plugin') === 2);
    project.save({ 'webpack.config.js': config('two') });
    await loop.prints('0', 'two.js');
  });

  it('goes on after an exception has ended the first build', async () => {
    watchLog();
    const [project, loop] = setUp(engine, { ...FILES, 'lib/word.js': 'const = 1;' }, { bail: true });
    await loop.start();
    project.save(word('fixed'));
    await loop.prints('fixed');
  });

  it('gives one right result for a git checkout of 1,000 files', async () => {
    watchLog();
    const numbers = Array.from({ length: 1000 }, (_, index) => index);
    const tree = (branch) => ({
      'src/app.js': `console.log([...new Set([${numbers.map((i) => `require('../lib/${i}.js')`)}])].join());`,
      ...Object.fromEntries(numbers.map((i) => [`lib/${i}.js`, `module.exports = '${branch}';`])),
    });
    const [project, loop] = setUp(engine, tree('old'));
    const git = (...args) =>
      execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=', ...args], {
        cwd: project.root,
        stdio: 'pipe',
      });
    git('init', '--initial-branch=old');
    git('add', '.');
    git('commit', '--message=old');
    git('checkout', '-b', 'new');
    project.write(tree('new'));
    git('commit', '--all', '--message=new');
    await loop.start();
    await loop.prints('new');
    await run('git', ['checkout', 'old'], { cwd: project.root });
    await loop.prints('old');
    assert.ok((await loop.settle()) <= 4, `${loop.runs} runs`);
    assert.equal(await project.print('public/app.js'), 'old');
  });
});

describe('bundler.watch()', () => {
  const [engine] = ENGINES;

  describe('makes one run of', () => {
    it('a burst of edits, after `delay` or `aggregateTimeout`', async () => {
      for (const [config, options] of [
        [{ watchOptions: { aggregateTimeout: 1 } }, { delay: 300 }],
        [{ watchOptions: { aggregateTimeout: 300 } }, {}],
      ]) {
        const [project, loop] = setUp(engine, FILES, config);
        await loop.start(undefined, options);
        for (let edit = 1; edit <= 5; edit++) await sleep(50, project.write(word(edit)));
        await loop.prints('5');
        assert.equal(loop.runs, 2);
      }
    });

    it('many edits with a short break between them, as git makes', async () => {
      const parts = (from, text) =>
        Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`lib/${from + index}.js`, log(text)]));
      const before = { ...parts(0, 'old'), ...parts(12, 'old') };
      const app = Object.keys(before).map((name) => `require('../${name}');`);
      const [project, loop] = setUp(engine, { ...before, 'src/app.js': app.join('') });
      await loop.start();
      await loop.settle();
      project.write(parts(0, 'new'));
      await sleep(100);
      assert.equal(loop.runs, 1);
      project.write(parts(12, 'new'));
      await loop.prints(Array(24).fill('new').join('\n'));
    });

    it('a save that moves the old file away first', async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine);
      await loop.start();
      fs.renameSync(project.path('src/app.js'), project.path('src/app.js~'));
      project.write({ 'src/app.js': log('saved') });
      project.remove('src/app.js~');
      await loop.prints('saved');
      assert.deepEqual([await loop.settle(), said()], [2, '']);
    });
  });

  for (const others of [{}, { 'src/admin.js': '' }]) {
    it(`gives no advice for one of ${Object.keys(others).length + 1} entries that is away while an editor saves it`, async () => {
      const said = watchLog();
      const [project, loop] = setUp(engine, { ...FILES, ...others }, {}, { quiet: false });
      const endSave = () =>
        project.has('src/app.js') || outsideTask(() => project.save({ 'src/app.js': log('saved') }));
      await loop.start(() =>
        project.src().on('end', endSave).pipe(loop.bundler.stream()).pipe(project.dest()),
      );
      fs.renameSync(project.path('src/app.js'), project.path('src/app.js~'));
      await loop.prints('saved');
      assert.doesNotMatch(said(), /not piped in|Nothing to build/);
    });
  }

  it("obeys the config's `ignored` and `poll`, and sets its `watch` aside", async () => {
    for (const ignored of ['**/lib', /\/lib\//]) {
      const watchOptions = { ignored, poll: 50 };
      const [project, loop] = setUp(engine, FILES, { watch: true, watchOptions });
      await loop.start();
      project.write(word('unseen'));
      assert.equal(await loop.settle(), 1);
      assert.ok(!process.getActiveResourcesInfo().includes('FSEventWrap'));
      project.write({ 'src/app.js': `${FILES['src/app.js']} ` });
      await loop.prints('unseen');
      await loop.bundler.close();
    }
  });

  for (const offset of [5000, -5000]) {
    it(`builds a save during the first build when the drive's clock is ${offset} ms behind ours`, async () => {
      const { now } = Date;
      Date.now = () => now() + offset;
      afterTest(() => (Date.now = now));
      const save = ({ hooks }) =>
        hooks.afterCompile.tap('save', () => loop.runs === 1 && project.save(word(1)));
      const [project, loop] = setUp(engine, FILES, { plugins: [save] });
      await loop.start();
      await loop.prints('1');
      assert.equal(await loop.settle(), 2);
    });
  }
});
