const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const { describeCssModes, ENGINES } = require('../support/engines');
const { trace } = require('../support/maps');
const { Project } = require('../support/project');
const { collect, execute, failureOf, slashed } = require('../support/streams');

const FORMATS = {
  module: {
    experiments: { outputModule: true },
    output: { module: true, filename: 'js/[name].[contenthash].mjs', library: { type: 'module' } },
  },
  commonjs2: { output: { filename: 'js/[name].[contenthash].js', library: { type: 'commonjs2' } } },
};

describeCssModes('cssImports', (engine, css) => {
  let project;
  const plugin = (...parts) =>
    webpack(
      project.config(css('css/[name].[contenthash].css'), ...parts),
      engine.options({ cssImports: true }),
    );
  const scriptOf = (files) => Object.values(files).find((file) => /js$/.test(file.extname));
  beforeEach(() => {
    project = new Project({
      'src/lib.js': "import './lib.css';\nexport const hello = () => 'hello';\nconsole.log('loaded');\n",
      'src/lib.css': '.lib { color: red }',
    });
  });

  for (const [format, config] of Object.entries(FORMATS)) {
    for (const mode of ['development', 'production']) {
      it(`brings the styles into a user's bundle, with true maps and hashes, as ${format} in ${mode}`, async () => {
        const build = () =>
          collect(project.src(), plugin(config, { mode, devtool: 'source-map' }), project.dest());
        const files = await build();
        const script = scriptOf(files);
        assert.match(
          String(script.contents),
          /^(?:"use strict";\s*)?(?:import ?|require\()"\.\.\/css\/lib\.\w+\.css"/,
        );
        assert.match(
          trace(script.contents, String(files[`${slashed(script.relative)}.map`].contents), 'console.log'),
          /src\/lib\.js:3:0$/,
        );

        project.write({
          'user/app.js': `import { hello } from '../public/${slashed(script.relative)}'; console.log(hello());`,
        });
        const used = await collect(
          project.src('user/app.js'),
          webpack(project.config(ENGINES[0].css()), { quiet: true }),
        );
        assert.equal(execute(used['app.js']), 'loaded\nhello');
        assert.match(String(used['app.css'].contents), /color: ?red/);

        project.write({ 'src/lib.css': '.lib { color: blue }' });
        assert.notEqual(scriptOf(await build()).relative, script.relative);
      });
    }
  }

  it('keeps a strict script strict', async () => {
    project.write({
      'src/lib.js': "import './lib.css'; console.log(typeof (function () { return this; })());",
    });
    const script = scriptOf(
      await collect(project.src(), plugin(FORMATS.commonjs2, { output: { iife: false } })),
    );
    assert.equal(execute(`(function (require, module) {${script.contents}\n})(() => {}, {})`), 'undefined');
  });

  it('refuses other formats', async () => {
    const { message } = await failureOf(project.src(), plugin({ output: { library: { type: 'umd' } } }));
    assert.match(message, /cssImports needs ES module or CommonJS output/);
  });
});
