// Which tasks a change concerns, and when a task may read only its changed files. No test here touches the disk.
const assert = require('node:assert/strict');
const path = require('node:path');
const { loadSource } = require('../support/source');

const { findReasons, TaskInputs } = loadSource('watch/task-inputs.ts');
const { areIndependent } = loadSource('watch/last-run.ts');
const { contextFolder, globFolders, negatedBy } = loadSource('changes/folders.ts');

const at = (name) => path.resolve('/project', name);
function task({ reads = {}, uses = [], contexts = [], globs = [], followsNewFiles = false }) {
  const absolute = globs.map((glob) => glob.replace(/^!?/, '$&/project/'));
  const inputs = new TaskInputs(at('.'), globFolders(absolute), negatedBy(absolute));
  for (const [file, base] of Object.entries(reads)) inputs.addRead(at(file), at(base), at('.'));
  for (const file of uses) inputs.used.add(at(file));
  for (const folder of contexts) inputs.usedFolders.set(folder, contextFolder(at(folder)));
  return Object.assign(inputs, { followsNewFiles });
}
const TASKS = {
  clean: task({}),
  styles: task({ reads: { 'src/styles/main.scss': 'src/styles' }, globs: ['!legacy/**'] }),
  scripts: task({ reads: { 'src/app.js': 'src' }, uses: ['src/app.js', 'lib/a.js'], contexts: ['locales'] }),
  pages: task({ reads: { 'src/index.html': 'src' }, globs: ['data/*.json', 'public/manifest.json'] }),
  images: task({ reads: { 'src/images/a.png': 'src/images' } }),
  shared: task({ reads: { '../shared/x.pug': '../shared' }, globs: ['!**'] }),
  php: task({ globs: ['**/*.php', '!vendor/**'] }),
};
const SOURCE = { isWritten: false, isInOutputFolder: false };
const [WRITTEN, OLD_OUTPUT, GENERATED] = [
  { isWritten: true, isInOutputFolder: true },
  { isWritten: false, isInOutputFolder: true },
  { isWritten: true, isInOutputFolder: false },
];

function concerned(kind, name, facts = SOURCE, tasks = TASKS) {
  const reasons = findReasons({ file: at(name), kind }, facts, Object.values(tasks));
  return Object.keys(tasks)
    .filter((_, index) => reasons[index].length > 0)
    .join();
}

describe('the tasks that a change concerns', () => {
  for (const [kind, name, expected, facts] of [
    ['edited', 'src/app.js', 'scripts'],
    ['deleted', 'lib/a.js', 'scripts'],
    ['edited', 'lib/unused.js', ''],
    ['added', 'src/admin.js', 'scripts'],
    ['added', 'src/pages/admin.js', 'scripts'],
    ['added', 'locales/fr.json', 'scripts'],
    ['added', 'locales/.fr.json.swp', ''],
    ['added', 'src/about.html', 'pages'],
    ['added', 'src/notes.txt', 'scripts,pages'],
    ['edited', 'src/notes.txt', ''],
    ['added', 'src/app.js~', ''],
    ['added', 'src/images/b.jpg', 'images'],
    ['added', 'src/images/new/b.webp', 'images'],
    ['edited', 'theme/_color.scss', 'styles'],
    ['deleted', 'theme/reset.css', 'styles'],
    ['added', 'src/styles/parts/_new.less', 'styles'],
    ['edited', 'partials/footer.njk', 'pages'],
    ['edited', '../shared/parts/nav.pug', 'shared'],
    ['edited', 'legacy/old.scss', ''],
    ['edited', 'node_modules/grid/grid.scss', ''],
    ['edited', '.cache/a.scss', ''],
    ['edited', '../other/a.scss', ''],
    ['edited', 'public/main.css', '', WRITTEN],
    ['edited', 'public/old.html', '', OLD_OUTPUT],
    ['edited', 'public/copy.scss', '', WRITTEN],
    ['edited', 'public/_by-hand.scss', 'styles', OLD_OUTPUT],
    ['edited', 'src/styles/_sprite.scss', 'styles', GENERATED],
    ['edited', 'src/styles/main.css', '', GENERATED],
    ['edited', 'public/manifest.json', 'pages', WRITTEN],
    ['added', 'data/menu.json', 'pages'],
    ['edited', 'inc/header.php', 'php'],
    ['edited', 'vendor/a.php', ''],
  ]) {
    it(`are ${expected || 'none'} when ${name} is ${kind}`, () =>
      assert.equal(concerned(kind, name, facts), expected));
  }

  it('include a task that has found nothing yet, for any new file', () => {
    const tasks = { waiting: task({ followsNewFiles: true }) };
    assert.deepEqual(
      ['added', 'edited'].map((kind) => concerned(kind, 'any/where.txt', SOURCE, tasks)),
      ['waiting', ''],
    );
  });
});

describe('a task may read only its changed files', () => {
  const change = (file, kind, ...reasons) => ({ file, kind, reasons });
  const page = change('page', 'edited', 'read', 'partial');
  for (const [title, changes, expected] of [
    ['for a page with an output of its own', [page], true],
    ['for a new file', [page, change('new', 'added', 'nearby')], true],
    ['not for a partial', [page, change('footer', 'edited', 'partial')], false],
    ['not for a partial that gulp.src reads too', [change('_footer', 'edited', 'read')], false],
    ['not for a deleted page', [change('page', 'deleted', 'read')], false],
    ['not for a page in `globs`', [change('page', 'edited', 'read', 'globs')], false],
    ['not for a new file in `globs`', [change('data', 'added', 'globs')], false],
    ['not for a file that a build uses', [change('page', 'edited', 'read', 'used')], false],
    ['not when no file has changed', [], false],
  ]) {
    it(title, () => assert.equal(areIndependent(changes, new Set(['page'])), expected));
  }
});
