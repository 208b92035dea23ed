const assert = require('node:assert/strict');
const esbuild = require('esbuild');
const gulpIf = require('gulp-if');
const sourcemaps = require('gulp-sourcemaps');
const terser = require('gulp-terser');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { trace } = require('../support/maps');
const { Project } = require('../support/project');
const { captureLog, collect, count, each, names } = require('../support/streams');

describeEngines('source maps', (engine) => {
  let project;
  const plugin = (config, options) =>
    webpack(project.config({ devtool: undefined, ...config }), engine.options(options));
  const traceWritten = (name, token) =>
    trace(project.read(`public/${name}`), project.read(`public/${name}.map`), token);
  /** Builds for production with no gulp at all. Gives a function that traces a token in that bundle. */
  async function traceAlone(entry, config) {
    const output = { devtoolModuleFilenameTemplate: '.[resource-path]' };
    await engine.bare(
      project.config(config, { mode: 'production', devtool: 'source-map', entry: `./${entry}`, output }),
    );
    return (token) => trace(project.read('dist/main.js'), project.read('dist/main.js.map'), token);
  }
  beforeEach(() => {
    project = new Project({
      'package.json': '{ "name": "@scope/site" }',
      'src/a.js': "import './a.css';\nimport { greet } from '../lib/b.js';\n\nconsole.info(greet());\n",
      'src/a.css': '\n\n.first {\n  color: red;\n}\n',
      'lib/b.js': "export function greet() {\n  Date.now(); console.warn('hello');\n}\n",
    });
  });

  it('keep the fields that need no change, with ignoreList true to composed sources', async () => {
    const fields = { debugId: 'abc', sourceRoot: 'https://example.test/', x_custom: 1 };
    const annotate = ({ hooks, webpack: { sources } }) =>
      hooks.thisCompilation.tap('test', (compilation) =>
        compilation.hooks.processAssets.tap({ name: 'test', stage: 5000 }, () => {
          const map = JSON.parse(compilation.getAsset('a.js.map').source.source());
          const ignoreList = [map.sources.findIndex((source) => source.endsWith('lib/b.js'))];
          compilation.updateAsset(
            'a.js.map',
            new sources.RawSource(JSON.stringify({ ...map, ...fields, ignoreList })),
          );
        }),
      );
    project.write({ 'src/a.js': "import { greet } from '../lib/b.js';\nconsole.info(greet());\n" });
    for (const before of [[], [terser()]]) {
      const files = await collect(
        project.src('src/a.js', { sourcemaps: true }),
        ...before,
        plugin({ plugins: [annotate] }),
      );
      const { debugId, sourceRoot, x_custom, ignoreList, sources } = files['a.js'].sourceMap;
      assert.deepEqual({ debugId, sourceRoot, x_custom }, fields);
      assert.deepEqual(
        ignoreList.map((index) => sources[index]),
        ['../lib/b.js'],
      );
    }
  });

  for (const [title, config] of [
    ['no devtool', {}],
    ['production', { mode: 'production' }],
    ['an inline devtool', { devtool: 'inline-source-map' }],
    ['a hidden devtool', { devtool: 'hidden-source-map' }],
    [
      'maps in another folder and query hashes',
      { output: { filename: '[name].js?[contenthash]', sourceMapFilename: 'maps/[file].map' } },
    ],
  ]) {
    for (const tool of ['gulp', 'gulp-sourcemaps']) {
      it(`pass through gulp-terser with ${title} and ${tool}`, async () => {
        const middle = [
          plugin({ ...engine.css(), ...config }),
          gulpIf((file) => file.extname === '.js', terser()),
        ];
        await (tool === 'gulp'
          ? collect(
              project.src('src/a.js', { sourcemaps: true }),
              ...middle,
              project.dest('public', { sourcemaps: '.' }),
            )
          : collect(
              project.src('src/a.js'),
              sourcemaps.init(),
              ...middle,
              sourcemaps.write('.'),
              project.dest(),
            ));

        assert.deepEqual(Object.keys(project.tree('public')), ['a.css', 'a.css.map', 'a.js', 'a.js.map']);
        for (const name of ['a.js', 'a.css'])
          assert.equal(count(project.read(`public/${name}`), 'sourceMappingURL'), 1);
        // How exact a minified map is depends on the version of webpack. Ours has to be as exact as that one.
        const alone = config.mode && (await traceAlone('src/a.js', engine.css()));
        assert.equal(traceWritten('a.js', 'console.warn'), alone?.('console.warn') ?? '../lib/b.js:2:14');
        assert.equal(traceWritten('a.js', 'console.info'), alone?.('console.info') ?? '../src/a.js:4:0');
        assert.equal(traceWritten('a.css', '.first'), '../src/a.css:3:0');
      });
    }
  }

  for (const mode of ['development', 'production']) {
    it(`lead through an earlier plugin's map in ${mode}`, async () => {
      project.write({
        'loader.js': `module.exports = function (text) {
          const { code, map } = require('esbuild').transformSync(text, { loader: 'ts', sourcemap: true, sourcefile: this.resourcePath });
          this.callback(null, code, JSON.parse(map));
        };`,
        'src/t.ts':
          'interface Unused {\n  x: number;\n}\n\nconst count: number = Date.now();\nif (count) {\n      console.info(count as number, Math.random());\n}\n',
      });
      const transpile = each((file) => {
        const { code, map } = esbuild.transformSync(String(file.contents), {
          loader: 'ts',
          sourcemap: true,
          sourcefile: file.relative,
        });
        Object.assign(file, { contents: Buffer.from(code), sourceMap: JSON.parse(map), extname: '.js' });
      });
      const { 't.js': file } = await collect(project.src('src/t.ts'), transpile, plugin({ mode }));
      const alone =
        mode === 'production' &&
        (await traceAlone('src/t.ts', {
          module: { rules: [{ test: /\.ts$/, loader: project.path('loader.js') }] },
        }));
      assert.equal(
        trace(file.contents, file.sourceMap, 'console.info'),
        alone ? alone('console.info') : '../src/t.ts:7:6',
      );
      if (mode === 'development')
        assert.equal(trace(file.contents, file.sourceMap, 'Math.random'), '../src/t.ts:7:36');
      assert.match(
        file.sourceMap.sourcesContent[file.sourceMap.sources.indexOf('../src/t.ts')],
        /interface Unused/,
      );
    });
  }

  for (const disk of ['no map', 'an old map']) {
    it(`are loaded by a later gulp-sourcemaps, although the disk has ${disk}`, async () => {
      const old = { version: 3, sources: ['old.js'], names: [], mappings: 'AAAA' };
      if (disk === 'an old map') project.write({ 'dist/b.js.map': JSON.stringify(old) });
      await collect(
        project.src('lib/b.js'),
        plugin({ devtool: 'source-map' }),
        sourcemaps.init({ loadMaps: true }),
        require('gulp-filter').default(({ extname }) => extname !== '.map'),
        terser(),
        sourcemaps.write('.'),
        project.dest(),
      );
      assert.equal(traceWritten('b.js', 'console.warn'), '../lib/b.js:2:14');
    });
  }

  it('stay files unless asked for', async () => {
    const config = { devtool: 'source-map' };
    assert.deepEqual(await names(project.src('lib/b.js'), plugin(config)), ['b.js', 'b.js.map']);
    assert.deepEqual(
      await names(project.src('lib/b.js', { sourcemaps: true }), plugin(config, { sourcemaps: false })),
      ['b.js', 'b.js.map'],
    );
    const files = await collect(
      project.src('lib/b.js'),
      plugin({ output: { filename: 'js/b.js' } }, { sourcemaps: true }),
    );
    assert.deepEqual([Object.keys(files), files['js/b.js'].sourceMap.file], [['js/b.js'], 'js/b.js']);
  });

  it('leave a comment inside a string alone', async () => {
    project.write({ 'lib/b.js': "console.log('//# sourceMappingURL=x.map');" });
    const { 'b.js': file } = await collect(
      project.src('lib/b.js'),
      plugin({ mode: 'production', devtool: 'hidden-source-map' }, { sourcemaps: true }),
    );
    assert.match(String(file.contents), /x\.map.\)/);
  });

  it('count as a change when only the map differs', async () => {
    const bundler = new webpack.Bundler(
      project.config({ mode: 'production', devtool: undefined }),
      engine.options({ sourcemaps: true, changedOnly: true }),
    );
    for (const prefix of ['', '\n\n']) {
      project.write({ 'lib/b.js': `${prefix}console.log(1);` });
      assert.deepEqual(await names(project.src('lib/b.js'), bundler.stream()), ['b.js']);
    }
    await bundler.close();
  });

  it("count as a change when only an earlier plugin's map differs", async () => {
    const bundler = new webpack.Bundler(
      project.config({ devtool: undefined }),
      engine.options({ changedOnly: true }),
    );
    const emitted = [];
    for (const mappings of ['AAAA', 'AAAA', 'AACA']) {
      const addMap = each(
        (file) => (file.sourceMap = { version: 3, sources: ['b.ts'], names: [], mappings }),
      );
      emitted.push((await names(project.src('lib/b.js'), addMap, bundler.stream())).length);
    }
    await bundler.close();
    assert.deepEqual(emitted, [1, 0, 1]);
  });

  it('warn of an eval devtool', async () => {
    const log = captureLog();
    await collect(
      project.src('lib/b.js'),
      plugin({ devtool: 'eval-source-map' }, { sourcemaps: true, quiet: false }),
    );
    assert.match(log(), /"eval" devtool.*source-map/);
  });
});
