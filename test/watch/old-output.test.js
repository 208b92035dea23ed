// The option `deleteOldOutput`: what it deletes, and above all what it must not.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Bundler } = require('gulp-webpack-pipe');
const { gulpfile, watchProject, watchSite } = require('../support/classic-site');
const { ENGINES } = require('../support/engines');
const { until } = require('../support/loop');
const { Project, run } = require('../support/project');

const COPY = "const copy = () => src('site/**', { since: bundler.lastRun(copy) }).pipe(dest('public'));";
const SITE = { 'site/a.html': 'a', 'site/b.html': 'b' };
const watching = (list, options = "{ deleteOldOutput: 'public' }") =>
  `exports.default = () => bundler.watch([${list}], ${options});`;
const namesIn = (project, folder = 'public') => Object.keys(project.tree(folder)).join(' ');
const rename = (project, from, to) => fs.renameSync(project.path(from), project.path(to));

for (const version of [5, 4]) {
  describe(`deleteOldOutput, on gulp ${version}`, () => {
    const start = (body, files = SITE) => watchSite(ENGINES[0], version, body, files);

    describe('deletes', () => {
      it('the output of a renamed source, its map and its emptied folder, and names them', async () => {
        const { project, runs } = await start(
          `const css = () => src('site/**/*.scss', { sourcemaps: true }).pipe(sass()).pipe(gulp.dest('public', { sourcemaps: '.' }));
          ${watching('css')}`,
          { 'site/hero/deep/a.scss': 'a { top: 0 }', 'site/b.scss': 'b { top: 0 }' },
        );
        const { line } = await runs(() => rename(project, 'site/hero', 'site/banner'), 'css');
        assert.match(line, /Deleted public\/hero\/deep\/a\.css\S*, public\/hero\/deep\/a\.css\S*\.\n/);
        assert.deepEqual(fs.readdirSync(project.path('public')), ['b.css', 'b.css.map', 'banner']);
        await runs(() => project.remove('site'), 'css');
        assert.deepEqual(fs.readdirSync(project.path('public')), []);
      });

      it('the old bundles of a Bundler, also under a later name, but none while the build fails', async () => {
        const { project, runs, edit } = await start(
          `const hashed = new Bundler({ mode: 'none', output: { filename: '[name].[contenthash:4].js' } }, { changedOnly: true });
          const bundle = () => src('src/*.js').pipe(hashed.stream()).pipe(require('gulp-rename')({ prefix: 'x-' })).pipe(dest('public'));
          ${watching('bundle')}`,
          { 'src/a.js': 'console.log(1);', 'src/b.js': '' },
        );
        const first = namesIn(project);
        await edit({ 'src/a.js': 'const = 1;' });
        assert.equal(namesIn(project), first);
        await runs({ 'src/a.js': 'console.log(2);' }, 'bundle');
        assert.match(namesIn(project), /^x-a\.\w+\.js x-b\.\w+\.js$/);
        assert.equal(await project.print(`public/${namesIn(project).split(' ')[0]}`), '2');
        await runs(() => project.remove('src/a.js'), 'bundle');
        assert.match(namesIn(project), /^x-b\.\w+\.js$/);
      });

      it('a sprite only with its last icon, and a copy of deleted output', async () => {
        const { project, runs } = await start(
          `const backup = () => src('public/*').pipe(dest('backup'));
          ${watching('sprite, backup', "{ deleteOldOutput: ['public', 'backup'] }")}`,
          { 'src/icons/a.svg': '<svg/>', 'src/icons/b.svg': '<svg/>' },
        );
        await runs(() => project.remove('src/icons/b.svg'), 'sprite, backup');
        assert.doesNotMatch(project.read('backup/icons.svg'), /id="b"/);
        await runs(() => project.remove('src/icons/a.svg'), 'sprite, backup');
        assert.deepEqual([namesIn(project), namesIn(project, 'backup')], ['', '']);
      });

      it('a sprite whose last icon has gone from a subfolder that stays', async () => {
        const { project, runs } = await start(
          `const icons = () => src('src/icons/**').pipe(require('gulp-svgstore')()).pipe(dest('public'));
          ${watching('icons')}`,
          { 'src/icons/social/a.svg': '<svg/>' },
        );
        assert.equal(namesIn(project), 'icons.svg');
        await runs(() => project.remove('src/icons/social/a.svg'), 'icons');
        assert.equal(namesIn(project), '');
      });

      it('a file that several sources or tasks make, and has it written again, also beside gulp-newer', async () => {
        const { project, runs } = await start(
          `fs.utimesSync('parts/a.txt', 1000, 1000);
          const join = () => src('parts/*').pipe(require('gulp-newer')('public/all.txt')).pipe(require('gulp-concat')('all.txt')).pipe(dest('public'));
          const parent = () => src('parent/*').pipe(dest('public'));
          const child = () => src('child/*').pipe(dest('public'));
          ${watching('join, parent, child')}`,
          { 'parts/a.txt': 'a', 'parts/b.txt': 'b', 'parent/c.txt': 'parent', 'child/c.txt': 'child' },
        );
        const { line } = await runs(() => project.remove('parts/b.txt'), 'join');
        assert.doesNotMatch(line, /Deleted/);
        await runs(() => project.remove('child/c.txt'), 'parent, child');
        assert.deepEqual(project.tree('public'), { 'all.txt': 'a', 'c.txt': 'parent' });
      });
    });

    describe('keeps', () => {
      it('everything without the option', async () => {
        const { project, runs } = await start(`${COPY} ${watching('copy', '{}')}`);
        await runs(() => project.remove('site/a.html'), 'copy');
        assert.equal(namesIn(project), 'a.html b.html');
      });

      it('files that were put there by hand or in an earlier watch, with their folder', async () => {
        const { project, runs } = await start(
          `const copy = () => src('site/**').pipe(require('gulp-newer')('public')).pipe(dest('public')); ${watching('copy')}`,
          { 'site/blog/a.txt': '', 'site/earlier.txt': '', 'site/stays.txt': '', 'public/earlier.txt': '' },
        );
        project.write({ 'public/blog/mine.txt': '' });
        await runs(() => (project.remove('site/blog'), project.remove('site/earlier.txt')), 'copy');
        assert.equal(namesIn(project), 'blog/mine.txt earlier.txt stays.txt');
      });

      it('output that was retouched, after the run or during it, even to the same size and time', async () => {
        const { project, runs } = await start(
          `${COPY}
          const retouch = async () => asUser(() => fs.writeFileSync('public/b.html', 'B'));
          ${watching('series(copy, retouch)')}`,
          { ...SITE, 'site/c.html': 'c', 'site/d.html': 'd' },
        );
        const { atime, mtime } = fs.statSync(project.path('public/a.html'));
        project.write({ 'public/a.html': 'A' });
        fs.utimesSync(project.path('public/a.html'), atime, mtime);
        const { line } = await runs(
          () => [...'abc'].forEach((name) => project.remove(`site/${name}.html`)),
          'copy + retouch',
        );
        assert.match(line, /Deleted public\/c\.html\.\n/);
        assert.deepEqual(project.tree('public'), { 'a.html': 'A', 'b.html': 'B', 'd.html': 'd' });
      });

      it('output outside the named folder, also in a folder with a longer name or behind a link', async () => {
        const uploads = new Project();
        const { project, runs } = await start(
          `fs.mkdirSync('public'); fs.symlinkSync(${JSON.stringify(uploads.root)}, 'public/linked');
          const copy = () => src('site/*').pipe(dest('public')).pipe(dest('public-2')).pipe(dest('public/linked'));
          ${watching('copy')}`,
        );
        await runs(() => project.remove('site/a.html'), 'copy');
        const kept = ['public', 'public-2', 'public/linked'].map((folder) => project.has(`${folder}/a.html`));
        assert.deepEqual(kept, [false, true, true]);
      });

      it('the output of a source that the task itself deletes, during its run or after it', async () => {
        const { project, runs } = await start(
          `const move = () => src('inbox/*').pipe(dest('public')).on('end', () => {
            fs.rmSync('inbox/during.txt', { force: true });
            setTimeout(() => fs.rmSync('inbox/after.txt', { force: true }), 100);
          });
          ${COPY} ${watching('move, copy')}`,
          { ...SITE, 'inbox/during.txt': '', 'inbox/after.txt': '', 'inbox/stays.txt': '' },
        );
        await until(() => !project.has('inbox/after.txt'));
        await runs(() => project.remove('site/a.html'), 'copy');
        assert.equal(namesIn(project), 'after.txt b.html during.txt stays.txt');
      });

      it("output during an editor's safe write, even with no delay", async () => {
        const { project, log } = await start(
          `${COPY} ${watching('copy, scripts', "{ deleteOldOutput: 'public', delay: 0 }")}`,
          { ...SITE, 'src/app.js': '', 'src/other.js': '' },
        );
        for (const [source, output] of [
          ['site/a.html', 'public/a.html'],
          ['src/app.js', 'public/app.js'],
        ]) {
          // A second name keeps the inode from being given to a new file.
          fs.linkSync(project.path(output), project.path(`${source}.tmp`));
          rename(project, source, `${source}~`);
          await sleep(60);
          project.write({ [source]: "'saved'" });
          await until(() => project.read(output).includes('saved'));
          assert.equal(fs.statSync(project.path(output)).nlink, 2);
        }
        assert.doesNotMatch(log(), /Deleted/);
      });

      it('the files of both branches during a git checkout, and deletes only those of the old one', async () => {
        const pages = (word, from, to) =>
          Object.fromEntries(Array.from({ length: to - from }, (_, i) => [`site/${from + i}.html`, word]));
        const project = new Project({ ...pages('old', 0, 300), '.gitignore': 'public\nnode_modules' });
        const git = (...args) =>
          run('git', ['-c', 'user.name=test', '-c', 'user.email=', ...args], { cwd: project.root });
        const commit = async () => (await git('add', '.'), git('commit', '--message=pages'));
        project.write({
          'gulpfile.js': gulpfile(`${COPY} ${watching('copy')}`, ENGINES[0]),
        });
        await git('init', '--initial-branch=old');
        await commit();
        await git('checkout', '-b', 'new');
        project.remove('site');
        project.write(pages('new', 5, 305));
        await commit();

        const { runs } = await watchProject(project, version);
        for (const name of Object.keys(project.tree('public')))
          fs.linkSync(project.path('public', name), project.path('.git', name));
        const { line } = await runs(() => git('checkout', 'old'), 'copy');
        assert.match(line, /Deleted (?:public\/30[0-4]\.html[,.]\s){5}/);
        assert.deepEqual(project.tree('public'), project.tree('site'));
        for (let page = 5; page < 300; page++)
          assert.equal(fs.statSync(project.path(`public/${page}.html`)).nlink, 2);
      });

      it('the bundle of an entry that exists, but was not piped in', async () => {
        const { project, runs } = await start(
          `const some = () => src(fs.readFileSync('glob.txt', 'utf8')).pipe(bundler.stream()).pipe(dest('public'));
          ${watching('some')}`,
          { 'glob.txt': 'src/*.js', 'src/a.js': '', 'src/b.js': '' },
        );
        await runs({ 'glob.txt': 'src/a.js' }, 'some');
        assert.equal(namesIn(project), 'a.js b.js');
      });

      it('a removed bundle whose name, in another letter case, is the same file as a new one', async () => {
        const { project, runs } = await start(
          `const named = new Bundler({ mode: 'none' }, { entryName: () => fs.readFileSync('name.txt', 'utf8') });
          const bundle = () => src('src/*.js').pipe(named.stream()).pipe(dest('public'));
          ${watching("{ task: bundle, globs: 'name.txt' }")}`,
          { 'name.txt': 'App', 'src/a.js': 'console.log(1);' },
        );
        // On Linux, a hard link stands in for a file system that ignores letter case.
        if (!project.has('public/app.js'))
          fs.linkSync(project.path('public/App.js'), project.path('public/app.js'));
        await runs({ 'name.txt': 'app' }, 'bundle');
        assert.ok(project.has('public/App.js'));
      });
    });

    it('warns of a folder that no task writes to', async () => {
      const { log } = await start(`${COPY} ${watching('copy', "{ deleteOldOutput: 'pubic' }")}`);
      assert.match(log(), /"deleteOldOutput" names the folder pubic, but no task has written there/);
    });
  });
}

describe('deleteOldOutput', () => {
  it('refuses a bad value before any task runs', async () => {
    const project = new Project();
    project.link('link', process.cwd());
    for (const [deleteOldOutput, message] of [
      [true, /must be a folder such as 'public', or an array of folders, not true/],
      ['', /must be a folder/],
      [['public', 5], /must be a folder/],
      ['.', /names '\.', which holds your whole project.*only output/],
      [['public', '..'], /names '\.\.', which holds your whole project/],
      [project.path('link'), /holds your whole project/],
      ['public/**', /is a glob/],
      [__filename, /is a file/],
    ]) {
      const task = () => assert.fail('The task has run');
      await assert.rejects(new Bundler().watch(task, { deleteOldOutput }), message);
    }
  });
});
