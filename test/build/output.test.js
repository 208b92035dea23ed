const assert = require('node:assert/strict');
const fs = require('node:fs');
const { Writable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { setImmediate: nextTurn } = require('node:timers/promises');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { collect, execute, failureOf, names } = require('../support/streams');

describeEngines('emitted files', (engine) => {
  let project;
  const plugin = (config, options) => webpack(project.config(config), engine.options(options));
  beforeEach(() => {
    project = new Project({
      'src/a.js': "import(/* webpackChunkName: 'lazy' */ '../lib/lazy.js');",
      'src/b.js': "console.log('b');",
      'lib/lazy.js': 'export default 1;',
    });
  });

  it('say which entries and piped files use them', async () => {
    const config = { devtool: 'source-map', optimization: { runtimeChunk: 'single' } };
    const files = await collect(project.src(), plugin(config));
    const data = files['lazy.js'].webpack;
    assert.deepEqual([data.entries, data.sources], [['a'], [project.path('src/a.js')]]);
    assert.equal(data.info.related.sourceMap, 'lazy.js.map');
    assert.deepEqual(files['runtime.js'].webpack.entries, ['a', 'b']);
    assert.deepEqual(files['b.js.map'].webpack.entries, ['b']);
    assert.deepEqual(files['lazy.js'].clone().webpack, JSON.parse(JSON.stringify(data)));
  });

  it('name a piped file that the config lists under another name', async () => {
    const files = await collect(project.src(), plugin({ entry: { own: './src/b', b: './lib/lazy.js' } }));
    assert.deepEqual(
      [files['own.js'].webpack.sources, files['b.js'].webpack.sources],
      [[project.path('src/b.js')], []],
    );
  });

  it('have a base and a stat, and get the mode of any new file', async () => {
    const { 'b.js': file } = await collect(project.src(), plugin());
    assert.equal(file.base, project.path('dist'));
    assert.ok(
      file.stat instanceof fs.Stats && file.stat.isFile() && file.stat.mtime > new Date(Date.now() - 60_000),
    );
    assert.equal(file.stat.size, file.contents.length);
    await collect(project.src(), plugin(), project.dest());
    assert.equal(fs.statSync(project.path('public/b.js')).mode, fs.statSync(project.path('src/b.js')).mode);
  });

  it('keep a name that leads out of output.path', async () => {
    const output = { filename: '../js/[name].js?v=1' };
    assert.deepEqual(await names(project.src('src/b.js'), plugin({ output })), ['../js/b.js']);
  });

  it('include what a plugin wrote without declaring it', async () => {
    const writer = (compiler) =>
      compiler.hooks.done.tap('test', () =>
        compiler.outputFileSystem.writeFileSync(project.path('dist/extra.txt'), 'x'),
      );
    const files = await collect(project.src('src/b.js'), plugin({ plugins: [writer] }));
    assert.equal(String(files['extra.txt'].contents), 'x');
  });

  it('are the same whether or not a plugin uses the output file system', async () => {
    const starter = (compiler) =>
      compiler.hooks.run.tap('test', () => void compiler.outputFileSystem.existsSync('/'));
    const built = async (plugins) => {
      const config = project.config({
        plugins,
        devtool: 'source-map',
        output: { filename: 'js/[name].js?x' },
      });
      const files = Object.values(await collect(project.src(), webpack(config, engine.options())));
      return files.map(({ path, contents, stat, webpack: data }) => [path, contents, stat.mode, data]);
    };
    assert.deepEqual(await built([starter]), await built([]));
  });

  it('keep a mode or a link that a plugin made', async () => {
    const maker = (compiler) =>
      compiler.hooks.done.tap('test', () => {
        compiler.outputFileSystem.chmodSync(project.path('dist/b.js'), 0o755);
        compiler.outputFileSystem.symlinkSync('b.js', project.path('dist/latest.js'));
      });
    await collect(project.src('src/b.js'), plugin({ plugins: [maker] }), project.dest());
    assert.equal(fs.statSync(project.path('public/b.js')).mode & 0o777, 0o755);
    assert.equal(fs.readlinkSync(project.path('public/latest.js')), 'b.js');
  });

  it('come once when two configs agree, and fail when they differ', async () => {
    const build = (mode) => [
      project.src('src/b.js'),
      webpack([project.config(), project.config({ mode })], engine.options()),
    ];
    assert.deepEqual(await names(...build('development')), ['b.js']);
    assert.match(
      (await failureOf(...build('production'))).message,
      /Two configs write different contents to .*b\.js/,
    );
  });

  it('are those of the later config when `dependencies` orders two', async () => {
    const writing = (name, entry, dependencies) =>
      project.config({ name, dependencies, entry: `data:text/javascript,console.log('${entry}')` });
    const configs = [
      writing('c', 'last', ['b']),
      writing('a', 'first'),
      { ...writing('b', 'other', ['a']), output: { path: project.path('dist'), filename: 'b.js' } },
    ];
    const files = await collect(webpack.src(configs, engine.options()));
    assert.equal(execute(files['main.js']), 'last');
  });

  it('include one manifest that webpack-assets-manifest shares between configs', async function () {
    if (engine.module !== 'webpack') this.skip();
    const Manifest = require('webpack-assets-manifest');
    const assets = Object.create(null);
    const configs = ['x', 'y'].map((name, index) =>
      project.config({
        name,
        dependencies: index ? ['x'] : [],
        entry: { [name]: './src/b.js' },
        plugins: [new Manifest({ assets })],
      }),
    );
    const files = await collect(webpack.src(configs, engine.options()));
    assert.deepEqual(Object.keys(JSON.parse(files['assets-manifest.json'].contents)), ['x.js', 'y.js']);
  });

  it('leave a DLL manifest outside output.path on disk', async () => {
    const plugins = [new engine.webpack.DllPlugin({ name: 'b', path: project.path('meta/b.json') })];
    assert.deepEqual(await names(project.src('src/b.js'), plugin({ plugins })), ['b.js']);
    assert.equal(JSON.parse(project.read('meta/b.json')).name, 'b');
  });

  it('leave records and the cache on disk, also below output.path', async function () {
    if (engine.isRspack) this.skip();
    const config = {
      recordsPath: project.path('dist/meta/records.json'),
      cache: { type: 'filesystem', cacheDirectory: project.path('dist/deep/cache') },
    };
    assert.deepEqual(await names(project.src('src/b.js'), plugin(config)), ['b.js']);
    assert.deepEqual(
      Object.keys(project.tree('dist')).filter((name) => !/\d\.pack$/.test(name)),
      ['deep/cache/default-development/index.pack', 'meta/records.json'],
    );
  });

  it("never delete a user's file for output.clean", async () => {
    project.write({ 'dist/mine.txt': 'mine' });
    await collect(project.src('src/b.js'), plugin({ output: { clean: true } }), project.dest('dist'));
    assert.deepEqual(Object.keys(project.tree('dist')), ['b.js', 'mine.txt']);
  });

  it('come only as fast as they are read, then `build`, then the closing, then the end', async () => {
    for (let i = 0; i < 80; i++) project.write({ [`many/${i}.js`]: '' });
    const events = [];
    const stream = plugin()
      .on('compiler', (compiler) => compiler.hooks.shutdown.tap('test', () => events.push('closed')))
      .on('build', ({ stats, files, removed }) => events.push([stats.hasErrors(), files.length, removed]))
      .on('end', () => events.push('end'));
    let fullest = 0;
    const write = (_file, _encoding, next) => {
      fullest = Math.max(fullest, stream.readableLength);
      nextTurn().then(next);
    };
    await pipeline(
      project.src('many/*'),
      stream,
      new Writable({ objectMode: true, highWaterMark: 1, write }),
    );
    assert.ok(fullest <= stream.readableHighWaterMark, `${fullest} files were waiting`);
    assert.deepEqual(events, [[false, 80, []], 'closed', 'end']);
  });
});
