const assert = require('node:assert/strict');
const CopyPlugin = require('copy-webpack-plugin');
const HtmlPlugin = require('html-webpack-plugin');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { collect } = require('../support/streams');

const BINARY = Buffer.from([0xef, 0xbb, 0xbf, 0xff, 0x00, 0x80, 0xfe]);
const FILES = {
  'src/a.js': "import { name } from '../lib/shared.js'; console.log('a', name); import('../lib/lazy.js');",
  'src/b.js': "import { name } from '../lib/shared.js'; export const b = name; console.log('b', name);",
  'lib/shared.js': "/*! a licence */ export const name = 'shared';",
  'lib/lazy.js': "console.log('lazy');",
  'lib/own.js': "console.log('own');",
  'lib/styled.js': "import './style.css'; console.log(new URL('./font.woff2', import.meta.url).href);",
  'lib/threads.js': "new Worker(new URL('./lazy.js', import.meta.url));",
  'lib/style.css': '@font-face { font-family: x; src: url(./font.woff2) }',
  'lib/font.woff2': BINARY,
  'static/.hidden': 'dot file',
  'static/logo.png': BINARY,
};
const PIPED = { a: './src/a.js', b: './src/b.js' };

describeEngines("the output equals webpack's own", (engine) => {
  /** Builds `piped` through gulp and `bare` to disk, then compares all that lies below `folder`. */
  async function compare(project, piped, bare, { folder = 'dist', globs = 'src/*.js', options } = {}) {
    const source = globs ? [project.src(globs), webpack(piped, engine.options(options))] : [];
    await collect(
      ...(globs ? source : [webpack.src(piped, engine.options(options))]),
      project.dest('public'),
    );
    assert.ok(!project.has(folder), 'webpack wrote to disk');
    await engine.bare(bare);
    assert.notDeepEqual(project.tree(folder), {});
    assert.deepEqual(project.tree('public'), project.tree(folder));
  }

  const own = './lib/own.js';
  const descriptor = {
    own: { import: own, filename: 'x/[name].js' },
    late: { import: './lib/lazy.js', dependOn: 'own' },
  };
  for (const [form, entry, expanded] of [
    ['no', undefined, {}],
    ['a string', own, { main: own }],
    ['an array', [own, './lib/shared.js'], { main: [own, './lib/shared.js'] }],
    ['an object', { own }, { own }],
    ['a descriptor', descriptor, descriptor],
    ['a function', () => own, { main: own }],
    ['an async function', async () => ({ own }), { own }],
    ['a promise', Promise.resolve({ own }), { own }],
  ]) {
    it(`with ${form} entry in the config`, async () => {
      const project = new Project(FILES);
      await compare(project, project.config({ entry }), project.config({ entry: { ...expanded, ...PIPED } }));
    });
  }

  const styled = { styled: './lib/styled.js' };
  const shapes = {
    'split chunks, hashes and maps': () => ({
      mode: 'production',
      devtool: 'source-map',
      output: { filename: 'js/[name].[contenthash].js' },
      optimization: { runtimeChunk: 'single', splitChunks: { chunks: 'all', minSize: 0 } },
    }),
    'the default devtool': () => ({ devtool: undefined }),
    'extracted CSS and asset modules': () => ({ entry: styled, devtool: 'source-map', ...engine.css() }),
    'hashes in the query': () => ({ output: { filename: '[name].js?v=[contenthash]' } }),
    'a UMD library': () => ({ mode: 'production', output: { library: { name: 'lib', type: 'umd' } } }),
    'an ES module library': () => ({
      experiments: { outputModule: true },
      output: { module: true, library: { type: 'module' } },
    }),
    'a worker': () => ({ entry: { threads: './lib/threads.js' } }),
    'a child compiler and copied files': () => ({
      plugins: [
        new HtmlPlugin(),
        new (engine.webpack.CopyRspackPlugin ?? CopyPlugin)({
          patterns: [{ from: 'static', globOptions: { dot: true } }],
        }),
      ],
    }),
  };
  for (const [title, shape] of Object.entries(shapes)) {
    it(`with ${title}`, async () => {
      const project = new Project(FILES);
      await compare(
        project,
        project.config(shape()),
        project.config({ ...shape(), entry: { ...shape().entry, ...PIPED } }),
      );
    });
  }

  it('with names that lead out of output.path', async () => {
    const project = new Project(FILES);
    const config = () =>
      project.config({
        entry: styled,
        output: { path: project.path('dist/js') },
        ...engine.css({ filename: '../css/[name].css' }),
      });
    await compare(project, config(), config(), { globs: null, options: { base: project.path('dist') } });
  });

  it('with an array of configs in different folders', async () => {
    const project = new Project(FILES);
    const configs = (entry) =>
      ['web', 'node'].map((target) =>
        project.config({ entry, target, output: { path: project.path('dist', target) } }),
      );
    await compare(project, configs(), configs(PIPED));
  });

  it('with a DLL and a config that depends on it', async () => {
    const project = new Project(FILES);
    const manifest = project.path('dist/dll/vendor.json');
    const configs = () => [
      project.config({
        name: 'app',
        dependencies: ['vendor'],
        entry: PIPED,
        plugins: [new engine.webpack.DllReferencePlugin({ manifest, context: project.root })],
      }),
      project.config({
        name: 'vendor',
        entry: { vendor: ['./lib/shared.js'] },
        output: { library: 'vendor' },
        plugins: [new engine.webpack.DllPlugin({ name: 'vendor', path: manifest })],
      }),
    ];
    await compare(project, configs(), configs(), { globs: null });
    project.write({ 'page.js': project.read('public/vendor.js') + project.read('public/b.js') });
    assert.doesNotMatch(project.read('public/b.js'), /= 'shared'/);
    assert.equal(await project.print('page.js'), 'b shared');
  });

  it("with a config that imports an earlier config's output", async () => {
    const project = new Project({ ...FILES, 'lib/user.js': "console.log(require('../dist/first').b);" });
    const configs = [
      project.config({
        name: 'first',
        entry: { first: './src/b.js' },
        output: { library: { type: 'commonjs2' } },
      }),
      project.config({ dependencies: ['first'], entry: { user: './lib/user.js' } }),
    ];
    await compare(project, configs, configs, { globs: null });
  });
});
