const assert = require('node:assert/strict');
const fs = require('node:fs');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { bytesOf, captureLog, collect, each, execute, failureOf, names, when } = require('../support/streams');
const { warmBuilds } = require('../support/warm');
const { watchInto } = require('../support/watching');

describeEngines('writeToDisk', (engine) => {
  let project;
  const plugin = (config, options) =>
    webpack(project.config(config), engine.options({ writeToDisk: true, ...options }));
  const afterEmit = (action) => ({
    plugins: [(compiler) => compiler.hooks.afterEmit.tap('test', () => void action(compiler))],
  });
  beforeEach(
    () =>
      (project = new Project({ 'src/a.js': "console.log('a1');", 'src/b.js': "console.log('b1');" }).age()),
  );

  it("writes what the engine alone writes, and emits that, without the folder's other files", async () => {
    const config = { devtool: 'source-map', output: { filename: 'js/[name].[contenthash].js' } };
    await engine.bare(project.config(config, { entry: { a: './src/a.js', b: './src/b.js' } }));
    const expected = project.tree('dist');
    project.remove('dist');
    project.write({ 'dist/mine.txt': 'mine' });
    assert.deepEqual(bytesOf(await collect(project.src(), plugin(config))), expected);
    assert.deepEqual(project.tree('dist'), { ...expected, 'mine.txt': 'mine' });
  });

  it('emits the files as plugins have left them', async () => {
    const config = afterEmit(({ outputFileSystem }) => {
      fs.rmSync(project.path('dist/b.js'));
      fs.chmodSync(project.path('dist/a.js'), 0o755);
      fs.appendFileSync(project.path('dist/a.js'), "\nconsole.log('more');");
      outputFileSystem.writeFile(project.path('dist/extra.txt'), 'extra', () => {});
    });
    await collect(project.src(), plugin(config), project.dest());
    assert.deepEqual(Object.keys(project.tree('public')), ['a.js', 'extra.txt']);
    assert.equal(await project.print('public/a.js'), 'a1\nmore');
    // Windows has no mode for a file that can be run.
    const mode = process.platform === 'win32' ? 0o666 : 0o755;
    assert.equal(fs.statSync(project.path('public/a.js')).mode & 0o777, mode);
  });

  it('lets output.clean act, with no warning', async () => {
    const log = captureLog();
    project.write({ 'dist/old.js': '' });
    await collect(project.src(), plugin({ output: { clean: true } }, { quiet: false }));
    assert.deepEqual(Object.keys(project.tree('dist')), ['a.js', 'b.js']);
    assert.doesNotMatch(log(), /output\.clean/);
  });

  it('writes nothing for a failed build', async () => {
    project.write({ 'src/a.js': 'const = 1;' });
    await failureOf(project.src(), plugin());
    assert.deepEqual(project.tree('dist'), {});
  });

  it('emits a DLL manifest, and neither records nor the cache', async () => {
    const dll = new engine.webpack.DllPlugin({ name: '[name]', path: project.path('dist/[name].json') });
    const stored = {
      recordsPath: project.path('dist/records.json'),
      cache: engine.diskCache(project.path('dist/cache')),
    };
    const config = { plugins: [dll], ...(!engine.isRspack && stored) };
    assert.deepEqual(await names(project.src('src/a.js'), plugin(config)), ['a.js', 'a.json']);
  });

  it("gives a Bundler's runs all files, after a task has deleted or changed them on disk", async () => {
    const output = { filename: '[name].[contenthash].js' };
    const builds = warmBuilds(engine, project, () => ({ output }), { writeToDisk: true });
    const spoil = each((file) => (file.contents = Buffer.from("console.log('spoilt');")));
    await collect(project.src(), builds.bundler.stream(), spoil, project.dest('dist'));
    assert.deepEqual(Object.values(await builds.run()).map(execute), ['a1', 'b1']);
    project.remove('dist');
    const [a, b] = Object.keys(await builds.run());
    assert.deepEqual([Object.keys(project.tree('dist')), builds.removed], [[a, b], []]);

    const { mtimeMs } = fs.statSync(project.path('dist', b));
    project.write({ 'src/a.js': "console.log('a2');" });
    assert.deepEqual(Object.values(await builds.run()).map(execute), ['a2', 'b1']);
    assert.deepEqual([builds.removed, project.has(`dist/${a}`)], [[a], true]);
    assert.equal(fs.statSync(project.path('dist', b)).mtimeMs, mtimeMs);
  });

  it('works in a watch, through a typo', async () => {
    captureLog();
    const uploads = [];
    const stream = plugin(
      afterEmit(() => uploads.push(execute(project.read('dist/a.js')))),
      { watch: true },
    );
    const dest = watchInto(project, stream);
    await dest.written('b1');
    project.save({ 'src/a.js': 'const = 1;' });
    await when(stream, 'compilation-error');
    project.save({ 'src/a.js': "console.log('a2');" });
    await dest.written('a2');
    assert.deepEqual(
      [[...new Set(uploads)], dest.log],
      [
        ['a1', 'a2'],
        ['a.js', 'b.js', 'a.js'],
      ],
    );
  });

  it('is named by an ENOENT under output.path, and by no other', async () => {
    const failsAt = async (name, writeToDisk) =>
      (
        await failureOf(
          project.src(),
          plugin(
            afterEmit(() => fs.readFileSync(project.path(name))),
            { writeToDisk },
          ),
        )
      ).message;
    assert.match(await failsAt('dist/a.js', false), /ENOENT[^]*writeToDisk: true/);
    assert.doesNotMatch(await failsAt('src/gone.js', false), /writeToDisk/);
    assert.doesNotMatch(await failsAt('dist/gone.js', true), /writeToDisk/);
  });
});

describeEngines('a plugin that writes to the output file system in memory', (engine) => {
  let project;
  let log;
  const build = (apply, config) =>
    collect(
      project.src(),
      webpack(project.config({ plugins: [{ apply }] }, config), engine.options({ quiet: false })),
    );
  const out = (name) => project.path('dist', name);
  const nothing = () => {};
  beforeEach(() => {
    project = new Project({ 'src/a.js': '', 'static/x.txt': 'x' });
    log = captureLog();
  });

  const source = () => project.path('static/x.txt');
  for (const [title, hook, write] of [
    ['with a callback that nobody waits for', 'done', (fs) => fs.writeFile(out('x.txt'), 'x', nothing)],
    [
      'after making a folder',
      'done',
      (fs) => fs.mkdir(out('m'), () => fs.writeFile(out('x.txt'), 'x', nothing)),
    ],
    ['through a stream', 'afterEmit', (fs) => fs.createWriteStream(out('x.txt')).end('x')],
    ['in afterDone', 'afterDone', (fs) => fs.writeFileSync(out('x.txt'), 'x')],
    ['by copyFile from the project', 'afterEmit', (fs) => fs.copyFile(source(), out('x.txt'), nothing)],
    ['by copyFileSync', 'afterEmit', (fs) => fs.copyFileSync(source(), out('x.txt'))],
    ['by a promise of copyFile', 'afterEmit', (fs) => fs.promises.copyFile(source(), out('x.txt'))],
  ]) {
    it(`has its file emitted when it writes ${title}, to the file system that it took in apply()`, async () => {
      const files = await build(({ hooks, outputFileSystem }) =>
        hooks[hook].tap('test', () => void write(outputFileSystem)),
      );
      assert.deepEqual([Object.keys(files), String(files['x.txt'].contents)], [['a.js', 'x.txt'], 'x']);
      assert.ok(!project.has('dist'));
      assert.doesNotMatch(log(), /too late/);
    });
  }

  it('finds the folders of the project', async () => {
    const write = ({ hooks, outputFileSystem }) =>
      hooks.done.tap('test', () => outputFileSystem.writeFileSync(project.path('static/y.txt'), 'y'));
    assert.deepEqual(Object.keys(await build(write)), ['a.js', '../static/y.txt']);
  });

  it('can write beside output.path, as SyncModuleIdsPlugin does', async function () {
    if (engine.isRspack) this.skip();
    const plugin = new engine.webpack.experiments.ids.SyncModuleIdsPlugin({
      path: project.path('build/ids.json'),
      mode: 'create',
    });
    await build((compiler) => plugin.apply(compiler), { output: { path: project.path('build/js') } });
    assert.deepEqual(Object.keys(JSON.parse(project.read('build/ids.json'))), ['./src/a.js']);
  });

  it('gets a warning when it comes too late', async () => {
    const files = await build(({ hooks, outputFileSystem }) =>
      hooks.shutdown.tap('test', () => outputFileSystem.writeFileSync(out('x.txt'), 'x')),
    );
    assert.deepEqual(Object.keys(files), ['a.js']);
    assert.match(log(), /wrote \S*dist\/x\.txt too late[^]*writeToDisk/);
  });
});
