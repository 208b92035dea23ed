// bundler.watch() with a list of tasks, under the gulp command and beside the plugins of a real site.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { Bundler } = require('gulp-webpack-pipe');
const { FILES, pug, svg, watchSite } = require('../support/classic-site');
const { ENGINES, QUICKEST } = require('../support/engines');
const { count } = require('../support/streams');

const [webpack, , rspack] = ENGINES;
const watching = (list, options = '{}') => `exports.default = () => bundler.watch(${list}, ${options});`;
const word = (text) => ({ 'lib/word.js': `export default '${text}';` });
const color = (value) => ({ 'theme/_color.scss': `$color: ${value};` });

for (const version of [5, 4]) {
  describe(`a list of tasks, on gulp ${version}`, () => {
    const start = (body, files, engine = QUICKEST) => watchSite(engine, version, body, files);

    for (const engine of [webpack, rspack]) {
      it(`runs only the tasks that an edit concerns, and logs one line, on ${engine.name}`, async () => {
        // The last edit saves two files. On a busy machine, those saves are further apart than the default delay.
        const list = watching('[clean, styles, sprite, scripts, pages, images]', '{ delay: 200 }');
        const { project, runs, log } = await start(list, FILES, engine);
        const afterStart = log().length;
        await runs(word('second'), 'scripts', 'app.js');
        await runs(color('red'), 'styles', 'main.css');
        assert.match(project.read('public/main.css'), /red/);
        await runs({ 'src/icons/moon.svg': svg(2) }, 'sprite', 'icons.svg');
        await runs({ 'src/images/b.png': '' }, 'images');
        await runs({ 'src/admin.js': '' }, 'scripts', 'admin.js app.js');
        await runs(() => project.remove('src/icons/moon.svg'), 'sprite');
        assert.doesNotMatch(project.read('public/icons.svg'), /moon/);
        await runs({ ...word('third'), ...color('blue') }, 'styles, scripts');
        assert.equal(log(afterStart).match(/^\[/gm).length, 7, log());
        assert.equal(count(log(), 'will not run again'), 1, log());
        assert.match(log(), /"clean" has read no file.*`globs`/);
      });
    }

    it('builds one page for an edit of that page, and all for an edit of a partial', async () => {
      const { project, runs, edit } = await start(watching('[pages]'));
      await runs({ 'src/pages/about.pug': pug('Us') }, 'pages', 'about.html');
      await runs({ 'src/partials/footer.pug': 'footer New' }, 'pages', 'about.html index.html');
      assert.match(project.read('public/index.html'), /New/);
      await runs({ 'src/pages/shop.pug': pug('Shop') }, 'pages', 'shop.html');
      await runs({ 'src/pages/shop.pug': pug('Store') }, 'pages', 'shop.html');
      const all = 'about.html index.html shop.html';
      await runs({ 'src/partials/new.pug': 'p' }, 'pages', all);

      project.write({ '.old.pug': pug('Moved in') });
      fs.utimesSync(project.path('.old.pug'), 1000, 1000);
      await runs(() => fs.renameSync(project.path('.old.pug'), project.path('src/pages/shop.pug')), 'pages');
      assert.match(project.read('public/shop.html'), /Moved in/);

      assert.equal((await edit({ 'src/partials/footer.pug': 'footer(' })).failed, 'pages');
      await runs({ 'src/partials/footer.pug': 'footer Fixed' }, 'pages', all);
      assert.equal((await edit({ 'src/pages/about.pug': 'p(' })).failed, 'pages');
      await runs({ 'src/pages/about.pug': pug('Fixed') }, 'pages', all);
    });

    it('follows the partials of gulp-file-include, and the files that gulp-changed and gulp-newer leave out', async () => {
      const { project, runs } = await start(
        `gulp.task('html', () =>
          src('site/*.html', { since: bundler.lastRun(gulp.task('html')) }).pipe(require('gulp-file-include')()).pipe(dest('public')));
        const changed = () => src('a/*').pipe(require('gulp-changed').default('public')).pipe(dest('public'));
        const newer = () => src('b/*').pipe(require('gulp-newer')('public')).pipe(dest('public'));
        ${watching("[gulp.task('html'), changed, newer]")}`,
        {
          'site/one.html': "@@include('../parts/nav.html')",
          'site/two.html': "@@include('../parts/nav.html')",
          'parts/nav.html': 'old',
          ...Object.fromEntries(['a/1', 'a/2', 'b/3', 'b/4'].map((name) => [`${name}.txt`, ''])),
        },
      );
      await runs({ 'parts/nav.html': 'new' }, 'html', 'one.html two.html');
      await runs({ 'site/one.html': 'own' }, 'html', 'one.html');
      assert.deepEqual([project.read('public/one.html'), project.read('public/two.html')], ['own', 'new']);
      for (const name of ['a/1.txt', 'a/2.txt', 'b/3.txt', 'b/4.txt']) {
        // On Windows, gulp-changed compares whole seconds.
        fs.utimesSync(project.path('public', name.slice(2)), 1e9, 1e9);
        const { wrote } = await runs({ [name]: 'edited' }, name.startsWith('a') ? 'changed' : 'newer');
        assert.ok(wrote.includes(name.slice(2)), wrote);
      }
    });

    for (const [way, task] of Object.entries({
      'fails the task': 'styles',
      'is in a series': 'Object.assign(series(styles), { displayName: "styles" })',
      'goes to gulp-plumber':
        "function styles() { return src('src/styles/*.scss').pipe(require('gulp-plumber')(function (error) { console.log(String(error)); this.emit('end'); })).pipe(sass()).pipe(dest('public')); }",
      "goes to gulp-plumber's own handler":
        "function styles() { return src('src/styles/*.scss').pipe(require('gulp-plumber')()).pipe(sass()).pipe(dest('public')); }",
      "goes to gulp-sass's logError":
        "function styles() { return src('src/styles/*.scss').pipe(sass().on('error', require('gulp-sass')(require('sass')).logError)).pipe(dest('public')); }",
      'is behind gulp-if and merge-stream':
        "function styles() { return require('merge-stream')(src('src/styles/*.scss').pipe(require('gulp-if')(true, sass())), src('src/icons/*').pipe(require('gulp-svgstore')())).pipe(dest('public')); }",
    })) {
      it(`goes on with the other tasks past a first Sass error that ${way}, and prints it once`, async () => {
        const { project, runs, log } = await start(watching(`[${task}, scripts]`), {
          ...FILES,
          ...color('$typo'),
        });
        assert.ok(project.has('public/app.js'));
        await runs(word('second'), 'scripts', 'app.js');
        await runs(color('red'), 'styles');
        assert.match(project.read('public/main.css'), /red/);
        assert.deepEqual([count(log(), 'Undefined variable'), count(log(), 'domain')], [1, 0], log());
      });
    }

    it('runs the tasks that follow what another has written in the same round, wherever they are listed', async () => {
      const { project, runs, log } = await start(
        `const generate = async () => fs.writeFileSync('lib/word.js', 'export default ' + JSON.stringify(fs.readFileSync('word.txt', 'utf8').trim()));
        const copy = () => src('public/app.js', { allowEmpty: true }).pipe(dest('backup'));
        const size = async () => fs.writeFileSync('size.txt', String(fs.statSync('backup/app.js').size));
        ${watching("[{ task: size, globs: 'backup/*' }, { task: generate, globs: 'word.txt' }, scripts, copy]")}`,
        { ...FILES, 'word.txt': 'one' },
      );
      const isCurrent = () =>
        assert.equal(Number(project.read('size.txt')), project.read('public/app.js').length);
      isCurrent();
      const { line } = await runs({ 'word.txt': 'longer' }, 'generate, scripts, copy, size');
      assert.match(line, /^ changed\. Rebuilt/);
      isCurrent();
      await runs({ 'word.txt': 'longer\n' }, 'generate');
      assert.doesNotMatch(log(), /ENOENT|other file/);
    });

    it('stops tasks that keep starting each other, names them, and goes on', async () => {
      const { runs, log } = await start(
        `const grow = () => require('gulp-replace')(/$/, '.');
        const ping = () => src('a/*').pipe(grow()).pipe(dest('b'));
        const pong = () => src('b/*').pipe(grow()).pipe(dest('a'));
        ${watching('[ping, pong, scripts]')}`,
        { ...FILES, 'a/x.txt': '' },
      );
      await runs(word('second'), 'scripts', 'app.js');
      assert.equal(count(log(), 'These tasks keep starting each other: ping, pong.'), 1, log());
    });

    it('does not take saves that all come during runs for tasks that start each other', async () => {
      const names = [...'12345678'].map((name) => `${name}.txt`);
      const { project, gulp, log } = await start(
        `const left = ${JSON.stringify(names)};
        const saveNext = () => fs.existsSync('go') && left.length && asUser(() => fs.writeFileSync('a/' + left.shift(), 'new'));
        const copy = () => src('a/*').pipe(dest('b'));
        const publish = () => src('b/*').pipe(dest('public')).on('finish', saveNext);
        ${watching('[publish, copy, scripts]')}`,
        {
          ...FILES,
          ...Object.fromEntries(
            names.flatMap((name) => [
              [`a/${name}`, ''],
              [`b/${name}`, ''],
            ]),
          ),
        },
      );
      await gulp.answers(() => project.save({ go: '', 'a/1.txt': 'first' }), / changed\./);
      assert.doesNotMatch(log(), /keep starting/);
      assert.deepEqual(new Set(names.map((name) => project.read(`public/${name}`))), new Set(['new']));
    });

    it('builds an edit of a partial that follows a save without a change, when both come during runs', async () => {
      const { project, gulp } = await start(
        `const left = ['footer Same', 'footer Same', 'footer Last'];
        const saveNext = () =>
          fs.existsSync('go') && left.length && asUser(() => fs.writeFileSync('src/partials/footer.pug', left.shift()));
        const slowPages = () => pages().on('finish', saveNext);
        ${watching('[slowPages, scripts]')}`,
      );
      await gulp.answers(
        () => project.save({ go: '', 'src/partials/footer.pug': 'footer First' }),
        /(?: changed\. [^]*){3}/,
      );
      assert.match(project.read('public/index.html'), /Last/);
    });

    it('stops tasks that keep starting each other with fs', async () => {
      const { gulp } = await start(
        `const ping = async () => fs.appendFileSync('b/x.txt', '.');
        const pong = async () => fs.appendFileSync('a/x.txt', '.');
        ${watching("[{ task: ping, globs: 'a/*' }, { task: pong, globs: 'b/*' }, scripts]")}`,
        { ...FILES, 'a/x.txt': '', 'b/x.txt': '' },
      );
      await gulp.says(/These tasks keep starting each other: ping, pong\./);
    });

    it('stops tasks that keep starting each other with commands', async () => {
      const { gulp, log } = await start(
        `const append = (file) => asUser(() => fs.promises.appendFile(file, '.'));
        const ping = () => append('b/x.txt');
        const pong = () => append('a/x.txt');
        ${watching("[{ task: ping, globs: 'a/*' }, { task: pong, globs: 'b/*' }, scripts]")}`,
        { ...FILES, 'a/x.txt': '', 'b/x.txt': '' },
      );
      await gulp.says(/These tasks keep starting each other: ping, pong\./);
      assert.equal(count(log(), 'keep starting'), 1);
    });

    it('stops tasks that keep starting each other with writes after their runs', async () => {
      const { gulp } = await start(
        `const appendLater = (file) => void setTimeout(() => fs.appendFileSync(file, '.'), 30);
        const ping = async () => appendLater('b/x.txt');
        const pong = async () => appendLater('a/x.txt');
        ${watching("[{ task: ping, globs: 'a/*' }, { task: pong, globs: 'b/*' }]")}`,
        { 'a/x.txt': '', 'b/x.txt': '' },
      );
      await gulp.says(/These tasks keep starting each other: ping, pong\./);
    });

    it('gives one warning for each folder with a file that no task follows', async () => {
      const { project, gulp, runs, log } = await start(watching('[scripts]'), {
        ...FILES,
        'data/a.json': '',
      });
      project.save({ 'public/a.txt': '', '.env': '', 'debug.log': '', 'a.md~': '', 'node_modules/b.md': '' });
      project.save({ 'package-lock.json': '{}', 'yarn.lock': '', 'pnpm-lock.yaml': '' });
      await gulp.answers(
        () => project.save({ 'data/a.json': '1' }),
        /data\/a\.json changed, but no task.*`globs`/,
      );
      project.save({ 'data/b.yaml': '' });
      await runs(
        { 'lib/new.mjs': 'export default 1', 'lib/word.js': "export { default } from './new.mjs'" },
        'scripts',
      );
      await gulp.answers(() => project.save({ 'texts/c.json': '' }), /c\.json changed, but/);
      assert.equal(count(log(), 'no task follows'), 2, log());
    });

    it('gives no such warning in the output folder of a second task with the same sources', async () => {
      const { project, gulp, log } = await start(
        `const mirror = () => src('src/images/**/*').pipe(dest('mirror')); ${watching('[images, mirror]')}`,
      );
      project.save({ 'mirror/upload.txt': '' });
      await gulp.answers(() => project.save({ 'texts/a.txt': '' }), /a\.txt changed, but/);
      await gulp.answers(() => project.save({ 'notes/b.txt': '' }), /b\.txt changed, but/);
      assert.doesNotMatch(log(), /upload\.txt/);
    });

    it('counts `globs` of the whole watch for every task, and runs no task for an item without one', async () => {
      const { runs } = await start(
        watching("[sprite, { globs: '**/*.php' }, images]", "{ globs: '.site.json' }"),
      );
      await runs({ 'inc/a.php': '' }, undefined, '');
      await runs({ '.site.json': '' }, 'sprite, images');
    });

    it('does not run a task again that deletes what it reads', async () => {
      const { project, runs } = await start(
        `const wipe = () => src('public/*', { read: false }).on('data', (file) => fs.rmSync(file.path));
        ${watching('[wipe, sprite, scripts]')}`,
        { ...FILES, 'public/app.js': '' },
      );
      await runs(word('second'), 'scripts');
      assert.ok(project.has('public/icons.svg'));
    });

    it('follows a folder that is replaced, and a folder of gulp.dest that holds the sources', async () => {
      const { project, runs } = await start(
        `const theme = () => src('src/styles/*.scss').pipe(sass()).pipe(dest('.'));
        ${watching('[theme]')}`,
      );
      project.write({ '.new/_color.scss': '$color: red;' });
      const replace = () => (
        project.remove('theme'),
        fs.renameSync(project.path('.new'), project.path('theme'))
      );
      await runs(replace, 'theme', 'main.css');
      await runs(color('blue'), 'theme', 'main.css');
      assert.match(project.read('main.css'), /blue/);
    });

    it('stops for a first error that no edit can fix, and names its task', async () => {
      const body = `const broken = () => { throw new Error('No way'); }; ${watching('[scripts, broken]')}`;
      await assert.rejects(start(body), /No way[^]*Stopped watching.*"broken"/);
    });
  });
}

describe('a list of tasks', () => {
  const task = async () => {};

  it('says which item is bad, and how to fix it', async () => {
    for (const [list, message] of [
      [[], /empty list/],
      [[task, 'styles'], /Item 2 .* is 'styles'.*gulp\.task\('styles'\)/],
      ['styles', /first argument .*gulp\.task\('styles'\)/],
      [[undefined], /Item 1 .* is undefined/],
      [[[task]], /Item 1 .* has to be a task/],
      [[task, task()], /result of a task.*Item 2 /],
      [[{ task: undefined, globs: 'a' }], /"task" of item 1 .* is undefined/],
      [[{ task: 'styles' }], /"task" of item 1 .*gulp\.task\('styles'\)/],
      [[task, {}], /Item 2 .* needs a "task", "globs" or both/],
      [[{ task, glob: 'a' }], /Item 1 .*Unknown option "glob"/],
      [[{ task, globs: 1 }], /Item 1 .*"globs" must be a glob/],
    ])
      await assert.rejects(new Bundler().watch(list), message);
  });

  it('has no last run outside a watch, and lastRun() takes only a task', () => {
    assert.equal(new Bundler().lastRun(task), undefined);
    assert.throws(() => new Bundler().lastRun('pages'), /takes the task itself, not 'pages'/);
  });
});
