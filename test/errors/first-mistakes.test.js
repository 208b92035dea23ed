// Each mistake that a newcomer is likely to make gives one message that names the fix.
const assert = require('node:assert/strict');
const { PassThrough } = require('node:stream');
const HtmlPlugin = require('html-webpack-plugin');
const webpack = require('gulp-webpack-pipe');
const dropIn = require('gulp-webpack-pipe/webpack-stream');
const { describeEngines, ENGINES } = require('../support/engines');
const { Project } = require('../support/project');
const { count, failureOf } = require('../support/streams');

const errorOf = (engine, files, config) => {
  const project = new Project(files);
  return failureOf(project.src('src/app.js'), webpack(project.config(config), engine.options()));
};

describe('a mistake in the gulpfile', () => {
  it('is explained when something other than the stream is piped into', () => {
    const [project, bundler] = [new Project(), new webpack.Bundler()];
    for (const source of [() => project.src('*'), () => new PassThrough(), require('gulp-plumber')]) {
      for (const wrong of [bundler, bundler.stream])
        assert.throws(() => source().pipe(wrong), /not a stream\. Write \.pipe\(bundler\.stream\(\)\)/);
      for (const wrong of [webpack, dropIn])
        assert.throws(() => source().pipe(wrong), /not a stream\. Write \.pipe\(webpack\(config\)\)/);
    }
  });

  it("leaves a subclass's own on() alone", () => {
    class Emitting extends webpack.Bundler {
      on() {
        return 'own';
      }
    }
    assert.equal(new Emitting().on(), 'own');
  });

  it('is explained when watch() gets the result of a task', async () => {
    for (const result of [new PassThrough(), Promise.resolve()])
      await assert.rejects(new webpack.Bundler().watch(result), /write bundler\.watch\(scripts\), not/);
  });

  it("is explained when one engine gets the other's CSS plugin", async () => {
    const [own, , rspack] = ENGINES;
    const files = { 'src/app.js': "import './a.css';", 'src/a.css': '' };
    for (const config of [own.css(), { ...own.css(), plugins: rspack.css().plugins }])
      assert.match((await errorOf(rspack, files, config)).message, /Use new rspack\.CssExtractRspackPlugin/);
    assert.match(
      (await errorOf(own, files, rspack.css())).message,
      /plugin of Rspack, but webpack is building/,
    );
  });
});

describeEngines('a first mistake in the sources', (engine) => {
  for (const source of ["import './b.js';", 'export const a = 1;']) {
    it(`says to remove "type": "commonjs" for ${source}`, async () => {
      const files = { 'package.json': '{ "type": "commonjs" }', 'src/app.js': source, 'src/b.js': '' };
      const { message } = await errorOf(engine, files);
      assert.equal(count(message, 'npm pkg delete type'), 1, message);
    });
  }

  it('says how to install a missing loader', async () => {
    const { message } = await errorOf(
      engine,
      { 'src/app.js': '' },
      { module: { rules: [{ loader: 'gone-loader' }] } },
    );
    assert.match(message, /npm install --save-dev gone-loader/);
  });

  it("gives one error for a wrong image path in html-webpack-plugin's template", async () => {
    const files = {
      'src/app.js': '',
      'src/index.html': `<h1></h1>\n<img src="<%= require('./loog.png') %>">`,
    };
    const { message, errors } = await errorOf(engine, files, {
      plugins: [new HtmlPlugin({ template: 'src/index.html' })],
    });
    assert.deepEqual([errors.length, count(message, "Can't resolve './loog.png'")], [1, 1], message);
    assert.doesNotMatch(message, /\.js:\d/);
    if (!engine.isRspack) assert.match(message, /src\/index\.html:2:\d+\n[^]*> 2 \| <img src=/);
  });

  it('shows the line of a missing import once, also when a loader has moved that line', async () => {
    const files = {
      'src/app.js': "// A comment\r\nimport gone from './gone.js';\r\nconsole.log(gone);",
      'shift.js': "module.exports = (source) => '\\n\\n' + source;",
    };
    for (const rules of [[], [{ loader: './shift.js' }]]) {
      const { message } = await errorOf(engine, files, { module: { rules } });
      assert.match(message, /src\/app\.js:2:\d+\n/);
      assert.equal(count(message, "import gone from './gone.js';"), 1, message);
    }
  });
});
