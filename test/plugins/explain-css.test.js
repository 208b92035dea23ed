const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const { describeCssModes, ENGINES } = require('../support/engines');
const { Project } = require('../support/project');
const { collect, failureOf } = require('../support/streams');

/** A stylesheet whose rule names its file, so that the real order can be read from the output. */
const sheet = (name, before = '') => ({
  [`css/${name}.css`]: `${before}\n.x-${name.replace('.', '-')} { content: "css/${name}.css" }\n`,
});
const imports = (...names) => names.map((name) => `import '../css/${name}.css';`).join('\n');
const allInOne = {
  optimization: {
    splitChunks: { cacheGroups: { all: { name: 'all', test: /\.css$/, chunks: 'all', enforce: true } } },
  },
};

/** Checks every stylesheet against its report, and gives the reports. */
function checkOrders(files) {
  const sheets = Object.keys(files).filter((name) => name.endsWith('.css'));
  assert.notDeepEqual(sheets, []);
  return sheets.map((name) => {
    const report = String(files[`${name}.order.txt`].contents);
    const listed = [...report.matchAll(/^\d+\. (css.*)$/gm)].map(([, source]) => source);
    assert.deepEqual(
      listed,
      [...String(files[name].contents).matchAll(/content: ?"(.*?)"/g)].map(([, source]) => source),
    );
    return report;
  });
}

describeCssModes(
  'explainCss',
  (engine, css) => {
    for (const mode of ['development', 'production']) {
      /** Builds twice, since a warm build must explain as much as a cold one. */
      async function explain(files, config) {
        const project = new Project(files).age();
        const bundler = new webpack.Bundler(
          project.config(css('[name].[contenthash].css'), { mode }, config),
          engine.options({ explainCss: true }),
        );
        const cold = checkOrders(await collect(project.src(), bundler.stream()));
        assert.deepEqual(checkOrders(await collect(project.src(), bundler.stream())), cold);
        await bundler.close();
        return cold;
      }

      it(`shows the chain of imports and @imports in ${mode}`, async () => {
        const [report] = await explain({
          'src/app.js': `import '../lib/widget.js';\n${imports('page')}`,
          'lib/widget.js': imports('widget'),
          ...sheet('widget', "@import './theme.css';"),
          ...sheet('theme', "@import './reset.css';"),
          ...sheet('reset'),
          ...sheet('page', '.y { background: url(./dot.png) }'),
          'css/dot.png': 'png',
        });
        const widget = 'src/app.js > lib/widget.js';
        assert.equal(
          report,
          [
            `1. css/reset.css\n   via ${widget} > css/widget.css > css/theme.css`,
            `2. css/theme.css\n   via ${widget} > css/widget.css`,
            `3. css/widget.css\n   via ${widget}`,
            '4. css/page.css\n   via src/app.js\n',
          ].join('\n'),
        );
      });

      it(`follows composes and lazy chunks in ${mode}`, async () => {
        const reports = await explain({
          'src/app.js':
            "import { b } from '../css/button.module.css'; console.log(b); import('../lib/lazy.js');",
          'lib/lazy.js': imports('z', 'y'),
          ...sheet('button.module', ".b { composes: base from './base.module.css' }"),
          ...sheet('base.module', '.base { margin: 0 }'),
          ...sheet('y'),
          ...sheet('z'),
        });
        assert.match(
          reports.join(),
          /css\/base\.module\.css\n {3}via src\/app\.js > css\/button\.module\.css/,
        );
        assert.match(reports.join(), /1\. css\/z\.css\n {3}via src\/app\.js > lib\/lazy\.js/);
      });

      it(`marks importers that disagree in ${mode}`, async () => {
        const pair = { ...sheet('a'), ...sheet('b') };
        const [split] = await explain(
          { 'src/one.js': imports('a', 'b'), 'src/two.js': imports('b', 'a'), ...pair },
          allInOne,
        );
        assert.match(
          split,
          /order conflict: src\/(one|two)\.js imports css\/[ab]\.css before this file, and src\/(?!\1)\w+\.js after it/,
        );
        const [nested] = await explain({
          'src/app.js': "import '../lib/p.js'; import '../lib/q.js';",
          'lib/p.js': imports('b', 'a'),
          'lib/q.js': imports('a', 'b'),
          ...pair,
        });
        assert.match(
          nested,
          /order conflict: lib\/p\.js imports css\/b\.css before this file, and lib\/q\.js after it/,
        );
      });

      it(`marks a source that is included twice in ${mode}`, async () => {
        const [report] = await explain({
          'src/app.js': imports('a', 'print'),
          ...sheet('a'),
          ...sheet('print', "@import './a.css' print;"),
        });
        assert.match(report, /1\. css\/a\.css[^]*included twice: also number 2/);
        assert.doesNotMatch(report, /conflict/);
      });
    }
  },
  ENGINES.filter(({ isRspack }) => !isRspack),
);

describe('explainCss on Rspack', () => {
  it('is refused with the reason', async () => {
    const project = new Project({ 'src/a.js': '' });
    const options = ENGINES.find(({ isRspack }) => isRspack).options({ explainCss: true });
    assert.match(
      (await failureOf(project.src(), webpack(project.config(), options))).message,
      /"explainCss" needs webpack/,
    );
  });
});
