// Runs the examples of docs/html.md and the configs of docs/recipes.md, in the gulpfile that they point to.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { styleOf } = require('../support/browser');
const { svg } = require('../support/classic-site');
const { allBlocksOf, read } = require('../support/docs');
const { look } = require('../support/html-site');
const { until } = require('../support/loop');
const { Project } = require('../support/project');
const { tsconfig } = require('../support/warm');
const { reader } = require('../support/watching');

const GULPFILE = allBlocksOf('docs/getting-started.md').findLast(({ name }) => name === 'gulpfile.js').code;
const RED = 'rgb(255, 0, 0)';
const HEAD = '<link rel="stylesheet" href="/main.css"><script type="module" src="/app.js"></script>';
const SITE = {
  'gulpfile.js': GULPFILE,
  'static/robots.txt': '',
  'src/blog/post.html': `<!doctype html>${HEAD}<h1 class="p-8">Post</h1><img src="../images/hero.svg">`,
  'src/main.css': 'h1 { color: red }',
  'src/app.js': "note('app');",
  'src/images/hero.svg': svg(7),
};

/** docs/recipes.md describes these set-ups only in words. */
const DESCRIBED_CONFIGS = {
  'Some CSS in files, and some in the script': String.raw`
    const MiniCssExtractPlugin = require('mini-css-extract-plugin');

    const inline = { test: /\.inline\.css$/, use: ['style-loader', 'css-loader'] };
    const extracted = { test: /\.css$/, use: [MiniCssExtractPlugin.loader, 'css-loader'] };

    module.exports = {
      module: { rules: [{ oneOf: [inline, extracted] }] },
      plugins: [new MiniCssExtractPlugin()],
    };`,
  'A shared @import that should appear only once': String.raw`
    const MiniCssExtractPlugin = require('mini-css-extract-plugin');

    const postcss = { loader: 'postcss-loader', options: { postcssOptions: { plugins: ['postcss-import'] } } };

    module.exports = {
      module: { rules: [{ test: /\.css$/, use: [MiniCssExtractPlugin.loader, 'css-loader', postcss] }] },
      plugins: [new MiniCssExtractPlugin()],
    };`,
  'Making CSS with your own loader': String.raw`
    const MiniCssExtractPlugin = require('mini-css-extract-plugin');

    module.exports = {
      module: { rules: [{ test: /\.yaml$/, use: [MiniCssExtractPlugin.loader, 'css-loader', './tokens.js'] }] },
      plugins: [new MiniCssExtractPlugin()],
    };`,
  'A stats file for Django': `
    const BundleTracker = require('webpack-bundle-tracker');

    module.exports = { plugins: [new BundleTracker({ path: __dirname, filename: 'webpack-stats.json' })] };`,
  Stylable: `
    const { StylableWebpackPlugin } = require('@stylable/webpack-plugin');

    module.exports = {
      experiments: { css: false },
      plugins: [new StylableWebpackPlugin({ cssInjection: 'css', filename: 'stylable.css' })],
    };`,
  'Older projects': `
    module.exports = {
      resolve: {
        modules: ['node_modules', 'bower_components'],
        descriptionFiles: ['package.json', 'bower.json'],
      },
    };`,
};

/** The files in the code blocks of each section of a page. */
function sectionsOf(page) {
  const named = allBlocksOf(page).filter(({ name }) => name);
  return new Map(
    read(page)
      .split(/^## /m)
      .map((text) => {
        const blocks = named.filter(({ code }) => text.includes(code));
        return [text.split('\n')[0], Object.fromEntries(blocks.map(({ name, code }) => [name, code]))];
      }),
  );
}

async function build(files) {
  const project = new Project().installCopy();
  project.write(files);
  const { status, output } = await project.gulp('build');
  assert.equal(status, 0, output);
  assert.doesNotMatch(output, /Warning/);
  return project;
}

/** Saves an edit, a typo and its fix under a watch. `textOf` gives the output that has to show each edit. */
async function editUnderWatch(project, textOf, file, withMark, typo) {
  if (!project.read('gulpfile.js').includes('exports.watch')) {
    project.write({ 'gulpfile.js': `${GULPFILE}\nexports.watch = series(clean, watch);` });
  }
  const gulp = reader(spawn(process.execPath, [project.gulpCommand(), 'watch'], { cwd: project.root }));
  await gulp.says(/Finished 'watch'/);
  project.save({ [file]: withMark('m-71') });
  await until(() => textOf().includes('m-71'));
  const beforeTypo = Object.fromEntries(Object.keys(typo).map((name) => [name, project.read(name)]));
  await gulp.answers(() => project.save(typo), /Failed after/);
  project.save({ ...beforeTypo, [file]: withMark('m-72') });
  await until(() => textOf().includes('m-72'));
}

describe('the examples for HTML entries (slow)', () => {
  const examples = sectionsOf('docs/html.md');

  it('build includes', async function () {
    const post = { 'src/blog/post.html': "<!doctype html>@@include('head.html')<h1>Post</h1>" };
    const project = await build({ ...SITE, ...post, ...examples.get('Includes') });
    const { tab, notes, problems } = await look(this, project, 'blog/post.html');
    assert.deepEqual([await styleOf(tab, 'h1', 'color'), notes, problems], [RED, ['app'], []]);

    const typo = { 'parts/head.html': '<script src="/typo.js"></script>' };
    await editUnderWatch(
      project,
      () => project.read('public/blog/post.html'),
      'parts/head.html',
      (mark) => `<title>${mark}</title>`,
      typo,
    );
  });

  it('build Sass with a url() in a partial', async function () {
    const project = await build({
      ...SITE,
      ...examples.get('Sass with a url() in a partial'),
      'src/blog/post.html': '<link rel="stylesheet" href="../styles/main.scss"><h1>Post</h1>',
      'src/styles/main.scss': "@use 'parts/hero';",
    });
    const { tab, problems } = await look(this, project, 'blog/post.html');
    assert.match(await styleOf(tab, 'h1', 'backgroundImage'), /\/\w{20}\.svg/);
    assert.deepEqual(problems, []);

    const partial = 'src/styles/parts/_hero.scss';
    await editUnderWatch(
      project,
      () => project.read('public/main.css'),
      partial,
      (mark) => `.${mark} { top: 0 }`,
      { [partial]: 'a {' },
    );
  });

  it('build Tailwind', async function () {
    const project = await build({ ...SITE, ...examples.get('Tailwind') });
    const { tab } = await look(this, project, 'blog/post.html');
    assert.equal(await styleOf(tab, 'h1', 'paddingTop'), '32px');

    const typo = { 'src/main.css': `${project.read('src/main.css')} a { @apply typo }` };
    await editUnderWatch(
      project,
      () => project.read('public/main.css'),
      'src/blog/post.html',
      (mark) => `${HEAD}<p class="${mark}">`,
      typo,
    );
  });

  it('give readable folders', async function () {
    const project = await build({ ...SITE, ...examples.get('Readable folders for the output') });
    const names = Object.keys(project.tree('public')).map((name) => name.replace(/\.\w{8}\./, '.'));
    assert.deepEqual(names, [
      'blog/post.html',
      'css/main.css',
      'images/hero.svg',
      'js/app.js',
      'js/runtime.js',
      'robots.txt',
    ]);
    const { notes, problems } = await look(this, project, 'blog/post.html');
    assert.deepEqual([notes, problems], [['app'], []]);
  });

  it('work under a sub-path, at any address', async function () {
    const project = await build({ ...SITE, ...examples.get('A site under a sub-path') });
    const tree = project.tree('public');
    const server = new Project(
      Object.fromEntries(Object.entries(tree).map(([name, text]) => [`public/shop/${name}`, text])),
    );
    server.write({ 'public/shop/a/b/c.html': tree['blog/post.html'] });
    const { tab, notes, problems } = await look(this, server, 'shop/a/b/c.html');
    assert.deepEqual([await styleOf(tab, 'h1', 'color'), notes, problems], [RED, ['app'], []]);
  });
});

describe('the configs of the recipes, in the gulpfile of Getting started (slow)', () => {
  /** Each makes the elements of one class red. */
  const STYLESHEETS = {
    scss: (name) => `$red: red; .${name} { color: $red }`,
    less: (name) => `@red: red; .${name} { color: @red }`,
    css: (name) => `.${name} { color: red }`,
    'inline.css': (name) => `.${name} { color: red }`,
    yaml: (name) => name,
  };

  const recipes = sectionsOf('docs/recipes.md');
  for (const [title, config] of Object.entries(DESCRIBED_CONFIGS)) {
    recipes.set(title, { 'webpack.config.js': config });
  }

  for (const [title, files] of recipes) {
    const config = files['webpack.config.js'];
    if (!config) continue;

    it(title, async function () {
      const hasRuleFor = (extension) => config.includes(`\\.${extension.replace('.', '\\.')}$`);
      const extensions = Object.keys(STYLESHEETS).filter((each) => hasRuleFor(each) || each === 'css');
      // Without webpack's CSS support and without a rule, a page can still link plain CSS.
      const canImport = !config.includes('css: false');
      const sources = {};
      const classes = [];
      for (const [index, extension] of extensions.entries()) {
        for (const use of canImport ? ['linked', 'imported'] : ['linked']) {
          sources[`src/${use}.${extension}`] = STYLESHEETS[extension](`${use}${index}`);
          classes.push(`${use}${index}`);
        }
      }
      const script = hasRuleFor('ts') ? 'app.ts' : 'app.js';
      const project = await build({
        'gulpfile.js': GULPFILE,
        'static/robots.txt': '',
        'package.json': '{ "name": "site", "version": "1.0.0" }',
        'tsconfig.json': tsconfig(),
        'tokens.js': 'module.exports = (name) => `.${name} { color: red }`;',
        ...files,
        ...sources,
        'src/logo.svg': svg(7),
        'src/classic.js': "var word = 'classic';",
        'src/types.d.ts':
          "declare module '*.css'; declare const word: string; declare function note(text: string): void;",
        [`src/${script}`]: `${extensions.map((each) => (canImport ? `import './imported.${each}';` : '')).join('')} note(word);`,
        'src/index.html': `<!doctype html>${extensions.map((each) => `<link rel="stylesheet" href="linked.${each}">`).join('')}
          <body>${classes.map((name) => `<p class="${name}"></p>`).join('')}<img src="logo.svg">
          <script src="classic.js"></script><script type="module" src="${script}"></script>`,
      });
      const { tab, notes, problems } = await look(this, project);
      assert.deepEqual([notes, problems, await styleOf(tab, 'img', 'width')], [['classic'], [], '7px']);
      for (const name of classes) assert.equal(await styleOf(tab, `.${name}`, 'color'), RED, name);
    });
  }
});
