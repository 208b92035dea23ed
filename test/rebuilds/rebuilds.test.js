const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const ESLintPlugin = require('eslint-webpack-plugin');
const replace = require('gulp-replace');
const AssetsManifest = require('webpack-assets-manifest');
const webpack = require('gulp-webpack-pipe');
const { afterTest } = require('../support/cleanup');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { captureLog, collect, execute, failureOf, when } = require('../support/streams');
const { warmBuilds, writeKeepingTime } = require('../support/warm');
const { reader, watchInto } = require('../support/watching');

const exporting = (word) => `export default '${word}';`;
const printing = (request) => `import word from '${request}'; console.log(word);`;
const description = (main, version = '1.0.0') => JSON.stringify({ name: 'dep', version, main });
const prints = (files) => execute(files['app.js']);

describeEngines('a rebuild', (engine) => {
  let project;
  const warm = (config, options) => warmBuilds(engine, project, config, options);
  const once = (config, source = project.src()) =>
    collect(source, webpack(project.config(config), engine.options()));
  beforeEach(() => {
    project = new Project({
      'src/app.js': printing('../lib/word.js'),
      'lib/word.js': exporting('old'),
    }).age();
  });

  it('is a watch cycle that knows what changed, after a first plain run', async () => {
    const seen = [];
    const inProject = (files) => [...files].map((file) => project.nameOf(file)).sort();
    const spy = ({ hooks }) => {
      hooks.run.tap('test', () => void seen.push('run'));
      hooks.watchRun.tap('test', (compiler) => {
        seen.push([inProject(compiler.modifiedFiles), inProject(compiler.removedFiles)]);
      });
    };
    const { run } = warm(() => ({ plugins: [spy] }));
    await run();
    assert.equal(prints(await run()), 'old');
    project.write({ 'src/app.js': "console.log('alone');" });
    project.remove('lib/word.js');
    assert.equal(prints(await run()), 'alone');
    assert.deepEqual(seen, ['run', [[], []], [['src/app.js'], ['lib/word.js']]]);
  });

  if (!engine.isRspack) {
    it('does not run a loader again because a file has come into a folder that it only names', async () => {
      project.write({
        'loader.js': `module.exports = function (code) {
          this.addDependency(this.context);
          module.exports.runs++;
          return code;
        };
        module.exports.runs = 0;`,
      });
      project.age();
      const loader = project.path('loader.js');
      const { run } = warm(() => ({ module: { rules: [{ test: /word\.js$/, loader }] } }));
      await run();
      await run();
      const { runs } = require(loader);
      project.write({ 'lib/notes.txt': '' });
      assert.equal(prints(await run()), 'old');
      assert.equal(require(loader).runs, runs);
    });
  }

  it('tells no plugin of changes in the first build of watch: true', async () => {
    const seen = [];
    const spy = ({ hooks }) =>
      hooks.watchRun.tap('test', ({ modifiedFiles }) => void seen.push(modifiedFiles?.size));
    const stream = webpack(project.config({ plugins: [spy] }), engine.options({ watch: true }));
    const dest = watchInto(project, stream);
    await dest.written("'old'");
    // webpack's watcher takes the new dest folder for a change, so a second cycle may have begun.
    assert.deepEqual(seen.slice(0, 1), [engine.isRspack ? 0 : undefined]);
  });

  it('starts only for a stream, whatever a plugin asks for', async () => {
    let cycles = 0;
    const counter = ({ hooks }) => hooks.watchRun.tap('test', () => void cycles++);
    const { run, compilers } = warm(() => ({ plugins: [counter] }));
    await run();
    await run();
    [...compilers][0].watching.invalidate();
    project.write({ 'lib/word.js': exporting('new') });
    assert.deepEqual([prints(await run()), cycles], ['new', 2]);
  });

  it('emits all files of an array, changed or not, and ends each run with one `done`', async () => {
    const configs = ['a', 'b'].map((name) => project.config({ output: { filename: `${name}.js` } }));
    const bundler = new webpack.Bundler(configs, engine.options());
    afterTest(() => bundler.close());
    let dones = 0;
    const first = bundler.stream().on('compiler', ({ hooks }) => hooks.done.tap('test', () => void dones++));
    await collect(project.src(), first);
    for (const word of ['old', 'new', 'new']) {
      if (!project.read('lib/word.js').includes(word)) project.write({ 'lib/word.js': exporting(word) });
      assert.deepEqual(Object.values(await collect(project.src(), bundler.stream())).map(execute), [
        word,
        word,
      ]);
    }
    assert.equal(dones, 4);
  });

  it('numbers modules as a cold build does', async () => {
    const { checkedRun } = warm(() => ({ mode: 'none' }));
    await checkedRun();
    await checkedRun();
    project.write({
      'src/app.js': `import '../lib/first.js'; ${project.read('src/app.js')}`,
      'lib/first.js': '',
    });
    await checkedRun();
  });

  it('lets webpack-assets-manifest forget a chunk that is gone', async function () {
    // The plugin needs webpack's own classes.
    if (engine.module !== 'webpack') this.skip();
    project.write({ 'src/app.js': "import(/* webpackChunkName: 'gone' */ '../lib/word.js');" });
    const { checkedRun } = warm(() => ({ plugins: [new AssetsManifest()] }));
    const listed = async () => Object.keys(JSON.parse((await checkedRun())['assets-manifest.json'].contents));
    assert.deepEqual(await listed(), ['app.js', 'gone.js']);
    project.write({ 'src/app.js': '' });
    assert.deepEqual(await listed(), ['app.js']);
  });

  it('fails for eslint-webpack-plugin in the first run and in later ones', async function () {
    if (engine.isRspack) this.skip();
    project.write({
      'eslint.config.js': "module.exports = [{ rules: { 'no-debugger': 'error' } }];",
      'lib/word.js': `debugger; ${exporting('old')}`,
    });
    const options = { context: project.root, cwd: project.root, cache: false, failOnError: false };
    const { run } = warm(() => ({ plugins: [new ESLintPlugin(options)] }));
    for (const word of ['one', 'two']) {
      await assert.rejects(run(), /no-debugger/);
      await assert.rejects(run(), /no-debugger/);
      project.write({ 'lib/word.js': exporting(word) });
      assert.equal(prints(await run()), word);
      project.write({ 'lib/word.js': `debugger; ${exporting(word)}` });
    }
  });

  it('has a file that was written while the last build ran', async () => {
    let rewrite = () => writeKeepingTime(project, 'lib/word.js', exporting('new'));
    const editor = ({ hooks }) => hooks.finishMake.tap('test', () => void rewrite?.());
    const { run } = warm(() => ({ plugins: [editor] }));
    assert.equal(prints(await run()), 'old');
    rewrite = undefined;
    assert.equal(prints(await run()), 'new');
  });

  it('has a new import that was written again within a tick of the clock', async () => {
    let rewrite;
    const editor = ({ hooks }) => hooks.finishMake.tap('test', () => void rewrite?.());
    const { run } = warm(() => ({ plugins: [editor] }));
    await run();
    for (let round = 0; round < 20; round++) {
      project.write({ 'src/app.js': printing(`../lib/${round}.js`), [`lib/${round}.js`]: exporting('old') });
      rewrite = () => project.write({ [`lib/${round}.js`]: exporting('new') });
      await run();
      rewrite = undefined;
      assert.equal(prints(await run()), 'new');
    }
  });

  it('has all unchanged files when output.path has a hash', async () => {
    project.write({ 'src/other.js': '' });
    const { checkedRun } = warm(() => ({ output: { path: project.path('dist/[fullhash]') } }));
    await checkedRun();
    project.write({ 'lib/word.js': exporting('new') });
    assert.deepEqual(Object.keys(await checkedRun()), ['app.js', 'other.js']);
  });

  for (const onDisk of [false, true]) {
    it(`has the sources in its map after a run with no maps${onDisk ? ', with a cache on disk' : ''}`, async () => {
      const cache = onDisk ? engine.diskCache(project.path('cache')) : undefined;
      const { run } = warm(() => ({ mode: 'production', devtool: undefined, cache }));
      await run();
      const { sourceMap } = (await run(project.src(undefined, { sourcemaps: true })))['app.js'];
      assert.ok(sourceMap.sources.includes('../src/app.js'), String(sourceMap.sources));
    });
  }

  it('gives hot updates from the first edit on, and across a typo', async () => {
    project.write({
      'src/app.js': `console.log('started', require('../lib/word.js').default);
        module.hot.accept('../lib/word.js', () => console.log('updated', require('../lib/word.js').default));
        process.stdin.on('data', () => module.hot.check(true));`,
    });
    const { bundler } = warm(() => ({
      target: 'node',
      plugins: [new engine.webpack.HotModuleReplacementPlugin()],
    }));
    const build = () => collect(project.src(), bundler.stream(), project.dest());
    await build();
    const child = spawn(process.execPath, [project.path('public/app.js')]);
    const bundle = reader(child);
    await bundle.says(/started old/);
    for (const word of ['one', 'two']) {
      project.write({ 'lib/word.js': exporting(word) });
      assert.equal(Object.keys(await build()).filter((name) => name.includes('hot-update')).length, 2);
      child.stdin.write('\n');
      await bundle.says(new RegExp(`updated ${word}`));
      project.write({ 'lib/word.js': 'const = 1;' });
      await failureOf(project.src(), bundler.stream());
    }
  });

  describe('of a file that kept its mtime', () => {
    /** What an earlier task does. gulp.dest gives the copy the times of its source. */
    const generate = (word) =>
      collect(project.src('templates/*.js'), replace('old', word), project.dest('lib'));
    beforeEach(async () => {
      project.write({ 'templates/word.js': exporting('old') });
      project.age();
      await generate('1.0');
    });

    for (const mode of ['development', 'production']) {
      it(`is right in a Bundler, in ${mode}`, async () => {
        const { run, compilers } = warm(() => ({ mode }));
        for (const word of ['1.0', '2.0', '3.0']) {
          await generate(word);
          assert.equal(prints(await run()), word);
        }
        assert.equal(compilers.size, 1);
      });

      it(`is right with the cache on disk, in ${mode}`, async () => {
        for (const word of ['1.0', '2.0', '3.0']) {
          await generate(word);
          assert.equal(prints(await once({ mode, cache: engine.diskCache(project.path('cache')) })), word);
        }
      });
    }

    it('is right behind require.context', async () => {
      project.write({ 'src/app.js': "console.log(require.context('../lib')('./word.js').default);" });
      const { run } = warm();
      await run();
      await generate('2.0');
      assert.equal(prints(await run()), '2.0');
    });

    it('starts by itself with watch: true, but not for an ignored file', async () => {
      captureLog();
      project.write({ 'src/other.js': printing('../ignored/word.js'), 'ignored/word.js': exporting('old') });
      project.age();
      const config = project.config({ watchOptions: { ignored: '**/ignored/**' } });
      const stream = webpack(config, engine.options({ watch: true }));
      const dest = watchInto(project, stream);
      const [compiler] = await Promise.all([when(stream, 'compiler'), dest.written("'old'")]);
      for (const word of ['2.0', '3.0']) {
        writeKeepingTime(project, 'lib/word.js', exporting(word));
        await dest.written(`'${word}'`);
        assert.equal(await project.print('public/app.js'), word);
      }

      // Each look at the watcher's times shows that a poll has found the change and passed it over.
      let cycles = 0;
      compiler.hooks.watchRun.tap('test', () => void cycles++);
      const { watcher } = compiler.watching;
      const { getInfo } = watcher;
      let looks = 0;
      await new Promise((resolve) => {
        watcher.getInfo = () => (++looks === 2 && resolve(), getInfo());
        writeKeepingTime(project, 'ignored/word.js', exporting('new'));
      });
      assert.equal(cycles, 0);
    });
  });

  describe('after a change to a package', () => {
    const IN_WORKSPACE = () => {
      fs.renameSync(project.path('node_modules/dep'), project.path('workspace'));
      project.link('node_modules/dep', '../workspace');
    };
    const another = (folder) =>
      project.write({
        [`${folder}/package.json`]: description('a.js'),
        [`${folder}/a.js`]: exporting('new'),
      });
    const changes = {
      'a patched file': { edit: () => project.write({ 'node_modules/dep/a.js': exporting('new') }) },
      'an upgrade that moves main': {
        edit: () => project.write({ 'node_modules/dep/package.json': description('b.js', '2.0.0') }),
      },
      'npm link': {
        edit() {
          another('workspace');
          project.remove('node_modules/dep');
          project.link('node_modules/dep', '../workspace');
        },
      },
      'a retargeted link': {
        prepare: () => (IN_WORKSPACE(), another('next')),
        edit: () => project.link('node_modules/dep', '../next'),
      },
      "a workspace's package.json": {
        prepare: IN_WORKSPACE,
        edit: () => project.write({ 'workspace/package.json': description('b.js') }),
      },
      'an edit in a workspace whose link is not followed': {
        config: { resolve: { symlinks: false } },
        prepare: IN_WORKSPACE,
        edit: () => project.write({ 'workspace/a.js': exporting('new') }),
      },
      'a new file that shadows it': {
        config: { resolve: { modules: ['shims', 'node_modules'] } },
        prepare: () => project.write({ 'shims/other.js': '' }),
        edit: () => project.write({ 'shims/dep.js': exporting('new') }),
      },
      'a nearer copy of it': { edit: () => another('src/node_modules/dep') },
      'a retargeted link to a folder of sources': {
        prepare() {
          project.write({ 'src/app.js': printing('../theme/word.js'), 'next/word.js': exporting('new') });
          project.link('theme', 'lib');
        },
        edit: () => project.link('theme', 'next'),
      },
      'a new file that shadows one in an unsafe cache': {
        config: engine.isRspack ? {} : { module: { unsafeCache: true } },
        prepare: () => project.write({ 'src/app.js': printing('../lib/x'), 'lib/x.json': '"old"' }),
        edit: () => project.write({ 'lib/x.js': exporting('new') }),
      },
    };
    const start = (config, prepare) => {
      project.write({
        'src/app.js': printing('dep'),
        'node_modules/dep/package.json': description('a.js'),
        'node_modules/dep/a.js': exporting('old'),
        'node_modules/dep/b.js': exporting('new'),
      });
      prepare?.();
      project.age();
      // As if webpack were installed in the project.
      return () => ({ snapshot: { managedPaths: [project.path('node_modules')] }, ...config });
    };

    for (const [title, { config, prepare, edit }] of Object.entries(changes)) {
      for (const mode of ['development', 'production']) {
        it(`follows ${title}, in ${mode}`, async () => {
          const { run, checkedRun } = warm(start({ mode, ...config }, prepare));
          assert.equal(prints(await run()), 'old');
          if (mode === 'development') await run();
          edit();
          assert.equal(prints(await checkedRun()), 'new');
        });
      }
    }

    it('follows a patch while the package is out of the build', async () => {
      const { run } = warm(start());
      await run();
      project.write({ 'src/app.js': '' });
      await run();
      project.write({ 'node_modules/dep/a.js': exporting('new'), 'src/app.js': printing('dep') });
      assert.equal(prints(await run()), 'new');
    });

    it('does not take the old file from the cache on disk, also when an entry comes', async () => {
      const { run } = warm(start({ cache: engine.diskCache(project.path('cache')) }));
      await run();
      project.write({ 'node_modules/dep/a.js': exporting('one') });
      assert.equal(prints(await run()), 'one');
      project.write({ 'node_modules/dep/a.js': exporting('two'), 'src/b.js': '' });
      assert.equal(prints(await run()), 'two');
      project.remove('src/b.js');
      assert.equal(prints(await run()), 'two');
    });

    it('follows a patch and a nearer copy with watch: true', async () => {
      // Rspack's watcher ignores node_modules unless it is told otherwise.
      const config = project.config(start({ watchOptions: { ignored: [] } })());
      const dest = watchInto(project, webpack(config, engine.options({ watch: true })));
      await dest.written("'old'");
      for (const word of ['one', 'two']) {
        project.save({ 'node_modules/dep/a.js': exporting(word) });
        await dest.written(`'${word}'`);
      }
      project.save({ 'src/node_modules/dep.js': exporting('nearer') });
      await dest.written("'nearer'");
    });

    it('stays warm for edits of the sources, and for a missing one that comes', async () => {
      const { run, compilers } = warm(start());
      await run();
      project.save({ 'src/app.js': `import 'dep'; ${printing('../lib/later.js')}` });
      await assert.rejects(run(), /later\.js/);
      project.save({ 'lib/later.js': exporting('later') });
      assert.deepEqual([prints(await run()), compilers.size], ['later', 1]);
    });
  });

  it('has the exports of a file that was missing, through a chain of `export *`', async () => {
    project.write({
      'src/app.js': "import * as all from '../lib/a.js'; console.log(Object.keys(all).join());",
      'lib/a.js': "export * from './b.js';",
      'lib/b.js': "export * from './c.js';",
    });
    const { run, checkedRun } = warm();
    await assert.rejects(run(), /c\.js/);
    project.write({ 'lib/c.js': 'export const c = 1;' });
    assert.equal(prints(await checkedRun()), 'c');
  });
});
