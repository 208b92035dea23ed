const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const { Project } = require('../support/project');
const { collect } = require('../support/streams');

// What is released stays. These lists may grow, and never shrink.
describe('the public surface', () => {
  it('has its exports and methods', () => {
    assert.deepEqual(Object.keys(require('../../package.json').exports), [
      '.',
      './webpack-stream',
      './manifest',
      './package.json',
    ]);
    assert.deepEqual(Object.keys(webpack), ['src', 'Bundler']);
    assert.deepEqual(Object.keys(require('gulp-webpack-pipe/manifest')), ['filesFor']);
    assert.equal(require('gulp-webpack-pipe/webpack-stream').webpack, require('webpack'));
    assert.deepEqual(
      Object.getOwnPropertyNames(webpack.Bundler.prototype).join(' '),
      'constructor stream src watch lastRun middleware close entryName prepareConfig createCompiler createFile report',
    );
  });

  it('gives filesFor and the drop-in to import', async () => {
    const dropIn = 'gulp-webpack-pipe/webpack-stream';
    assert.equal((await import(dropIn)).default, require(dropIn));
    assert.equal(
      (await import('gulp-webpack-pipe/manifest')).filesFor,
      require('gulp-webpack-pipe/manifest').filesFor,
    );
  });

  it('has its options', () => {
    const options =
      'webpack mode env entryName additionalEntries base watch changedOnly sourcemaps manifest explainCss cssImports dropEmptyScripts quiet progress signal writeToDisk pipedContents';
    for (const name of options.split(' ')) {
      assert.throws(() => new webpack.Bundler({}, { [name]: 0 }), new RegExp(`The option "${name}" must be`));
    }
  });

  it('has its events and file data', async () => {
    const project = new Project({ 'src/a.js': '' });
    const seen = [];
    const stream = webpack(project.config(), { quiet: true })
      .on('compiler', (compiler) => seen.push(`compiler, running: ${compiler.running}`))
      .on('data', (file) => seen.push(`data: ${Object.keys(file.webpack)}`))
      .on('build', (event) => seen.push(`build: ${Object.keys(event)}`));
    await collect(project.src(), stream);
    assert.deepEqual(seen, [
      'compiler, running: false',
      'data: entries,sources,info',
      'build: stats,files,removed',
    ]);
  });
});
