const assert = require('node:assert/strict');
const { Readable } = require('node:stream');
const named = require('vinyl-named');
const Vinyl = require('vinyl');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { bytesOf, collect, execute, failureOf, names } = require('../support/streams');

const logging = (...files) => Object.fromEntries(files.map((file) => [file, `console.log('${file}');`]));

describeEngines('entries', (engine) => {
  let project;
  const plugin = (config, options) => webpack(project.config(config), engine.options(options));
  const inOrder = (...files) =>
    Readable.from(
      files.map((file) => new Vinyl({ path: project.path('src', file), base: project.path('src') })),
    );
  beforeEach(
    () => (project = new Project(logging('src/a.js', 'src/b.js', 'src/deep/a.min.js', 'lib/first.js'))),
  );

  it('mirror the source tree, and skip folders', async () => {
    const files = await collect(project.src('src/**'), plugin());
    assert.deepEqual(Object.keys(files), ['a.js', 'b.js', 'deep/a.min.js']);
    assert.equal(execute(files['deep/a.min.js']), 'src/deep/a.min.js');
  });

  for (const options of [{ read: false }, { buffer: false }]) {
    it(`come from gulp.src with ${JSON.stringify(options)}`, async () => {
      assert.equal(execute((await collect(project.src('src/**', options), plugin()))['b.js']), 'src/b.js');
    });
  }

  it('are named by entryName first, then by vinyl-named', async () => {
    const entryName = (file) => (file.stem === 'a' ? 'chosen' : undefined);
    assert.deepEqual(await names(project.src('src/**/*.js').pipe(named()), plugin({}, { entryName })), [
      'a.min.js',
      'b.js',
      'chosen.js',
    ]);
  });

  it('join under one name in arrival order', async () => {
    const files = await collect(inOrder('b.js', 'a.js'), plugin({}, { entryName: () => 'a' }));
    assert.equal(execute(files['a.js']), 'src/b.js\nsrc/a.js');
  });

  it('give the same bytes in any order of arrival', async () => {
    const config = {
      mode: 'production',
      output: { filename: '[id].[fullhash].js' },
      optimization: { chunkIds: 'natural', moduleIds: 'natural' },
    };
    assert.deepEqual(
      bytesOf(await collect(inOrder('b.js', 'a.js'), plugin(config))),
      bytesOf(await collect(inOrder('a.js', 'b.js'), plugin(config))),
    );
  });

  it('refuse two files on one default name', async () => {
    project.write(logging('src/a.mjs'));
    const { message } = await failureOf(inOrder('a.js', 'a.mjs'), plugin());
    assert.match(message, /src\/a\.js and .*src\/a\.mjs would both be the entry "a"/);
  });

  for (const entry of [{ a: './lib/first.js' }, () => ({ a: './lib/first.js' })]) {
    it(`refuse the name of a different entry in a config's ${typeof entry}`, async () => {
      assert.match(
        (await failureOf(project.src(), plugin({ entry }))).message,
        /src\/a\.js.*"a".*lib\/first\.js/,
      );
    });
  }

  it('refuse a name that is no text', async () => {
    assert.match(
      (await failureOf(project.src(), plugin({}, { entryName: () => 7 }))).message,
      /must be some text, not 7/,
    );
  });

  it('do not add a file that the config lists, however it is spelled', async () => {
    project.write(logging('src/dir/index.js'));
    const entry = { x: './src/a', y: { import: [`${project.path('src/b.js')}?query`] }, z: './src/dir' };
    assert.deepEqual(await names(project.src(['src/*.js', 'src/dir/*']), plugin({ entry })), [
      'x.js',
      'y.js',
      'z.js',
    ]);
  });

  it('offer both fixes for a fixed filename', async () => {
    const error = await failureOf(project.src(), plugin({ output: { filename: 'all.js' } }));
    assert.match(error.message, /\[name\].*entryName/);
  });

  it('may be none at all', async () => {
    assert.deepEqual(await names(project.src('src/*.none'), plugin()), []);
  });

  for (const [title, config, options] of [
    ['an array in the options', {}, { additionalEntries: ['./lib/first.js'] }],
    [
      'a function in the options',
      {},
      { additionalEntries: (file) => (file.stem === 'a' ? ['./lib/first.js'] : []) },
    ],
    ['an array in the config', { additionalEntries: ['./lib/first.js'] }],
    ['a function in the config', { additionalEntries: () => ['./lib/first.js'] }],
  ]) {
    it(`run additionalEntries first, from ${title}`, async () => {
      const files = await collect(
        project.src(),
        plugin({ ...config, entry: { own: './src/deep/a.min.js' } }, options),
      );
      assert.equal(execute(files['a.js']), 'lib/first.js\nsrc/a.js');
      assert.equal(execute(files['own.js']), 'src/deep/a.min.js');
    });
  }
});
