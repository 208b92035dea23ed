const assert = require('node:assert/strict');
const PluginError = require('plugin-error');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { failureOf } = require('../support/streams');

describeEngines('a failed build', (engine) => {
  it('gives one PluginError with every file, position and message', async () => {
    const project = new Project({ 'src/a.js': '\nconst = 1;', 'src/b.js': "\n\nimport './gone.js';" });
    const seen = [];
    const stream = webpack([project.config(), project.config()], engine.options());
    for (const event of ['compilation-error', 'data', 'build']) stream.on(event, (value) => seen.push(value));
    const error = await failureOf(project.src(), stream);

    assert.ok(error instanceof PluginError);
    assert.deepEqual(seen, [error]);
    const places = error.errors.map(({ file, line }) => [file, line]).sort();
    assert.deepEqual(places, [
      [project.path('src/a.js'), 2],
      [project.path('src/b.js'), 3],
    ]);
    assert.match(error.message, /src\/a\.js:2:7\n/);
    assert.match(error.message, /src\/b\.js:3:\d+\n.*Can't resolve '\.\/gone\.js'/);
  });

  it('names the stylesheet that a loader failed on', async () => {
    const project = new Project({ 'src/a.js': "import './a.css';", 'src/a.css': 'a { color: red' });
    const error = await failureOf(project.src(), webpack(project.config(engine.css()), engine.options()));
    assert.deepEqual([...new Set(error.errors.map(({ file }) => file))], [project.path('src/a.css')]);
    assert.match(error.message, /Unclosed block/);
    assert.doesNotMatch(error.message, /^[\s│]+at /m);
  });
});
