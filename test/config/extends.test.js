const assert = require('node:assert/strict');
const { pathToFileURL } = require('node:url');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { collect, execute, failureOf } = require('../support/streams');

describeEngines("a config's extends", (engine) => {
  let project;
  const build = (config, options) => collect(project.src(), webpack(config, engine.options(options)));
  const banner = (word) =>
    `new (${engine.expression}.BannerPlugin)({ raw: true, banner: "console.log('${word}');" })`;
  beforeEach(() => (project = new Project({ 'src/a.js': '' })));

  it('merges each base once, after its own bases, in any form', async () => {
    project.write({
      'shared.js': `module.exports = (env) => ({ output: { filename: env.prefix + '.[name].js' }, plugins: [${banner('shared')}] });`,
      'one.js': `module.exports = { extends: __dirname + '/shared.js', mode: 'production', plugins: [${banner('one')}] };`,
      'more/two.yaml': 'extends: ../shared.js\noutput:\n  filename: two.[name].js\n',
    });
    const own = (...bases) => project.config({ extends: bases });
    const one = await build(own(project.path('one.js')), { env: { prefix: 'x' } });
    assert.deepEqual(execute(one['x.a.js']).split('\n').sort(), ['one', 'shared']);
    const both = await build(own(pathToFileURL(project.path('one.js')).href, project.path('more/two.yaml')));
    assert.deepEqual(execute(both['two.a.js']).split('\n').sort(), ['one', 'shared']);
  });

  it('takes a path from the working folder or a package, and counts its files for the cache', async () => {
    const base = (word) =>
      `module.exports = { module: { rules: [{ loader: './say.js', options: { word: '${word}' } }] } };`;
    project.write({
      'say.js': 'module.exports = function () { return `console.log("${this.getOptions().word}")`; };',
      'base.js': base('one'),
      'node_modules/preset/index.js':
        "module.exports = { mode: 'development', output: { filename: 'out.js' } };",
      'gulpfile.js': `const { src, dest } = require('gulp');
        const config = { extends: ['preset', './base.js'], cache: ${JSON.stringify(engine.diskCache(project.path('cache')))} };
        exports.default = () => src('src/*.js').pipe(require('gulp-webpack-pipe')(config, ${engine.expression})).pipe(dest('public'));`,
    });
    for (const word of ['one', 'other']) {
      project.write({ 'base.js': base(word) });
      assert.equal((await project.gulp()).status, 0);
      assert.equal(await project.print('public/out.js'), word);
    }
  });

  it('explains a circle, a missing file and a wrong value', async () => {
    project.write({ 'a.json': '{ "extends": "./b.json" }', 'b.json': '{ "extends": "./a.json" }' });
    const text = async (config) =>
      (await failureOf(project.src(), webpack(config, engine.options()))).message;
    assert.match(await text(project.path('a.json')), /b\.json extends itself/);
    assert.match(await text({ extends: project.path('gone.js') }), /no config file at .*gone\.js/);
    assert.match(await text({ extends: [1] }), /"extends" must be a path/);
  });

  it('keeps the objects that webpack uses by identity, as a plain config does', async function () {
    if (engine.isRspack) this.skip();
    project.write({ 'base.js': 'module.exports = { resolve: { unsafeCache: true } };' });
    for (const extra of [{}, { extends: project.path('base.js') }]) {
      const [unsafeCache, shared] = [{}, {}];
      let seen;
      const plugins = [({ options }) => void (seen = options)];
      await build(project.config({ resolve: { unsafeCache }, loader: { shared }, plugins }, extra));
      assert.equal(seen.resolve.unsafeCache, unsafeCache);
      assert.equal(seen.loader.shared, shared);
    }
  });
});
