const assert = require('node:assert/strict');
const { Project } = require('../support/project');
const { count } = require('../support/streams');

/** A task, its exit status, and how often it shows the error. */
const TASKS = {
  'no handler': ['built().pipe(out())', 1, 1],
  pipeline: ['pipeline(input(), plugin(config), out())', 1, 1],
  'a pipeline whose error is ignored': ['pipeline(input(), plugin(config), out()).catch(() => {})', 0, 1],
  'a quiet listener': ["built().on('error', function () { this.emit('end'); }).pipe(out())", 0, 1],
  'a listener that exits': ["built().on('error', () => process.exit(1)).pipe(out())", 1, 1],
  'a quiet plumber': ['input().pipe(plumber(() => {})).pipe(plugin(config)).pipe(out())', 0, 1],
  'a plumber that prints': ['input().pipe(plumber()).pipe(plugin(config)).pipe(out())', 0, 1],
  '`quiet`': ["built({ quiet: true }).on('error', () => {}).pipe(out())", 0, 0],
  'a callback': ["built({}, null, () => {}).on('error', () => {}).pipe(out())", 0, 0],
};

for (const version of [5, 4]) {
  describe(`a failed build of the drop-in, on gulp ${version}`, () => {
    for (const [title, [task, status, shown]] of Object.entries(TASKS)) {
      it(`is printed ${shown ? 'once, and says that no files were written' : 'by nobody'}, with ${title}`, async () => {
        const result = await new Project({
          'src/a.js': 'const = 1;',
          'gulpfile.js': `const { src, dest } = require('gulp');
            const { pipeline } = require('node:stream/promises');
            const [plugin, plumber] = ['gulp-webpack-pipe/webpack-stream', 'gulp-plumber'].map(require);
            const [config, input, out] = [{ mode: 'development' }, () => src('src/a.js'), () => dest('public')];
            const built = (more, ...rest) => input().pipe(plugin({ ...config, ...more }, ...rest));
            exports.default = () => ${task};`,
        }).gulp('default', version);
        const counts = ['Unexpected token', 'No files were written', 'optimization.emitOnErrors'].map(
          (text) => count(result.output, text),
        );
        assert.deepEqual([result.status, ...counts], [status, shown, shown, shown], result.output);
      });
    }
  });
}

describe("the project's own webpack", () => {
  // Like the real package, this webpack 3 has no `version` property.
  const files = {
    'src/a.js': '',
    'node_modules/webpack/package.json': '{ "version": "3.12.0", "main": "lib/webpack.js" }',
    'node_modules/webpack/lib/webpack.js':
      'module.exports = Object.assign(() => {}, { WebpackOptionsDefaulter: {} });',
  };
  it('is refused at the call, and a later error of the abandoned gulp.src does not end the process', async () => {
    const { status, output } = await new Project({
      ...files,
      'gulpfile.js': `exports.default = async () => {
        const source = require('gulp').src('none.js').resume();
        require('node:assert').throws(() => source.pipe(require('gulp-webpack-pipe')({})), /too old/);
      };`,
    }).gulp();
    assert.equal(status, 0, output);
  });

  for (const [title, task] of Object.entries({
    'found by the plugin': 'build(dropIn({}))',
    'passed to the plugin': "build(dropIn({}, require('webpack')))",
    'used in a watch': "new Bundler({}).watch(async () => {}, { globs: 'src/*' })",
  })) {
    it(`is named with its version when it is too old and ${title}`, async () => {
      const { status, output } = await new Project({
        ...files,
        'gulpfile.js': `const [dropIn, { Bundler }] = ['gulp-webpack-pipe/webpack-stream', 'gulp-webpack-pipe'].map(require);
          const build = (plugin) => require('gulp').src('src/a.js').pipe(require('gulp-plumber')()).pipe(plugin);
          exports.default = () => ${task};`,
      }).gulp();
      assert.match(output, /webpack 3\.12\.0 is too old.*npm install --save-dev webpack@5/);
      assert.equal(status, 1);
    });
  }
});
