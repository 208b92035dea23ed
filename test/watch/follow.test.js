// What a task follows, under the gulp command and beside the plugins of real sites.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { gulpfile, watchProject, watchSite } = require('../support/classic-site');
const { ENGINES } = require('../support/engines');
const { until } = require('../support/loop');
const { Project } = require('../support/project');
const { count } = require('../support/streams');

/** `copy` shows, through its line in the log, that the watch has dealt with all earlier changes. */
const watching = (list) => `const copy = () => src('ping/*').pipe(dest('public'));
  exports.default = () => bundler.watch([${list}, copy]);`;
let pings = 0;
const ping = () => ({ 'ping/ping.txt': String(++pings) });

/** For each plugin: its source, the file that it includes, that file's text for a word, and a typo. */
const INCLUDES = {
  Pug: ["require('gulp-pug')()", { 'src/a.pug': 'include ../art/a.svg' }, 'art/a.svg', (word) => word],
  'gulp-file-include': [
    "require('gulp-file-include')()",
    { 'src/a.md': "@@include('../parts/a.txt')" },
    'parts/a.txt',
    (word) => word,
    "@@include('none.txt')",
  ],
  Twig: [
    "require('gulp-twig')({ errorLogToConsole: false })",
    { 'src/a.twig': "{% include '../parts/a.svg' %}" },
    'parts/a.svg',
    (word) => word,
  ],
  'sass-embedded': [
    "require('gulp-sass')(require('sass-embedded'))()",
    { 'src/a.scss': "@use '../parts/a';" },
    'parts/_a.scss',
    (word) => `.${word} { top: 0 }`,
    '{',
  ],
  Less: [
    "require('gulp-less')()",
    { 'src/a.less': "@import '../parts/a';" },
    'parts/a.less',
    (word) => `.${word} { top: 0 }`,
    '.a { top: @typo }',
  ],
  'postcss-import': [
    "require('gulp-postcss')([require('postcss-import')()])",
    { 'src/a.css': "@import '../parts/a.css';" },
    'parts/a.css',
    (word) => `.${word} { top: 0 }`,
    '.a {',
  ],
};

for (const version of [5, 4]) {
  describe(`what a task follows, on gulp ${version}`, () => {
    const start = (body, files) => watchSite(ENGINES[0], version, body, { ...ping(), ...files });
    const outputOf = (project) => Object.values(project.tree('public')).join();

    for (const [name, [plugin, sources, part, text, typo]] of Object.entries(INCLUDES)) {
      it(`includes a part that ${name} reads`, async () => {
        const { project, runs, edit } = await start(
          `const build = () => src('src/*').pipe(${plugin}).pipe(dest('public')); ${watching('build')}`,
          { ...sources, [part]: text('first') },
        );
        await runs({ [part]: text('second') }, 'build');
        assert.match(outputOf(project), /second/);
        if (typo) assert.equal((await edit({ [part]: typo })).failed, 'build');
        await runs({ [part]: text('third') }, 'build');
        assert.match(outputOf(project), /third/);
      });
    }

    it('includes partials outside the project and behind a workspace link, and no package', async () => {
      const outside = new Project({ 'brand/_a.scss': 'a { top: 1px }', 'ui/_b.scss': 'b { top: 1px }' });
      const project = new Project({
        ...ping(),
        'src/main.scss': `@use '../../${path.basename(outside.root)}/brand/a';
          @use '../node_modules/ui/b'; @use '../node_modules/grid/c';`,
        'node_modules/grid/_c.scss': 'i { top: 1px }',
        'gulpfile.js': gulpfile(
          `const build = () => src('src/*').pipe(sass()).pipe(dest('public')); ${watching('build')}`,
          ENGINES[0],
        ),
      });
      project.link('node_modules/ui', outside.path('ui'));
      const { runs } = await watchProject(project, version);
      await runs(() => outside.save({ 'brand/_a.scss': 'a { top: 2px }' }), 'build');
      await runs(() => outside.save({ 'ui/_b.scss': 'b { top: 3px }' }), 'build');
      assert.match(project.read('public/main.css'), /2px[^]*3px/);
      await runs({ 'node_modules/grid/_c.scss': '', ...ping() }, 'copy');
    });

    it('includes data that is read in any way, that was missing, or that had a typo at the start', async () => {
      const ways = {
        sync: "fs.readFileSync('data/sync', 'utf8')",
        callback: "require('node:util').promisify(fs.readFile)('data/callback')",
        promise: "fs.promises.readFile(require('node:url').pathToFileURL('data/promise'))",
        stream: "require('node:stream/consumers').text(fs.createReadStream('data/stream'))",
        handle: "fs.promises.open('data/handle').then((file) => file.readFile().finally(() => file.close()))",
        optional: "fs.existsSync('more/optional') && fs.readFileSync('more/optional')",
      };
      const { project, runs, log } = await start(
        `async function build() {
          JSON.parse(fs.readFileSync('site.json', 'utf8'));
          const data = String(await Promise.all([${Object.values(ways)}]));
          const stream = src('src/*').pipe(require('gulp-replace')('DATA', data)).pipe(dest('public'));
          await new Promise((resolve) => stream.on('end', resolve));
        }
        ${watching('build')}`,
        {
          'src/a.txt': 'DATA',
          'site.json': '{',
          ...Object.fromEntries(Object.keys(ways).map((way) => [`data/${way}`, ''])),
        },
      );
      assert.match(log(), /JSON/);
      await runs({ 'site.json': '{}' }, 'build');
      for (const way of Object.keys(ways)) {
        await runs({ [`${way === 'optional' ? 'more' : 'data'}/${way}`]: way }, 'build');
        assert.match(project.read('public/a.txt'), new RegExp(way));
      }
    });

    it('includes a manifest and a Sass partial that other tasks write, wherever those are listed', async () => {
      const { project, runs } = await start(
        `const tokens = () => src('tokens/*').pipe(require('gulp-rename')('_color.scss')).pipe(dest('theme'));
        const page = () =>
          src('site/*').pipe(require('gulp-replace')('CSS', fs.readFileSync('public/main.css', 'utf8'))).pipe(dest('public'));
        ${watching('page, styles, tokens')}`,
        {
          'tokens/a.txt': '$color: red;',
          'src/styles/main.scss': "@use '../../theme/color'; a { color: color.$color }",
          'site/a.txt': 'CSS',
        },
      );
      assert.match(project.read('public/a.txt'), /red/);
      await runs({ 'tokens/a.txt': '$color: blue;' }, 'tokens, styles, page');
      assert.match(project.read('public/a.txt'), /blue/);
    });

    it('includes the first file of an empty or missing folder, a dotfile, and a file beside those of two tasks', async () => {
      const { project, runs, log } = await start(
        `const fonts = () => src(['fonts/*', 'more/fonts/**/*.woff']).pipe(dest('public'));
        const single = () => src('robots.txt', { allowEmpty: true }).pipe(dest('public'));
        const icons = () => src('art/icon-*').pipe(dest('public/icons'));
        const art = () => src(['art/*', '!art/icon-*'], { dot: true }).pipe(dest('public'));
        ${watching('fonts, single, icons, art')}`,
        { 'fonts/.gitkeep': '', 'art/a.png': '', 'art/icon-a.svg': '' },
      );
      await runs({ 'fonts/a.ttf': '' }, 'fonts');
      await runs({ 'more/fonts/lora/b.woff': '' }, 'fonts');
      await runs({ 'robots.txt': '' }, 'single');
      await runs({ 'art/logo.svg': '' }, 'icons, art');
      await runs({ 'art/.htaccess': '' }, 'icons, art');
      for (const name of ['a.ttf', 'lora/b.woff', 'robots.txt', 'logo.svg', '.htaccess'])
        assert.ok(project.has(`public/${name}`), name);
      assert.doesNotMatch(log(), /gulp-webpack-pipe:/);
    });

    it('includes a folder in `globs` that comes later, and a file that only another task leaves out', async () => {
      const shared = new Project({ 'menu.json': '' });
      const glob = JSON.stringify(`${shared.root.replaceAll('\\', '/')}/*.json`);
      const { runs } = await start(
        `const first = async () => {};
        const second = async () => {};
        ${watching(`{ task: first, globs: [${glob}, '!' + ${glob}] }, { task: second, globs: [${glob}, 'data'] }`)}`,
      );
      await runs(() => shared.save({ 'menu.json': '1' }), 'second');
      await runs({ 'data/deep/a.json': '' }, 'second');
      await runs({ 'data/deep/a.json': '1' }, 'second');
    });

    it('builds one Twig page for its edit, and all pages for a page that another includes', async () => {
      const { project, runs } = await start(
        `const twig = () => src('site/*', { since: bundler.lastRun(twig) }).pipe(require('gulp-twig')()).pipe(dest('public'));
        ${watching('twig')}`,
        { 'site/a.twig': "{% include 'b.twig' %}", 'site/b.twig': 'old', 'site/c.twig': '' },
      );
      await runs({ 'site/c.twig': 'new' }, 'twig', 'c.html');
      await runs({ 'site/b.twig': 'new' }, 'twig', 'a.html b.html c.html');
      assert.equal(project.read('public/a.html'), 'new');
    });

    it('includes JSON that two tasks require, with its new data', async () => {
      const { project, runs, log } = await start(
        `const fill = (name) => src(name).pipe(require('gulp-replace')('DATA', require('./data.json').word)).pipe(dest('public'));
        const one = () => fill('a/*');
        const two = () => fill('b/*');
        ${watching('one, two')}`,
        { 'a/a.txt': 'DATA', 'b/b.txt': 'DATA', 'data.json': '{ "word": "old" }' },
      );
      for (const word of ['second', 'third']) {
        await runs({ 'data.json': JSON.stringify({ word }) }, 'one, two');
        assert.deepEqual([project.read('public/a.txt'), project.read('public/b.txt')], [word, word]);
      }
      assert.doesNotMatch(log(), /Restart/);
    });

    it('writes deleted output again at the next edit, and not before', async () => {
      const { project, runs, log } = await start(
        `const changedOnly = new Bundler({ mode: 'none' }, { changedOnly: true });
        const bundle = () => src('src/*.js').pipe(changedOnly.stream()).pipe(dest('public'));
        const html = () => src('site/*', { since: bundler.lastRun(html) }).pipe(dest('public'));
        const backup = () => src('public/app.js').pipe(dest('backup'));
        const command = async () => asUser(() => fs.writeFileSync('public/command.txt', ''));
        const deploy = async () => fs.writeFileSync('public/deployed.txt', '');
        ${watching("bundle, html, backup, { task: command, globs: 'posts/*' }, deploy")}`,
        { 'src/app.js': '', 'site/a.html': '', 'site/b.html': '' },
      );
      const before = log().length;
      project.remove('public');
      // As `gulp build` would in another terminal. The warning shows that the watch has seen it all.
      project.write({ 'public/other.html': '', 'notes/a.txt': '' });
      await until(() => log().includes('notes/a.txt changed, but'));
      assert.doesNotMatch(log(before), /Rebuilt|Failed/);

      const { line } = await runs({ 'site/a.html': 'new' }, 'bundle, html, backup, command, copy');
      assert.doesNotMatch(line, /Deleted/);
      const names = ['a.html', 'app.js', 'b.html', 'command.txt', 'other.html', 'ping.txt'];
      assert.deepEqual(Object.keys(project.tree('public')), names);
      await runs({ 'site/a.html': 'newer' }, 'html', 'a.html');
    });

    describe('leaves out', () => {
      it('what a task without a pipeline has read', async () => {
        const { project, runs } = await start(
          `const wipe = async () => fs.rmSync(require('./paths.json').output, { recursive: true, force: true });
          ${watching('wipe')}`,
          { 'paths.json': '{ "output": "public" }', 'public/old.txt': '' },
        );
        await runs({ 'paths.json': '{ "output":  "public" }', ...ping() }, 'copy');
        assert.ok(project.has('public/ping.txt'));
      });

      for (const [state, files] of Object.entries({
        missing: {},
        'full of files': { 'dist/old.txt': '' },
        'full of folders': { 'dist/css/old.css': '' },
      })) {
        for (const glob of ["'dist/*'", "'dist', { allowEmpty: true }"]) {
          it(`the output, for gulp-clean on ${glob} when that was ${state}`, async () => {
            const { project, runs } = await start(
              `const wipe = () => (fs.readFileSync('settings.txt'), src(${glob}).pipe(require('gulp-clean')()).resume());
              const command = async () => asUser(() => {
                fs.mkdirSync('dist', { recursive: true });
                fs.writeFileSync('dist/' + fs.readFileSync('name.txt'), '');
              });
              ${watching("wipe, { task: command, globs: 'name.txt' }")}`,
              { ...files, 'name.txt': 'a.txt', 'settings.txt': '' },
            );
            await runs({ 'name.txt': 'b.txt' }, 'command');
            await runs({ 'dist/c.txt': '', 'settings.txt': 'new', ...ping() }, 'copy');
            assert.deepEqual(Object.keys(project.tree('dist')), ['a.txt', 'b.txt', 'c.txt']);
          });
        }
      }

      it('a file that the task reads, and writes again after it has called done()', async () => {
        const { project, runs } = await start(
          `function fonts(done) {
            fs.readFileSync('_fonts.scss');
            src('fonts/*').pipe(dest('public')).on('end', () => {
              done();
              setTimeout(() => fs.writeFile('_fonts.scss', 'generated', () => {}), 100);
            });
          }
          ${watching('fonts')}`,
          { 'fonts/a.woff': '', '_fonts.scss': '' },
        );
        await until(() => project.read('_fonts.scss') === 'generated');
        await runs(ping(), 'copy');
        await runs({ '_fonts.scss': 'mine', ...ping() }, 'copy');
      });

      it('a new script, a commit and a Sass edit, for a task on PHP files, HTML and style.css', async () => {
        const { runs } = await start(
          `const theme = () => src(['**/*.php', '*.html', 'style.css']).pipe(require('gulp-concat')('all.pot')).pipe(dest('public'));
          ${watching('theme, styles')}`,
          {
            'index.php': '',
            'style.css': '',
            'src/app.js': '',
            'src/styles/main.scss': '',
            '.git/HEAD': '',
            '.git/refs/tags/.keep': '',
          },
        );
        await runs(
          { 'src/new.js': '', '.git/objects/ab/cd': '', '.git/refs/tags/v1': '', ...ping() },
          'copy',
        );
        await runs({ 'src/styles/main.scss': 'a { top: 0 }' }, 'styles');
        await runs({ 'src/new.php': '' }, 'theme');
      });

      it('what a loader reads without reporting it, but not what a later gulp plugin reads', async () => {
        const { project, runs } = await start(
          `const own = new Bundler({ mode: 'none', module: { rules: [{ loader: require.resolve('./loader.js') }] } });
          const banner = () => require('gulp-replace')(/^/, () => fs.readFileSync('banner.txt', 'utf8'));
          const bundle = () => src('src/*.js').pipe(own.stream()).pipe(banner()).pipe(dest('public'));
          ${watching('bundle')}`,
          {
            'src/app.js': '',
            'loader.js': "module.exports = (code) => (require('fs').readFileSync('cache.txt'), code);",
            'cache.txt': '',
            'banner.txt': '',
          },
        );
        await runs({ 'cache.txt': 'new', ...ping() }, 'copy');
        await runs({ 'banner.txt': '// Banner' }, 'bundle');
        assert.match(project.read('public/app.js'), /^\/\/ Banner/);
      });
    });

    describe('gives a warning', () => {
      it('for a template whose edit changes no output, and none for one that shows', async () => {
        const { gulp, runs, log } = await start(
          `const html = () => src('site/*').pipe(require('gulp-file-include')()).pipe(dest('public')); ${watching('html')}`,
          { 'site/a.html': "@@include('../parts/a.html')", 'parts/a.html': '', 'views/home.ejs': '' },
        );
        await runs({ 'parts/a.html': 'new' }, 'html');
        await runs({ 'parts/a.html': 'new' }, 'html');
        await runs({ 'views/home.ejs': 'new' }, 'html');
        await gulp.says(/views\/home\.ejs changed, but no output.*\{ globs: 'views\/home\.ejs' \}/);
        assert.equal(count(log(), 'changed, but'), 1, log());
      });

      for (const [format, mainFile, files] of [
        [
          'CommonJS',
          'gulpfile.js',
          {
            'gulpfile.js': `const { Bundler } = require('gulp-webpack-pipe');
              const { pages } = require('./tasks/' + 'pages.js');
              const { src, dest } = require('gulp');
              const settings = require('./settings.json');`,
            'tasks/pages.js': `const fs = require('node:fs');
              const { src, dest } = require('gulp');
              exports.pages = function pages() { fs.readFileSync('data.txt', 'utf8'); return src('site/*').pipe(dest('public')); };`,
          },
        ],
        [
          'an ES module',
          'gulpfile.mjs',
          {
            'gulpfile.mjs': `import { Bundler } from 'gulp-webpack-pipe';
              import gulp from 'gulp';
              import { pages } from './tasks/pages.js';
              import settings from './settings.json' with { type: 'json' };
              const { src, dest } = gulp;`,
            'tasks/package.json': '{ "type": "module" }',
            'tasks/pages.js': `import { readFileSync } from 'node:fs';
              import gulp from 'gulp';
              export const pages = () => (readFileSync('data.txt', 'utf8'), gulp.src('site/*').pipe(gulp.dest('public')));`,
          },
        ],
      ]) {
        it(`to restart for the files of a gulpfile that is ${format}, and not for the config`, async () => {
          const project = new Project({
            ...files,
            [mainFile]: `${files[mainFile]}
              const bundler = new Bundler('./webpack.config.js');
              const scripts = () => src('src/*').pipe(bundler.stream()).pipe(dest('public'));
              ${mainFile.endsWith('.mjs') ? 'export default' : 'exports.default ='} () => bundler.watch([scripts, pages]);`,
            'webpack.config.js': "module.exports = { mode: 'none' };",
            'settings.json': '{}',
            'data.txt': '',
            'src/app.js': '',
            'site/a.txt': '',
          });
          const { gulp, runs, log } = await watchProject(project, version);
          await runs({ 'data.txt': 'new' }, 'pages');
          await runs({ 'webpack.config.js': "module.exports = { mode: 'development' };" }, 'scripts');
          for (const name of ['tasks/pages.js', 'settings.json', mainFile]) {
            const save = () => fs.appendFileSync(project.path(name), '\n');
            await gulp.answers(save, new RegExp(`${name} changed\\. Restart gulp`));
          }
          assert.deepEqual([count(log(), 'Restart gulp'), count(log(), 'globs')], [3, 0], log());
        });
      }

      it('to restart for a script that a task requires, unless the task loads it again', async () => {
        const { gulp, runs, log } = await start(
          `function build() {
            delete require.cache[require.resolve('./fresh.js')];
            require('./fresh' + '.js');
            require('./kept' + '.js');
            return src('site/*').pipe(dest('public'));
          }
          ${watching('build')}`,
          { 'site/a.txt': '', 'fresh.js': '', 'kept.js': "require('./kept.json');", 'kept.json': '1' },
        );
        for (const name of ['fresh.js', 'kept.json', 'kept.js']) await runs({ [name]: '2' }, 'build');
        await gulp.says(/kept\.js changed\. Restart/);
        assert.deepEqual(log().match(/\S+(?= changed\. Restart)/g), ['kept.json', 'kept.js']);
      });
    });
  });
}
