const assert = require('node:assert/strict');
const Extract = require('mini-css-extract-plugin');
const webpack = require('gulp-webpack-pipe');
const { openPage, serve, styleOf } = require('../support/browser');
const { Project } = require('../support/project');
const { cook } = require('../support/recipe');
const { collect, count, execute } = require('../support/streams');

const extracting = (test, ...loaders) => ({
  module: { rules: [{ test, use: [Extract.loader, 'css-loader', ...loaders] }] },
  plugins: [new Extract()],
});
const allInOne = {
  splitChunks: {
    cacheGroups: { styles: { name: 'styles', type: 'css/mini-extract', chunks: 'all', enforce: true } },
  },
};

describe('recipes: loaders', () => {
  it('Babel', async () => {
    const options = { presets: [['@babel/preset-env', { targets: 'ie 11' }]] };
    const { files, text } = await cook(
      { 'src/a.js': 'console.log(null ?? 2 ** 3);' },
      { module: { rules: [{ test: /\.js$/, loader: 'babel-loader', options }] } },
    );
    assert.match(text('a.js'), /Math\.pow/);
    assert.equal(execute(files['a.js']), '8');
  });

  it('TypeScript', async () => {
    const { files } = await cook(
      {
        'tsconfig.json': '{ "compilerOptions": { "types": [], "module": "esnext", "skipLibCheck": true } }',
        'src/a.ts': "import { Colour } from './colour'; console.log(Colour[Colour.Red]);",
        'src/colour.ts': 'export enum Colour { Red }',
      },
      {
        resolve: { extensions: ['.ts', '...'] },
        module: { rules: [{ test: /\.ts$/, loader: 'ts-loader' }] },
      },
      { globs: 'src/a.ts' },
    );
    assert.equal(execute(files['a.js']), 'Red');
  });

  for (const [extension, loader, source] of [
    ['scss', 'sass-loader', '$c: red; a { b { color: $c } }'],
    ['less', 'less-loader', '@c: red; a { b { color: @c } }'],
  ]) {
    it(loader, async () => {
      const { text } = await cook({ [`src/a.${extension}`]: source }, extracting(/ss$/, loader), {
        globs: 'src/*',
      });
      assert.match(text('a.css'), /a b \{\s+color: red/);
    });
  }

  it('a local loader that turns YAML into CSS', async () => {
    const { files, text } = await cook(
      {
        'src/theme.yaml': 'ink: navy',
        'tokens.js':
          "module.exports = (text) => `:root { ${Object.entries(require('yaml').parse(text)).map(([name, value]) => `--${name}: ${value};`).join(' ')} }`;",
      },
      extracting(/\.yaml$/, './tokens.js'),
      { globs: 'src/*' },
    );
    assert.deepEqual(Object.keys(files), ['theme.css']);
    assert.match(text('theme.css'), /--ink: navy;/);
  });

  it("a loader that adds values to a CSS module's exports", async () => {
    const { files } = await cook(
      {
        'src/a.js': "import { box, gap } from './a.module.css'; console.log(typeof box, gap);",
        'src/a.module.css': '.box { color: red }',
        'values.js': 'module.exports = (css) => `${css}\\n:export { gap: 8px }`;',
      },
      extracting(/\.css$/, './values.js'),
    );
    assert.equal(execute(files['a.js']), 'string 8px');
  });
});

describe('recipes: stylesheets', () => {
  const postcss = { loader: 'postcss-loader', options: { postcssOptions: { plugins: ['postcss-import'] } } };
  for (const [title, config] of [
    ["webpack's own CSS support", {}],
    ['postcss-import', extracting(/\.css$/, postcss)],
  ]) {
    it(`a diamond of @imports, with ${title}`, async () => {
      const files = {
        'src/a.js': "import './top.css';",
        'src/top.css': "@import './left.css'; @import './right.css';",
        'src/left.css': "@import './shared.css'; .left { top: 0 }",
        'src/right.css': "@import './shared.css'; .right { top: 0 }",
        'src/shared.css': '.shared { top: 0 }',
      };
      const { text } = await cook(files, config);
      assert.deepEqual(text('a.css').match(/\.\w+(?= \{)/g), ['.shared', '.left', '.right']);
    });
  }

  it('some CSS extracted and the rest inlined', async function () {
    const page = await openPage(this);
    const oneOf = [
      { test: /\.inline\.css$/, use: ['style-loader', 'css-loader'] },
      { test: /\.css$/, use: [Extract.loader, 'css-loader'] },
    ];
    const { project, text } = await cook(
      {
        'src/a.js': "import './a.css'; import './b.inline.css';",
        'src/a.css': 'p { top: 1px }',
        'src/b.inline.css': 'p { left: 2px }',
      },
      { module: { rules: [{ oneOf }] }, plugins: [new Extract()] },
    );
    assert.doesNotMatch(text('a.css'), /left/);
    await page.setContent(`<style>${text('a.css')}</style><p>x</p>`);
    project.write({ 'a.js': text('a.js') });
    await page.addScriptTag({ url: `${await serve(project.root)}/a.js` });
    assert.deepEqual([await styleOf(page, 'p', 'top'), await styleOf(page, 'p', 'left')], ['1px', '2px']);
  });

  const opposite = {
    'src/a.js': "import './x.css'; import './y.css';",
    'src/b.js': "import './y.css'; import './x.css'; import('../lazy.js');",
    'lazy.js': "import './src/z.css';",
    ...Object.fromEntries(['x', 'y', 'z'].map((name) => [`src/${name}.css`, `.${name} { top: 0 }`])),
  };

  it('all CSS in one file', async () => {
    const { files, text } = await cook(opposite, { ...extracting(/\.css$/), optimization: allInOne });
    assert.deepEqual(
      Object.keys(files).filter((name) => name.endsWith('.css')),
      ['styles.css'],
    );
    assert.equal(count(text('styles.css'), 'top: 0'), 3);
  });

  it('ignoreOrder', async () => {
    const project = new Project(opposite);
    const warned = [];
    for (const ignoreOrder of [false, true]) {
      const config = project.config({
        ...extracting(/\.css$/),
        plugins: [new Extract({ ignoreOrder })],
        optimization: allInOne,
      });
      await collect(
        project.src(),
        webpack(config, { quiet: true }).on('build', ({ stats }) => warned.push(stats.hasWarnings())),
      );
    }
    assert.deepEqual(warned, [true, false]);
  });
});

describe('recipes: modules', () => {
  it('AMD require', async () => {
    const project = new Project({
      'src/a.js': "require(['../amd.js'], (amd) => console.log(amd.name));",
      'amd.js': "define([], () => ({ name: 'amd' }));",
    });
    const files = await collect(
      project.src(),
      webpack(project.config({ target: 'node' }), { quiet: true }),
      project.dest(),
    );
    assert.deepEqual([Object.keys(files).length, await project.print('public/a.js')], [2, 'amd']);
  });

  it('require.context', async () => {
    const { files } = await cook({
      'src/a.js':
        "const all = require.context('../parts', true, /\\.js$/); console.log(all.keys().map(all));",
      'parts/x.js': "module.exports = 'x';",
      'parts/y/z.js': "module.exports = 'z';",
    });
    assert.equal(execute(files['a.js']), 'x,z');
  });

  it('bower_components', async () => {
    const { files } = await cook(
      {
        'src/a.js': "console.log(require('old'));",
        'bower_components/old/bower.json': '{ "main": "old.js" }',
        'bower_components/old/old.js': "module.exports = 'old';",
      },
      {
        resolve: {
          modules: ['node_modules', 'bower_components'],
          descriptionFiles: ['package.json', 'bower.json'],
        },
      },
    );
    assert.equal(execute(files['a.js']), 'old');
  });
});
