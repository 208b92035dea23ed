const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const HtmlPlugin = require('html-webpack-plugin');
const { Bundler } = require('gulp-webpack-pipe');
const { afterTest } = require('../support/cleanup');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { collect, each, execute, failureOf, names, when } = require('../support/streams');
const { reader } = require('../support/watching');

const logs = (text) => `console.log('${text}');`;

describeEngines('a warm Bundler', (engine) => {
  let project;
  let bundler;
  const create = (config, options) => {
    bundler = new Bundler(Array.isArray(config) ? config : project.config(config), engine.options(options));
    afterTest(() => bundler.close());
  };
  const run = () => collect(project.src(), bundler.stream());

  /** A rule whose loader notes each module that is built. */
  function countBuilds() {
    const built = [];
    project.write({
      'count.js':
        'module.exports = function (source) { this.getOptions().note(this.resourcePath); return source; };',
    });
    const note = (file) => built.push(project.nameOf(file));
    return {
      module: { rules: [{ loader: project.path('count.js'), options: { note } }] },
      take: () => built.splice(0).sort(),
    };
  }

  beforeEach(() => (project = new Project({ 'src/a.js': logs('a1'), 'src/b.js': logs('b1') }).age()));

  for (const mode of ['development', 'production']) {
    it(`builds only what changed in ${mode}`, async function () {
      if (engine.isRspack && mode === 'production') this.skip();
      const { module, take } = countBuilds();
      project.age();
      create({ mode, module });
      await run();
      assert.deepEqual(take(), ['src/a.js', 'src/b.js']);
      project.write({ 'src/a.js': logs('a2') });
      assert.deepEqual(Object.values(await run()).map(execute), ['a2', 'b1']);
      assert.deepEqual(take(), ['src/a.js']);
    });

    it(`has each last-moment edit, and no old hashed file, in ${mode}`, async () => {
      create({ mode, output: { filename: '[name].[contenthash].js' } });
      for (const version of [2, 3, 2, 4, 5, 2]) {
        project.write({ 'src/a.js': logs(`a${version}`) });
        assert.deepEqual(Object.values(await run()).map(execute), [`a${version}`, 'b1']);
      }
    });
  }

  it('lets entries come and go, for plugins that read them once too', async () => {
    create({ plugins: [new HtmlPlugin({ filename: '[name].html' })] });
    await run();
    project.write({ 'src/c.js': logs('c1') });
    project.remove('src/a.js');
    const stream = bundler.stream();
    const [files, { removed }] = await Promise.all([names(project.src(), stream), when(stream, 'build')]);
    assert.deepEqual(
      [files, removed],
      [
        ['b.html', 'b.js', 'c.html', 'c.js'],
        ['a.html', 'a.js'],
      ],
    );
  });

  it('follows files that appear in a require.context folder, or shadow a resolved one', async () => {
    project.write({
      'src/a.js':
        "const parts = require.context('../parts'); console.log(parts.keys().length, require('../lib/x'));",
      'parts/p.txt.js': '',
      'lib/x.json': '1',
    });
    project.age();
    create();
    assert.equal(execute((await run())['a.js']), '2 1');
    project.write({ 'parts/deep/q.js': '', 'lib/x.js': 'module.exports = 2;' });
    assert.equal(execute((await run())['a.js']), '4 2');
  });

  it('emits only changes with changedOnly, whatever later plugins do to the bytes', async () => {
    create({}, { changedOnly: true });
    await collect(
      project.src(),
      bundler.stream(),
      each((file) => file.contents.fill(0)),
    );
    assert.deepEqual(await run(), {});
    project.write({ 'src/b.js': logs('b2') });
    assert.deepEqual(Object.keys(await run()), ['b.js']);
  });

  it('gives the right large file after a later plugin has changed it in place', async () => {
    project.write({ 'src/a.js': `console.log('${'x'.repeat(600_000)}'.length);` });
    create();
    const spoil = () => each((file) => file.contents.fill(0));
    const first = await run();
    await collect(project.src(), bundler.stream(), spoil());
    assert.equal(execute(first['a.js']), '600000');
    first['a.js'].contents.fill(0);
    for (let round = 0; round < 2; round++) {
      assert.equal(execute((await run())['a.js']), '600000');
      await collect(project.src(), bundler.stream(), spoil());
    }
  });

  it('emits again what dest could not write', async () => {
    create({}, { changedOnly: true });
    project.write({ public: 'a file where the folder should be' });
    await failureOf(project.src(), bundler.stream(), project.dest());
    assert.deepEqual(Object.keys(await run()), ['a.js', 'b.js']);
  });

  it('queues overlapping runs', async () => {
    create();
    const globs = ['src/a.js', 'src/*.js', 'src/b.js', 'src/b.js'];
    const runs = await Promise.all(globs.map((glob) => names(project.src(glob), bundler.stream())));
    assert.deepEqual(runs, [['a.js'], ['a.js', 'b.js'], ['b.js'], ['b.js']]);
  });

  it('is not poisoned by a failed run', async () => {
    let isBroken = false;
    create({
      plugins: [(compiler) => compiler.hooks.emit.tap('test', () => assert.ok(!isBroken, 'plugin broke'))],
    });
    await run();
    project.write({ 'src/a.js': 'const = 1;', 'src/b.js': logs('b2') });
    await failureOf(project.src(), bundler.stream());
    project.write({ 'src/a.js': logs('a2') });
    assert.deepEqual(Object.values(await run()).map(execute), ['a2', 'b2']);
    isBroken = true;
    project.write({ 'src/a.js': logs('a3') });
    assert.match((await failureOf(project.src(), bundler.stream())).message, /plugin broke/);
    isBroken = false;
    assert.deepEqual(Object.values(await run()).map(execute), ['a3', 'b2']);
  });

  it('builds a DLL from piped entries that change', async () => {
    create({
      plugins: [new engine.webpack.DllPlugin({ name: '[name]', path: project.path('dist/[name].json') })],
    });
    assert.deepEqual(Object.keys(await run()), ['a.js', 'a.json', 'b.js', 'b.json']);
    assert.deepEqual(Object.keys(await run()), ['a.js', 'a.json', 'b.js', 'b.json']);
    project.remove('src/a.js');
    assert.deepEqual(Object.keys(await run()), ['b.js', 'b.json']);
  });

  it("follows an earlier config's output that a later one imports", async () => {
    project.write({ 'src/a.js': "require('../dist/b.js');" });
    const configs = [
      project.config({ name: 'b', entry: { b: './src/b.js' } }),
      project.config({ dependencies: ['b'], entry: { a: './src/a.js' } }),
    ];
    create(configs, { changedOnly: true });
    for (const text of ['b1', 'b1', 'b1', 'b2', 'b3']) {
      project.write({ 'src/b.js': logs(text) });
      await collect(bundler.src(), project.dest('dist'));
      assert.equal(execute(project.read('dist/a.js')), text);
    }
  });

  it('stores the filesystem cache when the process ends with no close', async () => {
    project.write({
      'gulpfile.js': `
        const config = { mode: 'development', cache: ${JSON.stringify(engine.diskCache(project.path('cache')))} };
        const bundler = new (require('gulp-webpack-pipe').Bundler)(config, ${engine.expression});
        exports.default = () => require('gulp').src('src/*.js').pipe(bundler.stream());`,
    });
    assert.equal((await project.gulp()).status, 0);
    assert.notDeepEqual(project.tree('cache'), {});
  });

  it('stores the filesystem cache on close, for the next Bundler', async () => {
    const { module, take } = countBuilds();
    project.write({ 'cache/.keep': '' });
    project.age();
    const config = { module, cache: engine.diskCache(project.path('cache')) };
    create(config);
    await run();
    await bundler.close();
    take();
    create(config);
    assert.deepEqual(Object.values(await run()).map(execute), ['a1', 'b1']);
    assert.deepEqual(take(), []);
  });

  it('works under gulp.watch through a typo, and does not keep the process alive', async () => {
    project.write({
      'gulpfile.js': `
        const gulp = require('gulp');
        const bundler = new (require('gulp-webpack-pipe').Bundler)({ mode: 'development', devtool: false }, ${engine.expression});
        const build = () => gulp.src('src/*.js').pipe(bundler.stream()).pipe(require('gulp-concat')('all.js')).pipe(gulp.dest('public'));
        exports.default = gulp.series(build, (done) => {
          const watcher = gulp.watch('src/*.js', gulp.series(build, () => watcher.close().then(done)));
          watcher.on('ready', () => console.log('ready'));
        });`,
    });
    const gulp = reader(spawn(process.execPath, [project.gulpCommand()], { cwd: project.root }));
    await gulp.says(/ready/);
    project.write({ 'src/a.js': 'const = 1;' });
    await gulp.says(/Module parse failed/);
    project.write({ 'src/a.js': logs('a2') });
    await gulp.exited;
    assert.match(gulp.text(), /Finished '.*default/);
    assert.equal(await project.print('public/all.js'), 'a2\nb1');
  });
});
