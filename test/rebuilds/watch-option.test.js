const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { EventEmitter } = require('node:events');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { captureLog, execute, failureOf, when } = require('../support/streams');
const { reader, watchInto } = require('../support/watching');

const logs = (text) => `console.log('${text}');`;
const built = (stream, text) =>
  when(stream, 'build', ({ files }) => files.some((file) => file.contents.includes(text)));

describeEngines('watch mode', (engine) => {
  let project;
  let log;
  const watching = (config, options) =>
    webpack(project.config(config), engine.options({ watch: true, ...options }));
  beforeEach(() => {
    project = new Project({ 'src/a.js': logs('a1'), 'src/b.js': logs('b1') }).age();
    log = captureLog();
  });

  it('emits only changed files, and lists stale ones', async () => {
    const stream = webpack(
      project.config({ watch: true, output: { filename: '[name].[contenthash].js' } }),
      engine.options(),
    );
    watchInto(project, stream);
    const first = await when(stream, 'build');
    const oldName = first.files[0].basename;
    project.save({ 'src/a.js': logs('a2') });
    const second = await built(stream, 'a2');
    assert.deepEqual([first.files.length, second.files.length, second.removed], [2, 1, [oldName]]);
    project.save({ 'src/a.js': logs('a1') });
    assert.equal((await built(stream, 'a1')).files[0].basename, oldName);
  });

  for (const [title, config] of [
    ['a typo', {}],
    ['a typo under bail', { bail: true }],
    ['a typo in production', { mode: 'production' }],
  ]) {
    it(`survives ${title}, and leaves the last good files alone`, async () => {
      const stream = watching(config);
      const dest = watchInto(project, stream);
      await dest.written('b1');
      project.save({ 'src/a.js': 'const = 1;' });
      await when(stream, 'compilation-error');
      project.save({ 'src/b.js': logs('b2') });
      await when(stream, 'compilation-error');
      assert.deepEqual(dest.log, ['a.js', 'b.js']);
      assert.match(log(), /Module parse failed/);

      project.save({ 'src/a.js': logs('a2') });
      await dest.written('b2');
      assert.equal(await project.print('public/a.js'), 'a2');
    });
  }

  it('starts broken, and follows when a missing import is created', async () => {
    project.write({ 'src/a.js': "import './later/c.js';" });
    const stream = watching();
    const dest = watchInto(project, stream);
    await when(stream, 'compilation-error');
    project.save({ 'src/later/c.js': logs('c1') });
    await dest.written('b1');
    assert.equal(await project.print('public/a.js'), 'c1');
  });

  it("recovers when a linked package's dist is deleted and made again", async () => {
    project.write({
      'src/a.js': "require('linked');",
      'packages/linked/package.json': '{ "main": "dist/index.js" }',
      'packages/linked/dist/index.js': logs('first'),
    });
    project.link('node_modules/linked', project.path('packages/linked'));
    const stream = watching();
    const dest = watchInto(project, stream);
    await dest.written('first');
    project.remove('packages/linked/dist');
    await when(stream, 'compilation-error');
    project.save({ 'packages/linked/dist/index.js': logs('second') });
    await dest.written('second');
    assert.equal(await project.print('public/a.js'), 'second');
  });

  it('survives an entry that is deleted and comes back', async () => {
    const stream = watching();
    const dest = watchInto(project, stream);
    await dest.written('b1');
    project.remove('src/a.js');
    assert.match((await when(stream, 'compilation-error')).message, /a\.js/);
    project.save({ 'src/a.js': logs('a2') });
    await dest.written('a2');
  });

  it('survives a plugin that throws, in an array too', async () => {
    const thrower = (compiler) =>
      compiler.hooks.emit.tap('test', () => {
        if (project.read('src/a.js').includes('bad')) throw new Error('plugin broke');
      });
    const stream = webpack(
      [project.config({ plugins: [thrower] }), project.config()],
      engine.options({ watch: true }),
    );
    const dest = watchInto(project, stream);
    await dest.written('b1');
    project.save({ 'src/a.js': logs('bad') });
    assert.match((await when(stream, 'compilation-error')).message, /plugin broke/);
    project.save({ 'src/a.js': logs('a2') });
    await dest.written('a2');
  });

  it("holds back an array's files while one config is broken", async () => {
    const configs = ['a', 'b'].map((name) =>
      project.config({ watch: true, entry: { [name]: `./src/${name}.js` } }),
    );
    const stream = webpack(configs, engine.options());
    const dest = watchInto(project, stream, project.src('src/*.none'));
    await dest.written('b1');
    project.save({ 'src/a.js': 'const = 1;' });
    await when(stream, 'compilation-error');
    project.save({ 'src/b.js': logs('b2') });
    await when(stream, 'compilation-error');
    project.save({ 'src/a.js': logs('a1') });
    await dest.written('b2');
    assert.deepEqual(dest.log, ['a.js', 'b.js', 'b.js']);
  });

  it('gives a slow reader the newest version last, and skips those between', async () => {
    for (let i = 0; i < 30; i++) project.write({ [`many/${i}.js`]: "import '../src/a.js';" });
    const compiles = new EventEmitter();
    const stream = watching().on('compiler', (compiler) =>
      compiler.hooks.afterDone.tap('test', () =>
        compiles.emit('done', compiler.outputFileSystem.readFileSync(project.path('dist/0.js'), 'utf8')),
      ),
    );
    project.age().src('many/*').pipe(stream);
    await when(compiles, 'done');
    for (const version of ['a2', 'a3', 'a4']) {
      project.save({ 'src/a.js': logs(version) });
      await when(compiles, 'done', (text) => text.includes(`'${version}'`));
    }
    assert.ok(stream.readableLength <= stream.readableHighWaterMark);

    const versions = [];
    stream.on('data', (file) => versions.push(execute(file)));
    await Promise.all([stream.close(), when(stream, 'end')]);
    assert.deepEqual(versions, [...Array(30).fill('a1'), ...Array(30).fill('a4')]);
  });

  it('fails for a config that no edit can fix', async () => {
    assert.match(
      (
        await failureOf(
          project.src(),
          webpack(() => assert.fail('broken'), { watch: true }),
        )
      ).message,
      /broken/,
    );
  });

  it('hot-updates a running Node bundle, across a broken build', async () => {
    project.write({
      'src/a.js': `console.log('started', require('./b.js'));
        module.hot.accept('./b.js', () => console.log('updated', require('./b.js')));
        const turns = require('readline').createInterface({ input: process.stdin })[Symbol.asyncIterator]();
        module.hot.addStatusHandler((status) => (status === 'check' ? turns.next() : undefined));`,
      'src/b.js': "module.exports = 'one';",
    });
    project.age();
    const stream = watching(
      { target: 'node', plugins: [new engine.webpack.HotModuleReplacementPlugin()] },
      { additionalEntries: [`${engine.module}/hot/poll?20`] },
    );
    const dest = watchInto(project, stream, project.src('src/a.js'));
    await dest.written('started');
    const child = spawn(process.execPath, [project.path('public/a.js')]);
    const bundle = reader(child);
    // gulp.dest creates a file before it fills it, and a poll between the two would read empty JSON. So it waits.
    const update = async (word) => {
      project.save({ 'src/b.js': `module.exports = '${word}';` });
      await dest.written('{"c":[');
      child.stdin.write('\n');
    };
    await bundle.says(/started one/);
    await update('two');
    await bundle.says(/updated two/);
    project.save({ 'src/b.js': 'const = 1;' });
    await when(stream, 'compilation-error');
    await update('three');
    await bundle.says(/updated three/);
    assert.match(dest.log.filter((name) => name.includes('hot-update')).join(' '), /^(\S+\.js \S+\.json ?)+/);
  });
});

for (const version of [4, 5]) {
  describe(`watch mode under the gulp ${version} command`, () => {
    for (const [style, stop] of [
      ['pipe', 'stream.close()'],
      ['pipe', 'stream.destroy()'],
      ['pipeline', 'controller.abort()'],
      ['pump', 'stream.close()'],
      ['plumber', 'stream.close()'],
    ]) {
      it(`goes on after a typo with ${style}, and exits after ${stop}`, async () => {
        const project = new Project({
          'src/a.js': 'const = 1;',
          'gulpfile.js': `
            const { src, dest } = require('gulp');
            const controller = new AbortController();
            let stream;
            const plugin = () => (stream = require('gulp-webpack-pipe')(
              { mode: 'development', cache: { type: 'filesystem', cacheDirectory: __dirname + '/cache' } },
              { watch: true, signal: controller.signal },
            ));
            const out = () => dest('public').on('data', () => ${stop});
            exports.pipe = () => src('src/*.js').pipe(plugin()).pipe(out());
            exports.plumber = () => src('src/*.js').pipe(require('gulp-plumber')()).pipe(plugin()).pipe(out());
            exports.pipeline = () => require('node:stream/promises').pipeline(src('src/*.js'), plugin(), out());
            exports.pump = (done) => void require('pump')(src('src/*.js'), plugin(), out(), done);`,
        });
        const gulp = reader(
          spawn(process.execPath, [project.gulpCommand(version), style], { cwd: project.root }),
        );
        await gulp.says(/Unexpected token/);
        project.save({ 'src/a.js': logs('fixed') });
        assert.equal(await gulp.exited, 0, gulp.text());
        assert.match(gulp.text(), /Finished/);
        assert.equal(await project.print('public/a.js'), 'fixed');
        assert.ok(project.has('cache/default-development/index.pack'));
      });
    }
  });
}
