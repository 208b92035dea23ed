const assert = require('node:assert/strict');
const fs = require('node:fs');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { captureLog, count, when } = require('../support/streams');
const { warmBuilds } = require('../support/warm');

describeEngines('`removed` and `changedOnly`', (engine) => {
  let project;
  const warm = (config, options) => warmBuilds(engine, project, config, options);
  const names = async (running) => Object.keys(await running);
  beforeEach(() => (project = new Project({ 'src/a.js': '', 'src/b.js': '' }).age()));

  it('keep the pages that a plugin wrote once, until it deletes them', async () => {
    const written = new Set();
    const pages = (compiler) =>
      compiler.hooks.afterEmit.tap('test', () => {
        const wanted = fs.readdirSync(project.path('pages'));
        for (const name of new Set([...written, ...wanted])) {
          const file = project.path('dist', name);
          if (!written.has(name)) compiler.outputFileSystem.writeFileSync(file, (written.add(name), name));
          if (!wanted.includes(name) && written.delete(name)) compiler.outputFileSystem.unlinkSync(file);
        }
      });
    project.write({ 'pages/1.html': '', 'pages/2.html': '' });
    const builds = warm(() => ({ plugins: [pages] }));
    await builds.run();
    project.write({ 'pages/3.html': '' });
    assert.deepEqual(await names(builds.run()), ['1.html', '2.html', '3.html', 'a.js', 'b.js']);
    assert.deepEqual(builds.removed, []);
    project.remove('pages/2.html');
    await builds.run();
    assert.deepEqual(builds.removed, ['2.html']);
    // Other entries bring a new compiler, for which the plugin does not write its pages again.
    project.remove('src/b.js');
    await builds.run();
    assert.deepEqual(builds.removed, ['b.js']);
  });

  it('keep what a loader adds to the compilation itself, while its source is in the build', async () => {
    project.write({
      'notes.js': `module.exports = function (source) {
        const { RawSource } = this._compiler.webpack.sources;
        const name = require('path').basename(this.resourcePath, '.js') + '.txt';
        if (source.includes('note')) this._compilation.emitAsset(name, new RawSource(source));
        return source;
      };`,
      'src/a.js': "import '../lib/x.js'; import '../lib/y.js';",
      'lib/x.js': '// note x',
      'lib/y.js': '// note y',
    });
    const builds = warm(() => ({ module: { rules: [{ test: /lib/, loader: project.path('notes.js') }] } }));
    await builds.run();
    for (const [files, removed] of [
      [{ 'src/b.js': '// edited' }, []],
      [{ 'lib/x.js': '// plain' }, ['x.txt']],
      [{ 'src/a.js': '' }, ['y.txt']],
    ]) {
      project.write(files);
      await builds.checkedRun();
      assert.deepEqual(builds.removed, removed);
    }
  });

  it('list an asset that a plugin no longer emits', async () => {
    let round = 0;
    const stamp = ({ hooks, webpack }) =>
      hooks.make.tap('test', (compilation) =>
        compilation.emitAsset(`stamp-${++round}.txt`, new webpack.sources.RawSource('')),
      );
    const builds = warm(() => ({ plugins: [stamp] }));
    await builds.run();
    assert.deepEqual(
      [await names(builds.run()), builds.removed],
      [['a.js', 'b.js', 'stamp-2.txt'], ['stamp-1.txt']],
    );

    project.write({ 'src/a.js': 'const = 1;' });
    await assert.rejects(builds.run());
    project.write({ 'src/a.js': '' });
    assert.deepEqual(await names(builds.run()), ['a.js', 'b.js', `stamp-${round}.txt`]);
  });

  it("list a DLL's manifest with its entry", async () => {
    const path = project.path('dist/[name].json');
    const builds = warm(() => ({ plugins: [new engine.webpack.DllPlugin({ name: '[name]', path })] }));
    await builds.run();
    project.remove('src/a.js');
    await builds.run();
    assert.deepEqual(builds.removed, ['a.js', 'a.json']);
  });

  it('list everything when the last entry is deleted, and emit it when it returns', async () => {
    const builds = warm(undefined, { changedOnly: true });
    await builds.run();
    project.remove('src/a.js');
    project.remove('src/b.js');
    assert.deepEqual([await names(builds.run()), builds.removed], [[], ['a.js', 'b.js']]);
    project.write({ 'src/a.js': '', 'src/b.js': '' });
    assert.deepEqual([await names(builds.run()), builds.removed], [['a.js', 'b.js'], []]);
  });

  it('warn once of entries that were merely not piped, and list nothing when none was', async () => {
    const log = captureLog();
    const builds = warm(undefined, { quiet: false });
    project.write({ 'src/c.js': '' });
    await builds.run();
    project.remove('src/c.js');
    await builds.run();
    assert.doesNotMatch(log(), /all its entries/);

    builds.removed = 'no build';
    await builds.run(project.src(undefined, { since: Date.now() + 60_000 }));
    assert.equal(builds.removed, 'no build');
    await builds.run(project.src('src/a.js'));
    assert.deepEqual(builds.removed, ['b.js']);
    assert.match(log(), /src\/a\.js still exists but was not piped in/);
    assert.equal(count(log(), 'all its entries'), 1);
  });

  it('emit only the fixed file after a run that failed under plain pipe', async () => {
    project.write({ 'src/a.js': "import '../a.scss';", 'a.scss': 'a { top: 0 }' });
    const builds = warm(() => engine.css(), { changedOnly: true });
    await builds.run();
    project.write({ 'a.scss': 'a { top: ' });
    // With no listener, the error goes to the domain in which gulp runs a task.
    const task = require('node:domain').create();
    const stream = task.run(() => project.src().pipe(builds.bundler.stream()));
    stream.pipe(project.dest());
    await Promise.all([when(task, 'error'), when(stream, 'close')]);
    task.removeAllListeners('error');
    project.write({ 'a.scss': 'a { top: 1px }' });
    assert.deepEqual(await names(builds.run()), ['a.css']);
  });
});
