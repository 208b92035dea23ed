const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const HtmlPlugin = require('html-webpack-plugin');
const { blocksOf } = require('../support/docs');
const { ENGINES } = require('../support/engines');
const { Loop, until, watchLog } = require('../support/loop');
const { watchProject } = require('../support/classic-site');
const { Project } = require('../support/project');
const { reader } = require('../support/watching');

const snippet = (page, word) => blocksOf(page, 'js').find((code) => code.includes(word));
const [engine] = ENGINES;
/** No UTF-8, so that any decoding would show. */
const bytes = (last) => Buffer.from([0x89, 0xff, 0, last]);

describe('recipes for a site', () => {
  it('give images and fonts from scripts, CSS and a template, through an edit, a typo and its fix', async () => {
    const said = watchLog();
    const template = (name) => ({ 'src/index.html': `<img src="<%= require('./${name}') %>">` });
    const project = new Project({
      ...template('logo.png'),
      'src/app.js': "import './app.css'; import photo from './photo.jpg'; console.log(photo);",
      'src/app.css': '@font-face { src: url(./text.woff2) }',
      'src/logo.png': bytes(1),
      'src/photo.jpg': bytes(2),
      'src/text.woff2': bytes(3),
    });
    const config = project.config(engine.css(), {
      output: { assetModuleFilename: 'assets/[name].[contenthash][ext]', publicPath: '/' },
      plugins: [new HtmlPlugin({ template: 'src/index.html' })],
    });
    config.module.rules.push({ test: /\.(png|jpe?g|gif|svg|webp|woff2?)$/, type: 'asset/resource' });
    await new Loop(project, config, engine.options()).start();
    const linked = (text) => project.tree('public')[/assets\/[\w.]+/.exec(text)?.[0]];
    const image = () => linked(project.read('public/index.html'));
    assert.deepEqual(
      [image(), linked(await project.print('public/app.js')), linked(project.read('public/app.css'))],
      [1, 2, 3].map((last) => bytes(last).toString('latin1')),
    );

    project.save({ 'src/logo.png': bytes(4) });
    await until(() => image() === bytes(4).toString('latin1'));
    project.save(template('loog.png'));
    await said.says(/Can't resolve '.\/loog.png'/);
    project.save(template('photo.jpg'));
    await until(() => image() === bytes(2).toString('latin1'));
  });

  it('choose the mode and `.min` names from a flag, with lazy chunks and maps that still load', async () => {
    const project = new Project({
      'gulpfile.js': snippet('docs/recipes.md', '--production').replace(
        'devtool:',
        "target: 'node', devtool:",
      ),
      'src/app.js': "import('../lazy.js');",
      'lazy.js': 'console.log(process.env.NODE_ENV);',
    });
    for (const [flags, name, mode] of [
      [[], 'app.js', 'development'],
      [['--production'], 'app.min.js', 'production'],
    ]) {
      assert.equal((await project.node(project.gulpCommand(), ...flags)).status, 0);
      assert.equal(await project.print(`public/${name}`), mode);
      assert.ok(project.has(`public/${/sourceMappingURL=(\S+)$/.exec(project.read(`public/${name}`))[1]}`));
    }
  });

  it('give a new Tailwind class its CSS, from a page or a script, through a typo and its fix', async () => {
    const [stylesheet] = blocksOf('docs/recipes.md', 'css');
    const project = new Project({
      'gulpfile.js': snippet('docs/recipes.md', 'tailwind'),
      'src/main.css': stylesheet,
      'src/index.html': '<h1 class="p-1"></h1>',
      'src/app.js': '',
    });
    const { runs, edit } = await watchProject(project, 5);
    await runs({ 'src/index.html': '<h1 class="p-8"></h1>' }, 'pages, styles');
    assert.match(project.read('public/main.css'), /\.p-8/);
    assert.equal((await edit({ 'src/main.css': `${stylesheet} a { @apply typo }` })).failed, 'styles');
    await runs({ 'src/main.css': stylesheet }, 'styles');
    await runs({ 'src/app.js': "document.body.className = 'm-7';" }, 'scripts, styles');
    assert.match(project.read('public/main.css'), /\.m-7/);
  });

  it('run Eleventy for a post and a layout, through a typo and its fix (slow)', async () => {
    const layout = (text) => ({ 'src/site/_includes/page.njk': `${text} {{ content | safe }}` });
    const project = new Project({
      'gulpfile.js': snippet('docs/recipes.md', 'eleventy'),
      'src/app.js': '',
      'src/site/index.md': '---\nlayout: page.njk\n---\nHome',
      ...layout('Old'),
    });
    const { gulp, runs, edit, log } = await watchProject(project, 5);
    await runs({ 'src/site/post.md': 'Post' }, 'pages');
    assert.match(project.read('public/post/index.html'), /Post/);
    assert.equal((await edit(layout('{% typo %}'))).failed, 'pages');
    await gulp.says(/unknown block tag: typo/);
    await runs(layout('New'), 'pages');
    assert.match(project.read('public/index.html'), /^New <p>Home/);
    await runs({ 'src/app.js': '1;' }, 'scripts');
    assert.doesNotMatch(log(), /globs/);
  });

  it('delete what `removed` lists and nothing else, and nothing after a typo', async () => {
    const project = new Project({
      'gulpfile.js': `
        const { rm } = require('node:fs/promises');
        const path = require('node:path');
        const { finished } = require('node:stream/promises');
        const { src, dest } = require('gulp');
        const { Bundler } = require('gulp-webpack-pipe');

        const bundler = new Bundler({ mode: 'development' });

        async function build() {
          const stale = new Set();
          const stream = bundler.stream().on('build', ({ removed }) => removed.forEach((name) => stale.add(name)));
          await finished(src('src/*.js').pipe(stream).pipe(dest('public')).resume());
          for (const name of stale) await rm(path.join('public', name), { force: true });
        }

        exports.default = () => bundler.watch(build);`,
      'src/app.js': '',
      'src/old.js': '',
      'public/robots.txt': '',
    });
    const gulp = reader(spawn(process.execPath, [project.gulpCommand()], { cwd: project.root }));
    await gulp.says(/Finished 'default'/);
    await gulp.answers(
      () => (project.save({ 'src/app.js': 'const = 1;' }), project.remove('src/old.js')),
      /Module parse failed/,
    );
    assert.deepEqual(Object.keys(project.tree('public')), ['app.js', 'old.js', 'robots.txt']);
    project.save({ 'src/app.js': '' });
    await until(() => !project.has('public/old.js'));
    assert.deepEqual(Object.keys(project.tree('public')), ['app.js', 'robots.txt']);
  });
});
