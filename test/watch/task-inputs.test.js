// Which tasks a change concerns, and when a task may read only its changed files. No test here touches the disk.
const assert = require('node:assert/strict');
const path = require('node:path');
const { loadSource } = require('../support/source');

const { TaskInputs } = loadSource('watch/inputs/task-inputs.ts');
const { areIndependent } = loadSource('watch/tasks/incremental-runs.ts');
const { TailwindDetector } = loadSource('watch/run/tailwind.ts');
const { contextFolder } = loadSource('changes/folder-patterns.ts');
const { globPatterns, negatedBy } = loadSource('changes/globs.ts');

const at = (name) => path.resolve('/project', name);

/** `lists` has the names in each folder that the task has listed, or nothing for a missing folder. */
function task({ reads = [], uses = [], contexts = [], globs = [], usesTailwind, ...throughFs }) {
  const { includes = [], misses = [], lists = {} } = throughFs;
  const absolute = globs.map((glob) => glob.replace(/^!?/, '$&/project/'));
  const inputs = new TaskInputs(at('.'), globPatterns(absolute), negatedBy(absolute));
  for (const file of reads) inputs.addRead(at(file), at(path.dirname(file)), at('.'));
  inputs.addUsed(
    uses.map(at),
    contexts.map((folder) => contextFolder(at(folder))),
  );
  const listings = Object.entries(lists).map(([folder, names]) => [at(folder), names]);
  inputs.addFsAccess({ included: includes.map(at), lookedFor: misses.map(at), listings });
  if (usesTailwind) inputs.addTailwind();
  return inputs;
}

/** Makes a test of each row. `writer` is the task that has written the file. */
function check(tasks, rows) {
  for (const [kind, name, expected, writer] of rows) {
    const written = writer ? `, which ${writer} has written,` : '';
    it(`are ${expected || 'none'} when ${name}${written} is ${kind}`, () => {
      const concerned = Object.entries(tasks).filter(([taskName, inputs]) => {
        const facts = {
          isWrittenByThisTask: writer === taskName,
          isWrittenByAnyTask: writer !== undefined,
          getsOutput: (folder) => folder.startsWith(at('public')),
        };
        return inputs.reasonsFor({ file: at(name), kind }, facts).length > 0;
      });
      assert.equal(concerned.map(([taskName]) => taskName).join(), expected);
    });
  }
}

describe('the tasks that a change concerns', () => {
  describe('for what they have read or name', () => {
    const tasks = {
      clean: task({}),
      scripts: task({ reads: ['src/app.js'], uses: ['src/app.js', 'lib/a.js'], contexts: ['locales'] }),
      icons: task({ reads: ['icons/a.svg'] }),
      pages: task({
        reads: ['site/index.txt'],
        includes: ['icons/a.svg', '../shared/a.json', 'public/manifest.json', 'fonts.txt', 'old/a.json'],
        misses: ['data/local.json', 'public'],
        globs: ['menus/*.json', '!old/**'],
      }),
      php: task({ globs: ['**/*.php', '!vendor/**'] }),
      late: task({ globs: ['later'] }),
    };
    check(tasks, [
      ['edited', 'src/app.js', 'scripts'],
      ['deleted', 'lib/a.js', 'scripts'],
      ['edited', 'lib/unused.js', ''],
      ['added', 'locales/fr.json', 'scripts'],
      ['added', 'locales/.fr.json.swp', ''],
      ['edited', 'icons/a.svg', 'icons,pages'],
      ['deleted', '../shared/a.json', 'pages'],
      ['edited', 'public/manifest.json', 'pages', 'scripts'],
      ['edited', 'fonts.txt', '', 'pages'],
      ['edited', 'old/a.json', ''],
      ['added', 'data/local.json', 'pages'],
      ['added', 'data/other.json', ''],
      ['deleted', 'public', ''],
      ['added', 'menus/main.json', 'pages'],
      ['edited', 'inc/header.php', 'php'],
      ['edited', 'vendor/a.php', ''],
      ['added', 'later/deep/a.txt', 'late'],
    ]);
  });

  describe('for a new file', () => {
    const project = {
      '.': ['index.php', 'src', 'public', '.git', '.well-known'],
      src: ['app.js', 'empty'],
      'src/empty': ['.gitkeep'],
      public: [],
      '.git': ['HEAD'],
      '.git/refs': [],
      '.well-known': ['a.php', 'keys'],
      '.well-known/keys': [],
    };
    const tasks = {
      php: task({ reads: ['index.php', '.well-known/a.php'], includes: ['tools/a.js'], lists: project }),
      sprite: task({ reads: ['../art/icon-a.svg'], lists: { '../art': ['icon-a.svg', 'a.png', 'raw'] } }),
      images: task({ reads: ['../art/a.png'] }),
      fonts: task({ lists: { '../fonts': undefined, '../type': ['README.md'] } }),
      data: task({
        reads: ['../site/a.txt'],
        includes: ['../data/a.json', '../helpers/a.js'],
        lists: { '../data': ['a.json'], '../helpers': ['a.js'] },
      }),
    };
    check(tasks, [
      ['added', '../art/logo.svg', 'sprite,images'],
      ['added', '../art/photo.jpg', 'sprite,images'],
      ['added', '../art/.htaccess', 'sprite,images'],
      ['edited', '../art/photo.jpg', ''],
      ...['a.png~', '.DS_Store', '._a.png', '.a.png.swp', '.#a.png', '4913', 'a.png___jb_tmp___'].map(
        (name) => ['added', `../art/${name}`, ''],
      ),
      ['added', '../art/new/deep/a.gif', 'sprite'],
      ['added', '../art/raw/a.svg', ''],
      ['added', '../fonts/a.woff2', 'fonts'],
      ['added', '../fonts/lora/a.woff2', 'fonts'],
      ['added', '../type/a.woff2', 'fonts'],
      ['added', '../data/b.json', 'data'],
      ['added', '../data/notes.md', ''],
      ['added', '../helpers/b.js', 'data'],
      ['added', 'src/new.js', ''],
      ['added', 'src/new.php', 'php'],
      ['added', 'src/empty/a.js', 'php'],
      ['added', 'public/a.js', ''],
      ['added', 'public/new/a.js', ''],
      ['added', 'public/a.php', 'php'],
      ['added', '.git/refs/main', ''],
      ['added', '.git/objects/ab/cd', ''],
      ['added', '.cache/a.php', ''],
      ['added', '.well-known/keys/a.txt', 'php'],
      ['added', 'node_modules/a/a.php', ''],
    ]);
  });

  describe('for a file that may be a partial', () => {
    const tasks = {
      sass: task({ reads: ['a/main.scss'], globs: ['!legacy/**'] }),
      less: task({ reads: ['b/main.less'] }),
      theme: task({ reads: ['c/style.css'] }),
      pages: task({ reads: ['d/index.pug'] }),
      posts: task({ reads: ['e/first.md'] }),
      shared: task({ reads: ['../shared/x.pug'], globs: ['!**'] }),
      data: task({ reads: ['f/a.txt'], includes: ['g/a.scss', 'public/inline.css'] }),
    };
    check(tasks, [
      ['edited', 'parts/_color.scss', 'sass'],
      ['added', 'parts/_color.sass', 'sass'],
      ['deleted', 'parts/color.less', 'less'],
      ['edited', 'parts/color.styl', ''],
      ['edited', 'parts/reset.css', 'sass,less,theme'],
      ['edited', 'parts/footer.njk', 'pages,posts'],
      ['edited', 'README.md', ''],
      ['edited', '../shared/parts/nav.pug', 'shared'],
      ['edited', 'legacy/old.scss', ''],
      ['edited', 'node_modules/grid/grid.scss', ''],
      ['edited', '.cache/a.scss', ''],
      ['edited', '../other/a.scss', ''],
      ['edited', 'public/main.css', '', 'sass'],
      ['edited', 'public/index.html', '', 'pages'],
      ['edited', 'public/inline.css', 'data', 'sass'],
      ['edited', 'public/by-hand.css', 'sass,less,theme'],
      ['edited', 'generated/_icons.scss', 'sass', 'icons'],
    ]);
  });

  describe('for what Tailwind may scan', () => {
    check({ styles: task({ reads: ['src/main.css'], usesTailwind: true }) }, [
      ['edited', 'pages/a.html', 'styles'],
      ['added', 'inc/a.php', 'styles'],
      ['edited', 'lib/menu.tsx', 'styles'],
      ['edited', 'public/app.js', '', 'scripts'],
      ['edited', 'images/a.png', ''],
    ]);
  });
});

describe('a stylesheet uses Tailwind', () => {
  const COMPILED = '/*! tailwindcss v4.1.0 | MIT License */';
  for (const [title, steps, expected] of [
    ['with the import of version 4', ['@import "tailwindcss";'], true],
    ['with a directive of version 3', ['@tailwind utilities;'], true],
    ['with a directive in a Sass partial', ["@use 'base';", '@tailwind base;'], true],
    ['when only the result shows it', ["@import './base.css';", COMPILED], true],
    ['not when it was compiled before', [COMPILED, `${COMPILED} `], false],
    ['not for the mere word', ['.tailwind { top: 0 }'], false],
  ]) {
    it(title, () => {
      const detector = new TailwindDetector();
      for (const text of steps) detector.see('main.css', Buffer.from(text));
      assert.equal(detector.isUsed, expected);
    });
  }
});

describe('a task may read only its changed files', () => {
  const change = (file, kind, ...reasons) => ({ file, kind, reasons });
  const page = change('page', 'edited', 'read', 'partial');
  for (const [title, changes, expected] of [
    ['for a page with an output of its own', [page], true],
    ['for a new file', [page, change('new', 'added', 'new')], true],
    ['not for a partial', [page, change('footer', 'edited', 'partial')], false],
    ['not for a partial that gulp.src reads too', [change('_footer', 'edited', 'read')], false],
    ['not for a page that another page includes', [change('page', 'edited', 'read', 'included')], false],
    ['not for a new file that it has looked for', [change('data', 'added', 'included')], false],
    ['not for a deleted page', [change('page', 'deleted', 'read')], false],
    ['not for a page in `globs`', [change('page', 'edited', 'read', 'globs')], false],
    ['not for a new file in `globs`', [change('data', 'added', 'globs')], false],
    ['not for a file that a build uses', [change('page', 'edited', 'read', 'used')], false],
    ['not when no file has changed', [], false],
  ]) {
    it(title, () => assert.equal(areIndependent(changes, new Set(['page'])), expected));
  }
});
