const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { count, failureOf } = require('../support/streams');

describeEngines("a failure's text", (engine) => {
  // Rspack's native side keeps only the name, message and stack of what is thrown.
  const onWebpack = engine.isRspack ? it.skip : it;
  const textOf = async (config, { entry = '', loader, quiet = false } = {}) => {
    const project = new Project({
      'src/a.js': entry,
      'loader.js': `module.exports = function () { ${loader} };`,
    });
    const module = { rules: loader ? [{ loader: project.path('loader.js') }] : [] };
    return (
      await failureOf(project.src(), webpack(project.config({ module }, config), engine.options({ quiet })))
    ).message;
  };
  const failingPlugin = (error) => ({
    plugins: [({ hooks }) => hooks.make.tapPromise('test', () => Promise.reject(error))],
  });

  onWebpack("has the causes of a loader's error, each once", async () => {
    const text = await textOf(
      {},
      { loader: "throw new Error('outer', { cause: new Error('middle', { cause: 'innermost' }) });" },
    );
    assert.deepEqual(
      ['outer', 'Caused by: middle', 'Caused by: innermost'].map((part) => count(text, part)),
      [1, 1, 1],
      text,
    );
  });

  onWebpack("has the members of a loader's AggregateError", async () => {
    const text = await textOf(
      {},
      { loader: "throw new AggregateError([new Error('first'), new Error('second')], 'two problems');" },
    );
    assert.match(text, /two problems[^]*first[^]*second/);
  });

  onWebpack("has the members and causes of a plugin's error, even in a circle", async () => {
    const member = new Error('member');
    member.cause = new AggregateError(
      [member, new Error('other', { cause: new Error('root') })],
      'all failed',
    );
    assert.match(await textOf(failingPlugin(member.cause)), /all failed[^]*member[^]*other[^]*root/);
  });

  it("has the causes of a config's error", async () => {
    const config = () => Promise.reject(new Error('outer', { cause: new Error('inner') }));
    assert.match((await failureOf(webpack.src(config, engine.options()))).message, /outer\nCaused by: inner/);
  });

  it('has the details when stats asks for them', async function () {
    // Rspack has no details for a missing module.
    if (engine.isRspack) this.skip();
    const entry = "import './nope';";
    assert.match(await textOf({ stats: { errorDetails: true } }, { entry }), /nope\.js doesn't exist/);
    assert.match(await textOf({ stats: 'detailed' }, { entry }), /nope\.js doesn't exist/);
    assert.doesNotMatch(await textOf({}, { entry }), /doesn't exist/);
  });

  it('has the warnings beside the error, unless they are turned off', async () => {
    const loader = "this.emitWarning(new Error('a ' + 'hint')); return 'import \"./nope\";';";
    assert.match(await textOf({}, { loader }), /1 error[^]*nope[^]*Warning: [^]*a hint/);
    assert.doesNotMatch(await textOf({}, { loader, quiet: true }), /a hint/);
    assert.doesNotMatch(await textOf({ stats: 'errors-only' }, { loader }), /a hint/);
    assert.doesNotMatch(await textOf({ ignoreWarnings: [/a hint/] }, { loader }), /a hint/);
  });
});
