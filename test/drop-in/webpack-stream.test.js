const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const dropIn = require('gulp-webpack-pipe/webpack-stream');
const { Project } = require('../support/project');
const { captureLog, collect, execute, failureOf, names } = require('../support/streams');
const { RUNS } = require('../support/other-tools');
const { reader } = require('../support/watching');

const FILES = {
  'src/app.js': "import(/* webpackChunkName: 'lazy' */ './lazy.js'); console.log('app');",
  'src/lazy.js': "console.log('lazy');",
  'src/admin.js': "console.log('admin');",
  'src/mapped.js': "console.log('mapped');\n\n//# sourceMappingURL=mapped.js.map\n",
  'src/mapped.js.map':
    '{ "version": 3, "sources": ["mapped.ts"], "sourcesContent": [""], "names": [], "mappings": "AAAA" }',
  'src/look.css': 'a { color: red }',
  'webpack.config.js': "module.exports = { mode: 'development', output: { filename: 'bundle.js' } };",
  'many.config.js': `module.exports = ['web', 'node'].map((target) =>
    ({ target, entry: './src/app.js', output: { path: __dirname + '/' + target, filename: target + '.[name].js' } }));`,
};

const gulpfile = (name, task) => `
  const gulp = require('gulp');
  const named = require('vinyl-named');
  const maps = require('gulp-sourcemaps');
  const Extract = require('mini-css-extract-plugin');
  const plugin = require('${name}');
  const one = () => gulp.src('src/app.js');
  const two = () => gulp.src(['src/app.js', 'src/admin.js']);
  const Html = require('html-webpack-plugin');
  const note = (error, stats) => require('node:fs').writeFileSync('callback.txt', error + ' ' + stats.hash);
  const build = () => ${task}.pipe(gulp.dest('public'));
  exports.default = build;
  exports.twice = gulp.series(build, build);`;

const USAGES = {
  'no arguments': 'one().pipe(plugin())',
  'several unnamed files': 'two().pipe(plugin())',
  'options with rules':
    "one().pipe(plugin({ mode: 'none', module: { rules: [{ test: /lazy/, type: 'asset/source' }] } }))",
  'a required config': "one().pipe(plugin(require('./webpack.config.js')))",
  'the path of a config': "one().pipe(plugin({ config: __dirname + '/webpack.config.js', quiet: true }))",
  'another webpack': "one().pipe(plugin({}, require('webpack-oldest')))",
  'its own webpack property': 'one().pipe(plugin({ plugins: [new plugin.webpack.BannerPlugin("x")] }))',
  'a callback': 'one().pipe(plugin({}, null, note))',
  "the config's entries":
    "one().pipe(plugin({ entry: { x: './src/admin.js', y: './src/lazy.js' }, output: { filename: '[name].js' } }))",
  'no input': "plugin({ entry: './src/admin.js' })",
  'vinyl-named': 'two().pipe(named()).pipe(plugin())',
  'a named stylesheet':
    "gulp.src('src/look.css').pipe(named()).pipe(plugin({ plugins: [new Extract()], module: { rules: [{ test: /css$/, use: [Extract.loader, 'css-loader'] }] } }))",
  'map files': "two().pipe(named()).pipe(plugin({ devtool: 'source-map' }))",
  'maps that gulp.src started':
    "gulp.src('src/app.js', { sourcemaps: true }).pipe(plugin({ devtool: 'inline-source-map' }))",
  'gulp-sourcemaps':
    "two().pipe(named()).pipe(plugin({ devtool: 'source-map' })).pipe(maps.init({ loadMaps: true })).pipe(require('gulp-filter').default(['**', '!**/*.map'])).pipe(maps.write('.'))",
  'a map comment that gulp.src took out':
    "gulp.src('src/mapped.js', { sourcemaps: true }).pipe(plugin({ mode: 'none' }))",
  'named entries that are concatenated':
    "gulp.src(['src/lazy.js', 'src/admin.js']).pipe(named()).pipe(plugin()).pipe(require('gulp-concat')('all.js'))",
  'plugins and no output.path':
    "one().pipe(plugin({ output: { filename: 'js/../up/[name].js' }, devtool: 'source-map', plugins: [new Html({ filename: 'pages/a.html' })] }))",
  'a callback that is none': "one().pipe(plugin({}, false, 'none'))",
  'an array of configs': "one().pipe(plugin({ config: require('./many.config.js') }))",
};

const create = (name, task) => new Project({ ...FILES, 'gulpfile.js': gulpfile(name, task) });

describe('the drop-in, beside webpack-stream on gulp 4', () => {
  async function assertSame(task, runTask) {
    const results = await Promise.all(
      RUNS.map(async ([name, version]) => {
        const project = create(name, task);
        await runTask(project, version);
        return {
          files: project.tree('public'),
          callback: project.has('callback.txt') && project.read('callback.txt'),
        };
      }),
    );
    assert.notDeepEqual(results[0].files, {});
    for (const result of results.slice(1)) assert.deepEqual(result, results[0]);
  }
  const finish = (name) => async (project, version) => {
    const { status, output } = await project.gulp(name, version);
    assert.equal(status, 0, output);
  };

  for (const [title, task] of Object.entries(USAGES)) {
    it(`gives the same files with ${title}`, () => assertSame(task, finish('default')));
  }

  it('gives the same files when a task runs again, as under gulp.watch', () =>
    assertSame("one().pipe(plugin({}, require('webpack'), note))", finish('twice')));

  it('gives the same files with watch', () =>
    assertSame(
      "gulp.src('src/admin.js').pipe(plugin({ watch: true, watchOptions: { aggregateTimeout: 5 } })).pipe(gulp.dest('public')).on('data', (file) => console.log('wrote ' + file.contents)).pipe(require('gulp-filter').default(() => false))",
      async (project, version) => {
        const gulp = reader(spawn(process.execPath, [project.gulpCommand(version)], { cwd: project.root }));
        await gulp.says(/wrote .*admin/);
        project.save({ 'src/admin.js': "console.log('edited');" });
        await gulp.says(/wrote .*edited/);
      },
    ));
});

describe('the webpack-stream drop-in', () => {
  it('fails the task with the real cause, where the original does not', async () => {
    const project = create('gulp-webpack-pipe/webpack-stream', 'one().pipe(plugin({}, null, note))');
    project.write({ 'src/app.js': 'const = 1;' });
    const { status, output } = await project.gulp();
    assert.match(output, /Unexpected token/);
    assert.match(project.read('callback.txt'), /^null \w+/);
    assert.deepEqual([status, project.has('public')], [1, false]);
  });

  it('takes quiet, verbose and stats beside a config, and leaves the options as they were', async () => {
    const project = new Project(FILES);
    const log = captureLog();
    const build = (options) =>
      collect(project.src('src/admin.js'), dropIn(Object.freeze({ mode: 'none', ...options })));
    const { 'main.js': file } = await build({ quiet: true, progress: false });
    await build({ config: {}, stats: 'none' });
    assert.deepEqual([log(), file.base, execute(file)], ['', process.cwd(), 'admin']);
    await build({ verbose: true });
    assert.match(log(), /asset main\.js/);
  });

  it("warns that gulp-sourcemaps does not find webpack's map", async () => {
    const log = captureLog();
    const build = dropIn({ mode: 'none', devtool: 'source-map' });
    const maps = require('gulp-sourcemaps').init({ loadMaps: true });
    await collect(new Project(FILES).src('src/app.js'), build, maps);
    assert.equal(log().match(/gulp-sourcemaps cannot load webpack's source map/g).length, 1);
  });

  it('keeps unnamed files beside named ones, and tells the callback of a bad config', async () => {
    const project = new Project(FILES);
    const source = project
      .src(['src/admin.js', 'src/lazy.js'])
      .on('data', (file) => file.stem === 'lazy' && (file.named = 'x'));
    assert.deepEqual(await names(source, dropIn({ quiet: true })), ['main.js', 'x.js']);
    let told;
    const error = await failureOf(
      project.src(),
      dropIn({ mistake: 1 }, null, (problem) => (told = problem)),
    );
    assert.equal(told, error);
  });
});
