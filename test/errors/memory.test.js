// The gulp command keeps every error that it has logged, for as long as it runs.
const assert = require('node:assert/strict');
const { Project } = require('../support/project');

const FAILURES = 8;
const gulpfile = `const { src, dest, parallel } = require('gulp');
  const webpack = require('gulp-webpack-pipe');
  const compilations = [];
  const note = ({ hooks }) => hooks.done.tap('note', ({ compilation }) => void compilations.push(new WeakRef(compilation)));
  const config = { mode: 'development', plugins: [note] };
  const bundler = new webpack.Bundler(config);
  const failOften = (stream) => async () => {
    const task = parallel(() => src('app.js').pipe(stream()).pipe(dest('public')));
    let error;
    for (let run = 0; run < ${FAILURES}; run++) error = await new Promise(task);
    await new Promise((resolve) => setTimeout(resolve, 100));
    gc();
    console.log('alive', compilations.filter((each) => each.deref()).length, 'of', compilations.length, error.stats.hasErrors());
  };
  exports.bundler = failOften(() => bundler.stream());
  exports.plugin = failOften(() => webpack(config));`;

describe('the errors that gulp has logged', () => {
  for (const task of ['bundler', 'plugin']) {
    it(`keep no old build of the ${task} in memory, and the last one still has its stats`, async () => {
      const project = new Project({ 'gulpfile.js': gulpfile, 'app.js': 'const = 1;' });
      const { output } = await project.node('--expose-gc', project.gulpCommand(), task);
      assert.match(output, new RegExp(`alive [123] of ${FAILURES} true`));
    });
  }
});
