// What the builds of a watched task follow: entries, imports, globs and the config with its imports.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const gulp = require('gulp');
const concat = require('gulp-concat');
const webpack = require('gulp-webpack-pipe');
const { ENGINES } = require('../support/engines');
const { Loop, until, watchLog } = require('../support/loop');
const { Project } = require('../support/project');
const { FILES, log, setUp, word } = require('../support/small-watch');
const { writeKeepingTime } = require('../support/warm');

describe('bundler.watch()', () => {
  const [engine] = ENGINES;

  describe('follows', () => {
    it('each file that went into a concatenated or renamed entry, and new ones below the base', async () => {
      const [project, loop] = setUp(engine, { 'src/a.js': log('a'), 'src/z.js': log('z') });
      Object.assign(loop, { globs: 'src/**/*.js', before: [() => concat('app.js')] });
      await loop.start();
      project.save({ 'src/a.js': log('A') });
      await loop.prints('A\nz');
      fs.mkdirSync(project.path('src/deep/er'), { recursive: true });
      await loop.settle();
      project.write({ 'src/deep/er/m.js': log('m') });
      await until(() => project.read('public/app.js').includes('"m"'));
    });

    it("the task's other pipelines, and its other Bundlers and builds", async () => {
      const [project, loop] = setUp(engine, {
        ...FILES,
        'pages/a.html': 'old',
        'admin/admin.js': "require('../shared.js');",
        'shared.js': log(1),
      });
      const html = () => project.src('pages/*.html').pipe(project.dest());
      const admin = () =>
        project.src('admin/*.js').pipe(webpack(project.config(), engine.options())).pipe(project.dest());
      await loop.start(gulp.parallel(loop.scripts, html, admin));
      project.save({ 'pages/a.html': 'new' });
      await until(() => project.read('public/a.html') === 'new');
      project.save({ 'shared.js': log(2) });
      await loop.prints('2', 'admin.js');
    });

    it('the imports of a build by the drop-in', async () => {
      const [project, loop] = setUp(engine, {
        ...FILES,
        'admin.js': "require('./shared.js');",
        'shared.js': '',
      });
      const dropIn = () => require('gulp-webpack-pipe/webpack-stream')({ mode: 'none', quiet: true });
      await loop.start(
        gulp.series(loop.scripts, () => project.src('admin.js').pipe(dropIn()).pipe(project.dest())),
      );
      project.save({ 'shared.js': log('edited') });
      await loop.prints('edited', 'main.js');
    });

    it('a write that keeps the mtime, and a new file of a context', async () => {
      const [project, loop] = setUp(engine, {
        'src/app.js':
          "const all = require.context('../lib'); console.log(all.keys().filter((k) => k.endsWith('.js')).map(all).join());",
        ...word(1),
      });
      await loop.start();
      writeKeepingTime(project, 'lib/word.js', 'module.exports = 2;');
      await loop.prints('2');
      project.write({ 'lib/x.js': 'module.exports = 3;' });
      await loop.prints('2,3');
    });

    it('`globs`, less the negated ones, and nothing else', async () => {
      const [project, loop] = setUp(engine, { ...FILES, 'views (1)/a.php': '', 'notes.txt': '' });
      const base = project.root.replaceAll('\\', '/');
      await loop.start(undefined, { globs: [`${base}/views*/**/*.php`, `!${base}/**/skip.php`] });
      project.write({
        'notes.txt': 'x',
        'views (1)/skip.php': '',
        'views (1)/a.txt': '',
        'src/.app.js.swp': '',
      });
      assert.equal(await loop.settle(), 1);
      for (const change of [
        () => project.write({ 'views (1)/a.php': 'x' }),
        () => project.write({ 'views (1)/new/b.php': '' }),
        () => project.write({ 'views (1)/new/b.php': 'x' }),
        () => project.remove('views (1)/a.php'),
      ]) {
        const next = loop.nextRun();
        change();
        await next;
      }
    });

    for (const [kind, files] of Object.entries({
      CommonJS: {
        'config.js': "module.exports = { mode: 'none', output: { filename: require('./parts/a') } };",
        'parts/a.js': "module.exports = require(`./${'name'}.json`) + '.js';",
        'parts/name.json': '"NAME"',
      },
      'ES modules': {
        'config.mjs':
          "import name from './parts/a.mjs'; export default { mode: 'none', output: { filename: await name } };",
        'parts/a.mjs': "import name from './name.mjs';\nexport default `${await name}.js`;",
        'parts/name.mjs': "export default import.meta.url && 'NAME';",
      },
      'an ES module over CommonJS': {
        'config.mjs':
          "import name from './name.cjs'; export default { mode: 'none', output: { filename: name } };",
        'name.cjs': "module.exports = 'NAME.js';",
      },
      TypeScript: {
        'config.ts':
          "import { name } from './name'; export default { mode: 'none', output: { filename: name } };",
        'name.ts': "export const name: string = 'NAME.js';",
      },
      'UTF-16': {
        'config.js': Buffer.from(
          "\uFEFFmodule.exports = { mode: 'none', output: { filename: require('./name.js') } };",
          'utf16le',
        ),
        'name.js': "module.exports = 'NAME.js';",
      },
      'YAML with `extends`': {
        'config.yaml': 'extends: ./name.yaml\nmode: none',
        'name.yaml': 'output: { filename: NAME.js }',
      },
    })) {
      it(`what a config imports, through a typo, in ${kind}`, async () => {
        const said = watchLog();
        const [[config], [leaf, text]] = [Object.keys(files), Object.entries(files).at(-1)];
        const project = new Project({ ...FILES, ...files });
        const loop = await new Loop(project, project.path(config), engine.options()).start();
        await loop.prints('0', 'NAME.js');
        project.save({ [leaf]: text.replace('NAME', 'edited') });
        await loop.prints('0', 'edited.js');
        project.save({ [leaf]: `${text} }{` });
        await said.says(/Error in plugin/);
        project.save({ [leaf]: text.replace('NAME', 'fixed') });
        await loop.prints('0', 'fixed.js');
      });
    }

    for (const [extension, config, exporting] of [
      ['js', "const filename = require('./name.js');\nmodule.exports =", 'module.exports ='],
      ['mjs', "import filename from './name.mjs';\nexport default", 'export default'],
    ]) {
      it(`what a config imports beside its real place, behind a symbolic link, in .${extension}`, async () => {
        const name = (value) => ({ [`shared/name.${extension}`]: `${exporting} '${value}.js';` });
        const project = new Project({
          ...FILES,
          ...name('first'),
          [`shared/config.${extension}`]: `${config} { mode: 'none', output: { filename } };`,
        });
        const link = project.path(`config.${extension}`);
        fs.symlinkSync(project.path(`shared/config.${extension}`), link);
        const loop = await new Loop(project, link, engine.options()).start();
        await loop.prints('0', 'first.js');
        project.save(name('edited'));
        await loop.prints('0', 'edited.js');
      });
    }
  });
});
