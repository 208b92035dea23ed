const assert = require('node:assert/strict');
const HtmlPlugin = require('html-webpack-plugin');
const webpack = require('gulp-webpack-pipe');
const { describeCssModes, describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { collect, execute, names } = require('../support/streams');

const FILES = {
  'src/styles/main.scss': '$c: red; a { color: $c; background: url(../../lib/dot.png) }',
  'src/app.js': "import '../lib/app.css'; console.log('app');",
  'lib/app.css': 'b { color: blue }',
  'lib/only-imports.js': "import './app.css';",
  'lib/first.js': "console.log('first');",
  'lib/dot.png': 'png',
};
const output = { assetModuleFilename: '[name][ext]' };

describeEngines('the script of an entry', (engine) => {
  it('stays whatever comment it begins with', async () => {
    const project = new Project({ 'src/a.js': "// extracted by i18n-scan\nconsole.log('strings');" });
    const files = await collect(project.src(), webpack(project.config(engine.css()), engine.options()));
    assert.equal(execute(files['a.js']), 'strings');
  });

  it("leaves WordPress's asset file behind when it is dropped", async function () {
    if (engine.module !== 'webpack') this.skip();
    const Extraction = require('@wordpress/dependency-extraction-webpack-plugin');
    const project = new Project({ 'src/style.css': 'a { color: red }' });
    const build = (options) => {
      const config = {
        mode: 'production',
        devtool: 'source-map',
        plugins: [new Extraction(), new HtmlPlugin()],
      };
      return collect(
        project.src('src/*.css'),
        webpack(project.config(engine.css(), config), engine.options(options)),
      );
    };
    const [dropped, kept] = [await build(), await build({ dropEmptyScripts: false })];
    assert.deepEqual(Object.keys(dropped), ['index.html', 'style.asset.php', 'style.css', 'style.css.map']);
    assert.equal(String(dropped['style.asset.php'].contents), String(kept['style.asset.php'].contents));
    assert.doesNotMatch(String(dropped['index.html'].contents), /<script/);
  });
});

describeCssModes('stylesheet entries', (engine, css) => {
  let project;
  const plugin = (config, options) =>
    webpack(project.config(css(), { output }, config), engine.options(options));
  beforeEach(() => (project = new Project(FILES)));

  for (const mode of ['development', 'production']) {
    it(`give no script, map or tag in ${mode}`, async () => {
      const files = await collect(
        project.src('src/**'),
        plugin({ mode, devtool: 'source-map', plugins: [new HtmlPlugin()] }),
      );
      assert.deepEqual(
        Object.keys(files).filter((name) => name.startsWith('styles')),
        ['styles/main.css', 'styles/main.css.map'],
      );
      assert.match(String(files['index.html'].contents), /styles\/main\.css/);
      assert.doesNotMatch(String(files['index.html'].contents), /main\.js/);
      assert.ok(files['app.js']);
    });
  }

  it('drop a runtime of their own, and keep a shared one', async () => {
    const scripts = async (runtimeChunk) =>
      (await names(project.src('src/**'), plugin({ optimization: { runtimeChunk } }))).filter((name) =>
        name.endsWith('.js'),
      );
    assert.deepEqual(await scripts(true), ['app.js', 'runtime~app.js']);
    assert.deepEqual(await scripts('single'), ['app.js', 'runtime.js']);
  });

  it('keep a script that holds code, or that is an entry of its own', async () => {
    const files = await collect(
      project.src('src/**/*.scss'),
      plugin({ output: { publicPath: '' } }, { additionalEntries: ['./lib/first.js'] }),
    );
    assert.match(String(files['styles/main.js'].contents), /console\.log\('first'\)/);
    assert.ok((await names(project.src('lib/only-imports.js'), plugin())).includes('only-imports.js'));
  });
});

describeEngines('dropEmptyScripts', (engine) => {
  it('covers config entries when true, and nothing when false', async () => {
    const project = new Project(FILES);
    const scripts = async (dropEmptyScripts) => {
      const config = project.config(engine.css(), { entry: { own: './lib/app.css' } });
      const files = await names(
        project.src('src/**/*.scss'),
        webpack(config, engine.options({ dropEmptyScripts })),
      );
      return files.filter((name) => name.endsWith('.js'));
    };
    assert.deepEqual(
      [await scripts(), await scripts(true), await scripts(false)],
      [['own.js'], [], ['own.js', 'styles/main.js']],
    );
  });

  it("keeps style-loader's script, and a library's class names", async () => {
    const project = new Project({ 'src/a.module.css': '.box { color: red }' });
    const module = { rules: [{ test: /css$/, use: ['style-loader', 'css-loader'] }] };
    assert.deepEqual(
      await names(project.src('src/*'), webpack(project.config({ module }), engine.options())),
      ['a.module.js'],
    );
    const config = project.config(engine.css({}, { modules: { localIdentName: 'x-[local]' } }), {
      output: { library: 'lib' },
    });
    const files = await collect(project.src('src/*'), webpack(config, engine.options()));
    assert.equal(execute(`${files['a.module.js'].contents}; console.log(lib.box)`), 'x-box');
  });
});
