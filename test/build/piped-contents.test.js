const assert = require('node:assert/strict');
const { Readable } = require('node:stream');
const concat = require('gulp-concat');
const rename = require('gulp-rename');
const replace = require('gulp-replace');
const terser = require('gulp-terser');
const Vinyl = require('vinyl');
const webpack = require('gulp-webpack-pipe');
const { afterTest } = require('../support/cleanup');
const { describeEngines } = require('../support/engines');
const { trace } = require('../support/maps');
const { Project } = require('../support/project');
const { captureLog, collect, each, execute, failureOf, when } = require('../support/streams');
const { watchInto } = require('../support/watching');

const BINARY = Buffer.from([0xef, 0xbb, 0xbf, 0x89, 0x50, 0xff, 0x00, 0xc3, 0x28, 0xf0, 0x9f]);

describeEngines('piped contents', (engine) => {
  let project;
  const plugin = (config, options) => webpack(project.config(config), engine.options(options));
  const virtual = (files) =>
    Readable.from(
      Object.entries(files).map(
        ([name, text]) =>
          new Vinyl({ base: project.root, path: project.path(name), contents: Buffer.from(text) }),
      ),
    );
  const output = async (...streams) => execute(Object.values(await collect(...streams))[0]);
  beforeEach(() => {
    project = new Project({
      'src/a.js': "import b from '../lib/b.js'; console.log('WORD', b);",
      'lib/b.js': "export default 'b';",
    }).age();
  });

  for (const options of [{}, { buffer: false }]) {
    it(`are what gulp-replace made, with ${JSON.stringify(options)}`, async () => {
      assert.equal(await output(project.src('src/a.js', options), replace('WORD', 'new'), plugin()), 'new b');
    });
  }

  it('are bundled behind thread-loader, through its later loaders', async () => {
    project.write({ 'upper.js': "module.exports = (source) => source.replace('piped', 'PIPED');" });
    const use = [
      { loader: 'thread-loader', options: { workers: 1, poolTimeout: 50 } },
      project.path('upper.js'),
    ];
    const stream = plugin({ module: { rules: [{ test: /\.js$/, use }] } });
    assert.equal(await output(project.src(), replace('WORD', 'piped'), stream), 'PIPED b');
  });

  it('are left out with pipedContents: false, and so is their map', async () => {
    const stream = plugin({ devtool: 'source-map' }, { pipedContents: false });
    const source = project.src(undefined, { sourcemaps: true });
    const files = await collect(source, replace('WORD', 'piped'), terser(), stream);
    const { sourceMap, contents } = files['a.js'];
    assert.equal(execute(contents), 'WORD b');
    assert.match(trace(contents, sourceMap, 'console.log'), /src\/a\.js:1:/);
  });

  for (const [name, type] of [
    ['src/a.js', 'module'],
    ['src/a.mjs', 'commonjs'],
  ]) {
    it(`are bundled as CommonJS once they are that, for ${name} in a package of type ${type}`, async () => {
      project.write({ 'package.json': JSON.stringify({ type }), 'lib/c.mjs': "export default 'c';" });
      project.write({ [name]: "import c from '../lib/c.mjs'; console.log('WORD', c, typeof require);" });
      const bundler = new webpack.Bundler(project.config(), engine.options());
      afterTest(() => bundler.close());
      const babel = require('gulp-babel')({ presets: ['@babel/preset-env'], targets: { node: 'current' } });
      assert.equal(
        await output(project.src(name), replace('WORD', 'esm'), bundler.stream()),
        'esm c undefined',
      );
      assert.equal(await output(project.src(name), babel, bundler.stream()), 'WORD c function');
    });
  }

  it('may come from gulp-concat', async () => {
    project.write({ 'src/z.js': "console.log('z');" });
    const lines = await output(project.src(), concat('all.js'), plugin());
    assert.deepEqual(lines.split('\n').sort(), ['WORD b', 'z']);
  });

  it('may exist only in the stream, import each other, and pass through loaders', async () => {
    const files = await collect(
      virtual({
        'no/where/a.js':
          "import './a.css'; import x from './parts'; import b from '../../lib/b'; const all = require.context('./parts', false, /js$/); console.log(x, b, all.keys());",
        'no/where/a.css': 'a { color: red }',
        'no/where/parts/index.js': "export default 'x';",
      }),
      plugin(engine.css(), { entryName: (file) => (file.basename === 'a.js' ? 'app' : 'rest') }),
    );
    assert.equal(execute(files['app.js']), 'x b ./index.js');
    assert.match(String(files['app.css'].contents), /color: red/);
    assert.ok(!project.has('no'));
  });

  it('may be empty, and may stand behind a symbolic link', async () => {
    assert.equal(await output(virtual({ 'src/a.js': '' }), plugin()), '');
    project.link('linked', project.path('src'));
    assert.equal(await output(virtual({ 'linked/a.js': "console.log('piped');" }), plugin()), 'piped');
  });

  for (const folder of ['src', 'node_modules/pkg']) {
    for (const mode of ['development', 'production']) {
      for (const cache of ['a warm Bundler', 'the filesystem cache']) {
        it(`never go stale in ${cache}, for ${folder} in ${mode}`, async function () {
          project.write({
            [`${folder}/x.js`]: "console.log('disk');",
            'node_modules/pkg/package.json': '{ "name": "pkg", "version": "1.0.0" }',
          });
          project.age();
          const snapshot = { managedPaths: [project.path('node_modules')] };
          const bundler = new webpack.Bundler(project.config({ mode, snapshot }), engine.options());
          afterTest(() => bundler.close());
          const stream = () =>
            cache.includes('warm')
              ? bundler.stream()
              : plugin({ mode, snapshot, cache: engine.diskCache(project.path('cache')) });
          for (const word of ['disk', 'one_', 'two_', 'two_', 'disk', 'one_']) {
            assert.equal(await output(project.src(`${folder}/x.js`), replace('disk', word), stream()), word);
          }
        });
      }
    }
  }

  it('leave the cache of untouched files, and of unchanged piped ones, at work', async () => {
    const built = [];
    const watcher = (compiler) =>
      compiler.hooks.compilation.tap('test', ({ hooks }) =>
        hooks.buildModule.tap('test', (module) => built.push(module.resource)),
      );
    const bundler = new webpack.Bundler(project.config({ plugins: [watcher] }), engine.options());
    afterTest(() => bundler.close());
    for (const word of ['one', 'one', 'two'])
      await collect(project.src(), replace('WORD', word), bundler.stream());
    assert.deepEqual(
      built,
      ['src/a.js', 'lib/b.js', 'src/a.js'].map((name) => project.path(name)),
    );
  });

  for (const [title, options, steps] of [
    ['as it is', {}, () => []],
    ['as a stream', { buffer: false }, () => []],
    ['after a rename', {}, () => [rename('other.png')]],
  ]) {
    it(`keep a binary that gulp 5 garbled, ${title}`, async () => {
      project.write({ 'src/logo.png': BINARY });
      const module = { rules: [{ test: /\.png$/, type: 'asset/resource' }] };
      const files = await collect(
        project.src('src/*.png', options),
        ...steps(),
        plugin({ module, output: { assetModuleFilename: 'out.png' } }),
      );
      assert.deepEqual(files['out.png'].contents, BINARY);
    });
  }

  for (const [name, emitted] of [
    ['a b é', 'a b é'],
    ['[id]', '[id]'],
    ['a#b', 'a_b'],
    ['a?b', 'a_b'],
    ['50%20', '50%20'],
  ]) {
    it(`take "${name}" in a path as text`, async function () {
      // Windows allows no such name.
      if (process.platform === 'win32' && name.includes('?')) this.skip();
      const file = `${name}/${name}.js`;
      project.write({
        [file]: "import x from './x.js'; console.log('WORD', x);",
        [`${name}/x.js`]: "export default 'x';",
      });
      const text = project.read(file);
      for (const word of ['WORD', 'piped']) {
        const files = await collect(virtual({ [file]: text.replace('WORD', word) }), plugin());
        assert.equal(execute(files[`${emitted}/${emitted}.js`]), `${word} x`);
      }
    });
  }

  it('name a character that webpack cannot take', async () => {
    assert.match((await failureOf(virtual({ 'a!b.js': '' }), plugin())).message, /a!b\.js contains "!"/);
    if (process.platform === 'win32') return;
    assert.match((await failureOf(virtual({ 'a\\b.js': '' }), plugin())).message, /contains "\\"/);
  });

  it('stay in a watch, which warns when their file changes on disk', async () => {
    const log = captureLog();
    let builds = 0;
    const stream = plugin({}, { watch: true, quiet: false }).on('build', () => builds++);
    const upstream = each((file) => {
      file.contents = Buffer.from(String(file.contents).replace('WORD', 'piped'));
      file.path = project.path('src/../gone/a.js');
      file.base = file.dirname;
    });
    const dest = watchInto(project, stream, project.src().pipe(upstream));
    await dest.written('piped');
    project.save({ 'src/a.js': "console.log('edited');" });
    await when(log.changes, 'text', () => /src\/a\.js changed on disk.*bundler\.watch/.test(log()));
    // webpack may build once more for a folder that is new. A watcher that misses our files never rests.
    assert.ok(builds <= 2, `${builds} builds`);
    project.save({ 'lib/b.js': "export default 'b2';" });
    await dest.written('b2');
    assert.equal(await project.print('public/a.js'), 'piped b2');
  });
});
