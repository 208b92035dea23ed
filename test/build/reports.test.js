const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { captureLog, collect, count } = require('../support/streams');

describeEngines('reports', (engine) => {
  async function logOf(config, options) {
    const project = new Project({ 'src/100%d.js': 'require(globalThis.name);' });
    const log = captureLog();
    const bundler = new webpack.Bundler(project.config(config), engine.options({ quiet: false, ...options }));
    await collect(project.src(), bundler.stream());
    if (config.output?.clean) await collect(project.src(), bundler.stream());
    await bundler.close();
    return log();
  }

  it('are short by default: files, sizes, time and warnings', async () => {
    assert.match(
      await logOf({}),
      /^(?:webpack|Rspack) built 1 file \(.+B\) in \d+ ms\n {2}100%d\.js {2}.+B\n\nWarning: .*100%d\.js:1.*\n.*(Critical dependency|Dynamic module path)/,
    );
  });

  it("follow the config's stats and ignoreWarnings", async () => {
    assert.equal(await logOf({ stats: 'errors-only' }), '');
    assert.equal(await logOf({ stats: false }), '');
    assert.match(await logOf({ stats: 'detailed' }), /asset 100%d\.js[^]*compiled with 1 warning/);
    assert.doesNotMatch(await logOf({ stats: { assets: false } }), /asset | built /);
    assert.doesNotMatch(await logOf({ ignoreWarnings: [/Critical|Dynamic/] }), /Warning/);
  });

  it('are silent with quiet', async () => {
    assert.equal(await logOf({ output: { clean: true } }, { quiet: true }), '');
  });

  it('say once that output.clean does not reach dest', async () => {
    assert.equal(count(await logOf({ output: { clean: true } }), 'output.clean'), 1);
  });

  it('show a few plain lines of progress off a terminal', async () => {
    const project = new Project({
      'src/a.js': '',
      'gulpfile.js': `exports.default = () => require('gulp').src('src/*.js')
        .pipe(require('gulp-webpack-pipe')({ mode: 'none' }, { progress: true, webpack: ${engine.expression} }));`,
    });
    const { output } = await project.gulp();
    const lines = output.match(new RegExp(`${engine.label} \\d+%`, 'g'));
    assert.ok(lines.length >= 2 && lines.length <= 5 && !output.includes('\r'), output);
  });
});
