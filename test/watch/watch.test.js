const assert = require('node:assert/strict');
const { AsyncResource } = require('node:async_hooks');
const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const { finished } = require('node:stream/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const gulp = require('gulp');
const concat = require('gulp-concat');
const webpack = require('gulp-webpack-pipe');
const { afterTest } = require('../support/cleanup');
const { describeEngines, ENGINES } = require('../support/engines');
const { Loop, until, watchLog } = require('../support/loop');
const { Project, run } = require('../support/project');
const { count, each, gate } = require('../support/streams');
const { writeKeepingTime } = require('../support/warm');

const log = (text) => `console.log(${JSON.stringify(text)});`;
const FILES = {
  'src/app.js': "console.log(require('../lib/word.js'));",
  'lib/word.js': 'module.exports = 0;',
};
const word = (value) => ({ 'lib/word.js': `module.exports = ${JSON.stringify(value)};` });
const refuseBad = () =>
  each((file) => (file.contents.includes('BAD') ? Promise.reject(new Error('It is bad')) : undefined));

/** Runs code outside every task, so that the watch cannot tell its writes from those of an editor or a command. */
const outsideTask = AsyncResource.bind((act) => act());

function setUp(engine, files = FILES, config = {}, options = {}) {
  const project = new Project(files);
  return [project, new Loop(project, project.config(config), engine.options(options))];
}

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

  describe('follows', () => {
    it('each file that went into a concatenated or renamed entry, and new ones below the base', async () => {
      const [project, loop] = setUp(engine, { 'src/a.js': log('a'), 'src/z.js': log('z') });
      Object.assign(loop, { globs: 'src/**/*.js', before: [() => concat('app.js')] });
      await loop.start();
      project.save({ 'src/a.js': log('A') });
      await loop.prints('A\nz');
      fs.mkdirSync(project.path('src/deep/er'), { recursive: true });
      await loop.settle();
      project.write({ 'src/deep/er/m.js': log('m') });
      await until(() => project.read('public/app.js').includes('"m"'));
    });

    it("the task's other pipelines, and its other Bundlers and builds", async () => {
      const [project, loop] = setUp(engine, {
        ...FILES,
        'pages/a.html': 'old',
        'admin/admin.js': "require('../shared.js');",
        'shared.js': log(1),
      });
      const html = () => project.src('pages/*.html').pipe(project.dest());
      const admin = () =>
        project.src('admin/*.js').pipe(webpack(project.config(), engine.options())).pipe(project.dest());
      await loop.start(gulp.parallel(loop.scripts, html, admin));
      project.save({ 'pages/a.html': 'new' });
      await until(() => project.read('public/a.html') === 'new');
      project.save({ 'shared.js': log(2) });
      await loop.prints('2', 'admin.js');
    });

    it('the imports of a build by the drop-in', async () => {
      const [project, loop] = setUp(engine, {
        ...FILES,
        'admin.js': "require('./shared.js');",
        'shared.js': '',
      });
      const dropIn = () => require('gulp-webpack-pipe/webpack-stream')({ mode: 'none', quiet: true });
      await loop.start(
        gulp.series(loop.scripts, () => project.src('admin.js').pipe(dropIn()).pipe(project.dest())),
      );
      project.save({ 'shared.js': log('edited') });
      await loop.prints('edited', 'main.js');
    });

    it('a write that keeps the mtime, and a new file of a context', async () => {
      const [project, loop] = setUp(engine, {
        'src/app.js':
          "const all = require.context('../lib'); console.log(all.keys().filter((k) => k.endsWith('.js')).map(all).join());",
        ...word(1),
      });
      await loop.start();
      writeKeepingTime(project, 'lib/word.js', 'module.exports = 2;');
      await loop.prints('2');
      project.write({ 'lib/x.js': 'module.exports = 3;' });
      await loop.prints('2,3');
    });

    it('`globs`, less the negated ones, and nothing else', async () => {
      const [project, loop] = setUp(engine, { ...FILES, 'views (1)/a.php': '', 'notes.txt': '' });
      const base = project.root.replaceAll('\\', '/');
      await loop.start(undefined, { globs: [`${base}/views*/**/*.php`, `!${base}/**/skip.php`] });
      project.write({
        'notes.txt': 'x',
        'views (1)/skip.php': '',
        'views (1)/a.txt': '',
        'src/.app.js.swp': '',
      });
      assert.equal(await loop.settle(), 1);
      for (const change of [
        () => project.write({ 'views (1)/a.php': 'x' }),
        () => project.write({ 'views (1)/new/b.php': '' }),
        () => project.write({ 'views (1)/new/b.php': 'x' }),
        () => project.remove('views (1)/a.php'),
      ]) {
        const next = loop.nextRun();
        change();
        await next;
      }
    });

    for (const [kind, files] of Object.entries({
      CommonJS: {
        'config.js': "module.exports = { mode: 'none', output: { filename: require('./parts/a') } };",
        'parts/a.js': "module.exports = require(`./${'name'}.json`) + '.js';",
        'parts/name.json': '"NAME"',
      },
      'ES modules': {
        'config.mjs':
          "import name from './parts/a.mjs'; export default { mode: 'none', output: { filename: await name } };",
        'parts/a.mjs': "import name from './name.mjs';\nexport default `${await name}.js`;",
        'parts/name.mjs': "export default import.meta.url && 'NAME';",
      },
      'an ES module over CommonJS': {
        'config.mjs':
          "import name from './name.cjs'; export default { mode: 'none', output: { filename: name } };",
        'name.cjs': "module.exports = 'NAME.js';",
      },
      TypeScript: {
        'config.ts':
          "import { name } from './name'; export default { mode: 'none', output: { filename: name } };",
        'name.ts': "export const name: string = 'NAME.js';",
      },
      'UTF-16': {
        'config.js': Buffer.from(
          "\uFEFFmodule.exports = { mode: 'none', output: { filename: require('./name.js') } };",
          'utf16le',
        ),
        'name.js': "module.exports = 'NAME.js';",
      },
      'YAML with `extends`': {
        'config.yaml': 'extends: ./name.yaml\nmode: none',
        'name.yaml': 'output: { filename: NAME.js }',
      },
    })) {
      it(`what a config imports, through a typo, in ${kind}`, async () => {
        const said = watchLog();
        const [[config], [leaf, text]] = [Object.keys(files), Object.entries(files).at(-1)];
        const project = new Project({ ...FILES, ...files });
        const loop = await new Loop(project, project.path(config), engine.options()).start();
        await loop.prints('0', 'NAME.js');
        project.save({ [leaf]: text.replace('NAME', 'edited') });
        await loop.prints('0', 'edited.js');
        project.save({ [leaf]: `${text} }{` });
        await said.says(/Error in plugin/);
        project.save({ [leaf]: text.replace('NAME', 'fixed') });
        await loop.prints('0', 'fixed.js');
      });
    }

    for (const [extension, config, exporting] of [
      ['js', "const filename = require('./name.js');\nmodule.exports =", 'module.exports ='],
      ['mjs', "import filename from './name.mjs';\nexport default", 'export default'],
    ]) {
      it(`what a config imports beside its real place, behind a symbolic link, in .${extension}`, async () => {
        const name = (value) => ({ [`shared/name.${extension}`]: `${exporting} '${value}.js';` });
        const project = new Project({
          ...FILES,
          ...name('first'),
          [`shared/config.${extension}`]: `${config} { mode: 'none', output: { filename } };`,
        });
        const link = project.path(`config.${extension}`);
        fs.symlinkSync(project.path(`shared/config.${extension}`), link);
        const loop = await new Loop(project, link, engine.options()).start();
        await loop.prints('0', 'first.js');
        project.save(name('edited'));
        await loop.prints('0', 'edited.js');
      });
    }
  });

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
      await loop.start(gulp.series(loop.scripts, () => sleep(100)));
      let saves = 0;
      while (loop.runs < 9) await sleep(130, project.save(word(++saves)));
      await loop.prints(String(saves));
      assert.equal(said(), '');
    });
  });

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

  it('goes on after a first error of a plugin that comes before the build', async () => {
    watchLog();
    const [project, loop] = setUp(engine, { ...FILES, 'site/a.txt': 'BAD' });
    await loop.start(
      gulp.series(() => project.src('site/*').pipe(refuseBad()).pipe(project.dest()), loop.scripts),
    );
    project.save({ 'site/a.txt': 'fixed' });
    await loop.prints('0');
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

  it('never patches EventEmitter.prototype, and leaves `fs` and EventEmitter as they were', async () => {
    watchLog();
    const [, loop] = setUp(engine, { 'src/app.js': 'const = 1;' });
    const EventEmitter = require('node:events');
    require('node:domain');
    const imported = await import('node:fs');
    const methods = () => [fs.writeFileSync, fs.promises.rename, imported.readFile, EventEmitter.init];
    const before = methods();
    const { emit } = EventEmitter.prototype;
    let emitDuringRun;
    await loop.start(() =>
      loop.project
        .src()
        .pipe(loop.bundler.stream())
        .on('error', () => (emitDuringRun = EventEmitter.prototype.emit))
        .pipe(loop.project.dest()),
    );
    await loop.bundler.close();
    assert.deepEqual([emitDuringRun, methods()], [emit, before]);
  });

  it('leaves the results and errors of `fs` as they are, also for code that keeps its functions', async () => {
    const [project, loop] = setUp(engine);
    const [file, missing] = [project.path('lib/word.js'), project.path('none')];
    const use = async ({ exists, readFile, readFileSync, promises, writeFile }) => {
      assert.deepEqual([await promisify(exists)(file), await promisify(exists)(missing)], [true, false]);
      assert.equal(await promisify(readFile)(file, 'utf8'), FILES['lib/word.js']);
      assert.deepEqual([readFileSync.name, readFileSync.length], ['readFileSync', 2]);
      assert.throws(() => readFileSync(missing), { code: 'ENOENT' });
      assert.throws(() => writeFile(missing, 5, () => {}), { code: 'ERR_INVALID_ARG_TYPE' });
      assert.throws(() => readFileSync(new URL('https://example.test/')), { code: 'ERR_INVALID_URL_SCHEME' });
      await assert.rejects(promises.stat(missing), { code: 'ENOENT' });
      return 'done';
    };
    let kept, result;
    await loop.start(async () => {
      kept = { ...fs, promises: { ...fs.promises } };
      result = await use(kept).catch((error) => error);
      await finished(loop.scripts().resume());
    });
    await loop.bundler.close();
    assert.deepEqual([result, await use(kept)], ['done', 'done']);
  });
});
