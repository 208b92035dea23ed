const assert = require('node:assert/strict');
const HtmlPlugin = require('html-webpack-plugin');
const webpack = require('gulp-webpack-pipe');
const { filesFor } = require('gulp-webpack-pipe/manifest');
const { describeCssModes } = require('../support/engines');
const { Project } = require('../support/project');
const { collect, execute, failureOf, when } = require('../support/streams');
const { watchInto } = require('../support/watching');

const font = (name) => `@font-face { font-family: ${name}; src: url(./${name}.woff2) }`;
const FILES = {
  'src/home.js':
    "import '../lib/home.css'; import '../lib/shared.js'; globalThis.later = () => import(/* webpackChunkName: 'gallery' */ '../lib/gallery.js');",
  'src/about.js': "import '../lib/shared.js'; console.log('about');",
  'lib/shared.js': "console.log('shared');",
  'lib/gallery.js': "import './gallery.css'; console.log('gallery');",
  'lib/home.css': font('a'),
  'lib/gallery.css': font('b'),
  'lib/a.woff2': 'a',
  'lib/b.woff2': 'b',
};
const parse = (file) => JSON.parse(file.contents);
const unhashed = (value) => JSON.parse(JSON.stringify(value).replace(/\b[\da-f]{8}\b/g, 'H'));

describeCssModes('the manifest', (engine, css) => {
  let project;
  const hashed = {
    output: {
      publicPath: '/static/',
      filename: '[name].[contenthash:8].js',
      assetModuleFilename: 'fonts/[name].[contenthash:8][ext]',
    },
  };
  const config = (extra) => project.config(css('[name].[contenthash:8].css'), hashed, extra);
  const build = (extra, options) =>
    collect(project.src(), webpack(config(extra), engine.options({ manifest: true, ...options })));
  beforeEach(() => (project = new Project(FILES).age()));

  it('lists what each entry and lazy chunk needs, under its final name', async () => {
    const files = await build({ mode: 'production', devtool: 'source-map' });
    const manifest = parse(files['manifest.json']);
    assert.deepEqual(unhashed(manifest), {
      version: 1,
      publicPath: '/static/',
      entries: {
        about: { js: ['about.H.js'], css: [], assets: [] },
        home: { js: ['home.H.js'], css: ['home.H.css'], assets: ['fonts/a.H.woff2'] },
      },
      chunks: { gallery: { js: ['gallery.H.js'], css: ['gallery.H.css'], assets: ['fonts/b.H.woff2'] } },
      files: Object.fromEntries(
        [
          'about.js',
          'fonts/a.woff2',
          'fonts/b.woff2',
          'gallery.css',
          'gallery.js',
          'home.css',
          'home.js',
        ].map((name) => [name, name.replace('.', '.H.')]),
      ),
    });
    assert.deepEqual(files[manifest.files['fonts/b.woff2']].webpack.entries, ['home']);
    for (const name of [
      ...Object.values(manifest.files),
      ...Object.values(filesFor(manifest, 'home', ['gallery'])).flat(),
    ]) {
      assert.ok(files[name], `${name} was not emitted`);
    }
  });

  for (const [title, extra, entry, expected] of [
    [
      'splitChunks and runtimeChunk',
      {
        optimization: {
          runtimeChunk: 'single',
          splitChunks: {
            cacheGroups: { shared: { name: 'shared', test: /shared/, chunks: 'all', enforce: true } },
          },
        },
      },
      'about',
      ['runtime.H.js', 'shared.H.js', 'about.H.js'],
    ],
    [
      'dependOn',
      { entry: { base: './lib/shared.js', page: { import: './src/about.js', dependOn: 'base' } } },
      'page',
      ['base.H.js', 'page.H.js'],
    ],
    ['query hashes', { output: { filename: '[name].js?v=[contenthash:8]' } }, 'about', ['about.js?v=H']],
  ]) {
    it(`gives scripts that run in their order, with ${title}`, async () => {
      const files = await build(extra);
      const { js } = filesFor(parse(files['manifest.json']), entry);
      assert.deepEqual(unhashed(js), expected);
      const scripts = js.map((name) => files[name.split('?')[0]].contents);
      assert.equal(execute(['var self = globalThis', ...scripts].join(';\n')), 'shared\nabout');
    });
  }

  it('has paths relative to itself', async () => {
    const manifest = parse((await build({}, { manifest: 'meta/assets.json' }))['meta/assets.json']);
    assert.deepEqual(unhashed(manifest.entries.about.js), ['../about.H.js']);
  });

  it('never replaces a file of the same name', async () => {
    const plugins = [new HtmlPlugin({ filename: 'manifest.json' })];
    await assert.rejects(build({ plugins }), /already has a file manifest\.json.*another name/);
  });

  it('comes once a config, and says how when two share a folder', async () => {
    const configs = (folderOf) =>
      ['x', 'y'].map((name) =>
        config({ name, output: { path: project.path(folderOf(name)), filename: `${name}/[name].js` } }),
      );
    const run = (folderOf, manifest) => [
      project.src('src/about.js'),
      webpack(configs(folderOf), engine.options({ manifest })),
    ];
    assert.deepEqual(
      parse((await collect(...run((name) => name, true)))['y/manifest.json']).entries.about.js,
      ['y/about.js'],
    );
    assert.match((await failureOf(...run(() => 'dist', true))).message, /\[name\]\.manifest\.json/);
    assert.ok((await collect(...run(() => 'dist', '[name].manifest.json')))['x.manifest.json']);
  });

  it('follows a watch, without hot updates', async () => {
    const plugins = [new engine.webpack.HotModuleReplacementPlugin()];
    const stream = webpack(config({ plugins }), engine.options({ manifest: true, watch: true }));
    await watchInto(project, stream, project.src('src/about.js')).written('"version"');
    project.save({ 'lib/shared.js': "console.log('edited');" });
    const { files } = await when(stream, 'build', (build) =>
      build.files.some((file) => file.contents.includes('edited')),
    );
    const named = (name) => files.find((file) => file.basename === name);
    const manifest = parse(named('manifest.json'));
    assert.match(String(named(manifest.files['about.js']).contents), /edited/);
    assert.doesNotMatch(JSON.stringify(manifest), /hot-update/);
  });
});

describe('filesFor', () => {
  const manifest = require('../fixtures/manifest-v1.json');

  it('reads a stored version 1 manifest, and gives each file once', () => {
    assert.deepEqual(filesFor(manifest, 'home', new Set(['gallery', 'map'])), {
      js: ['runtime.0f.js', 'home.1a.js', 'widgets.9e.js', 'gallery.4d.js', 'map.5e.js'],
      css: ['home.2b.css', 'map.6f.css'],
      assets: ['fonts/a.3c.woff2'],
    });
  });

  it('names what it cannot find', () => {
    assert.throws(() => filesFor(manifest, 'toString'), /no entry "toString". It has: home/);
    assert.throws(
      () => filesFor(manifest, 'home', ['galery']),
      /no lazy chunk "galery". It has: gallery, map/,
    );
    assert.throws(() => filesFor({ ...manifest, version: 2 }, 'home'), /its version is 2/);
  });

  it('loads nothing else', async () => {
    const project = new Project({
      'load.js': "require('gulp-webpack-pipe/manifest'); console.log(Object.keys(require.cache).length);",
    });
    assert.equal(await project.print('load.js'), '2');
  });
});
