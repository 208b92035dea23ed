// How the watch hears of changes on each system. `fs.watch` is a stand-in that reports only what a test says.
const assert = require('node:assert/strict');
const { EventEmitter } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { afterTest } = require('../support/cleanup');
const { until, watchLog } = require('../support/loop');
const { Project } = require('../support/project');
const { loadBundled, loadSource } = require('../support/source');
const { count } = require('../support/streams');

const { FileWatcher } = loadBundled('watch/disk/file-watcher');
const { Partials } = loadSource('watch/inputs/partials');
const { covers, wholeFolder } = loadSource('changes/folder-patterns');
const { globPatterns, ignoredBy } = loadSource('changes/globs');

function replace(owner, name, value) {
  const original = Object.getOwnPropertyDescriptor(owner, name);
  Object.defineProperty(owner, name, { value, configurable: true, writable: true });
  const restore = () => Object.defineProperty(owner, name, original);
  afterTest(restore);
  return restore;
}

function workIn(folder) {
  const before = process.cwd();
  process.chdir(folder);
  afterTest(() => process.chdir(before));
}

const many = (length, name) => Object.fromEntries(Array.from({ length }, (_, index) => [name(index), '']));

/** Watches the folder "site" of a new project. Its poll rests unless `isReady` says otherwise. */
function watchOn(
  platform,
  files,
  { inputs = [], patterns = () => [], isReady = () => false, open, tracksProject = true } = {},
) {
  const project = new Project({ 'site/src/main.scss': '', ...files }).age();
  workIn(project.path('site'));
  const watchers = new Map();
  replace(fs, 'watch', (folder, { recursive }, listener) => {
    open?.(folder);
    const name = project.nameOf(folder);
    const watcher = Object.assign(new EventEmitter(), {
      recursive,
      report: listener,
      close: () => watchers.delete(name),
    });
    watchers.set(name, watcher);
    return watcher;
  });
  const closer = new AbortController();
  afterTest(() => closer.abort());
  const restorePlatform = replace(process, 'platform', platform);
  const watcher = new FileWatcher({ isReady, onPossibleChange: () => {} }, closer.signal);
  restorePlatform();

  const follow = (names) =>
    watcher.follow(
      { files: names.map((name) => project.path(name)), places: [], patterns: patterns(project) },
      tracksProject ? [wholeFolder(project.path('site'))] : [],
    );
  follow(inputs);
  const changes = () => watcher.takeChanges().map(({ file, kind }) => `${kind} ${project.nameOf(file)}`);
  return { project, watcher, watchers, follow, changes };
}

describe('the reports of the system', () => {
  const EDIT = { 'site/src/deep/_a.scss': 'edited' };
  const FILES = { 'site/src/deep/_a.scss': '' };

  it('are all made up for after an event without a name, on Windows', () => {
    const { project, watchers, changes } = watchOn('win32', FILES);
    project.write(EDIT);
    assert.deepEqual(changes(), []);
    watchers.get('site').report('change', null);
    assert.deepEqual(changes(), ['edited site/src/deep/_a.scss']);
  });

  it('are all made up for after a deletion under a short name, on Windows', () => {
    const { project, watchers, changes } = watchOn('win32', { 'site/src/long name.scss': '' });
    project.remove('site/src/long name.scss');
    watchers.get('site').report('rename', path.join('src', 'LONGNA~1.SCS'));
    assert.deepEqual(changes(), ['deleted site/src/long name.scss']);
  });

  it('are all made up for after a flood, with new watchers, on Linux', () => {
    const { project, watchers, changes } = watchOn('linux', FILES);
    const old = watchers.get('site/src/deep');
    project.write(EDIT);
    for (let index = 0; index < 5000; index++) watchers.get('site')?.report('change', 'noise');
    assert.deepEqual(changes(), ['edited site/src/deep/_a.scss']);
    assert.ok(watchers.has('site/src/deep') && watchers.get('site/src/deep') !== old);
  });

  it('are all made up for after a second flood too, on Linux', async () => {
    const { project, watchers, changes } = watchOn('linux', FILES);
    for (const text of ['first', 'and second']) {
      project.write({ 'site/src/deep/_a.scss': text });
      for (let index = 0; index < 5000; index++) watchers.get('site')?.report('change', 'noise');
      assert.deepEqual(changes(), ['edited site/src/deep/_a.scss']);
      await new Promise(setImmediate);
    }
  });

  it('are all made up for once a new watcher has restarted the stream, on macOS', async () => {
    const { project, changes } = watchOn('darwin', FILES);
    project.write(EDIT);
    await until(() => changes().includes('edited site/src/deep/_a.scss'));
  });

  for (const [title, reported] of [
    ['another case', 'SRC/CAFÉ.js'],
    ['another Unicode form', 'src/café.js'.normalize('NFD')],
  ]) {
    it(`find a file that they name in ${title}`, () => {
      const { project, watchers, changes } = watchOn('darwin', { 'site/src/café.js': '' });
      project.write({ 'site/src/café.js': 'edited' });
      watchers.get('site').report('change', path.normalize(reported));
      assert.ok(changes().includes('edited site/src/café.js'));
    });
  }

  it('come for a folder behind a symbolic link, which the watcher of a tree does not follow', () => {
    const { project, watchers, follow, changes } = watchOn('win32', { 'kit/index.js': '' });
    project.link('site/node_modules/kit', project.path('kit'));
    follow(['site/node_modules/kit/index.js']);
    project.write({ 'kit/index.js': 'edited' });
    watchers.get('kit').report('change', 'index.js');
    assert.deepEqual(changes(), ['edited site/node_modules/kit/index.js']);
  });

  for (const [title, tell] of [
    ['repeats its full path', (watcher, folder) => watcher.report('rename', folder)],
    ['gives an error', (watcher) => watcher.emit('error', new Error('EPERM'))],
  ]) {
    it(`start anew for a deleted folder whose watcher ${title}`, () => {
      const { project, watchers, changes } = watchOn(
        'win32',
        { 'static/a.js': '' },
        { inputs: ['static/a.js'] },
      );
      const old = watchers.get('static');
      project.remove('static');
      tell(old, project.path('static'));
      assert.equal(watchers.has('static'), false);
      project.write({ 'static/a.js': 'again' });
      assert.deepEqual(changes(), ['edited static/a.js']);
      assert.ok(watchers.has('static'));
    });
  }

  it('cover all files of a package folder that was moved away, on Linux', () => {
    const file = 'site/node_modules/kit/a.js';
    const { project, watchers, changes } = watchOn('linux', { [file]: '' }, { inputs: [file] });
    fs.renameSync(project.path('site/node_modules/kit'), project.path('away'));
    watchers.get('site/node_modules/kit').report('rename', 'kit');
    assert.deepEqual(changes(), [`deleted ${file}`]);
  });

  it('need few watchers for the packages and the other folders of a workspace', () => {
    const files = {
      ...many(100, (index) => `node_modules/kit/${index}/a.js`),
      ...many(100, (index) => `parts/${index}/a.js`),
    };
    const { watchers } = watchOn('darwin', files, { inputs: Object.keys(files) });
    assert.ok(watchers.size <= 22, [...watchers.keys()].join());
    for (const name of Object.keys(files)) {
      assert.ok(
        [...watchers].some(([root, { recursive }]) => recursive && name.startsWith(`${root}/`)),
        name,
      );
    }
  });

  it('come from one watcher for the project, since Windows cannot rename a folder above a watched one', () => {
    const { watchers } = watchOn('win32', FILES, { inputs: Object.keys(FILES), tracksProject: false });
    assert.deepEqual([...watchers.keys()], ['site']);
  });

  it('take no locked file for a deleted one', () => {
    const { project, watchers, changes } = watchOn('win32', FILES);
    const restore = replace(fs, 'lstatSync', () => {
      throw Object.assign(new Error('locked'), { code: 'EBUSY' });
    });
    watchers
      .get('site')
      .report('change', path.relative(project.path('site'), project.path('site/src/main.scss')));
    const found = changes();
    restore();
    assert.deepEqual(found, []);
  });
});

describe('the start of a watch', () => {
  it('asks the disk about each of 500 images only once', () => {
    const { lstatSync } = fs;
    let calls = 0;
    replace(fs, 'lstatSync', (file, ...rest) => {
      if (String(file).endsWith('.png')) calls++;
      return lstatSync(file, ...rest);
    });
    watchOn(
      'linux',
      many(500, (index) => `site/images/${index}.png`),
    );
    assert.equal(calls, 500);
  });
});

describe('the look after a run, on macOS and Windows', () => {
  async function countCalls({ watcher, project }) {
    let calls = 0;
    const restorers = ['lstatSync', 'statSync', 'readdirSync', 'existsSync'].map((name) => {
      const original = fs[name];
      return replace(fs, name, (...args) => {
        calls++;
        return original(...args);
      });
    });
    await watcher.catchUp([project.path('site/public')]);
    const changes = watcher.takeChanges().map(({ file }) => project.nameOf(file));
    for (const restore of restorers) restore();
    return { calls, changes };
  }
  const IMAGES = many(4500, (index) => `site/images/${index % 50}/${index}.png`);

  it('covers the followed files and the output, and leaves out 4,500 others', async () => {
    const watch = watchOn(
      'win32',
      { ...IMAGES, 'site/public/a.html': '' },
      { inputs: ['site/src/main.scss'] },
    );
    watch.project.write({ 'site/src/main.scss': 'by a command', 'site/public/new.html': '' });
    const { calls, changes } = await countCalls(watch);
    assert.deepEqual(changes.sort(), ['site/public/new.html', 'site/src/main.scss']);
    assert.ok(calls > 0 && calls < 30, `${calls} calls`);
  });

  it('waits for the reports if a task follows all 4,500', async () => {
    const watch = watchOn('win32', IMAGES, { inputs: Object.keys(IMAGES) });
    watch.project.write({ 'site/images/1/1.png': 'by a command' });
    setTimeout(() => watch.watchers.get('site').report('change', path.normalize('images/1/1.png')), 20);
    const { calls, changes } = await countCalls(watch);
    assert.deepEqual(changes, ['site/images/1/1.png']);
    assert.ok(calls < 30, `${calls} calls`);
  });
});

describe('a poll', () => {
  function patterns(project) {
    const partials = new Partials();
    partials.addSource(project.path('site/src/main.scss'), [project.path('site')]);
    return [...partials.patterns, ...globPatterns(['data/*.json'])];
  }
  const FILES = {
    ...many(600, (index) => `site/vendor/${index}.php`),
    'site/z/_a.scss': '',
    'site/data/a.json': '',
  };

  it('looks at every partial and every file of globs each time, and not at all other files', () => {
    const { project, watcher, watchers, changes } = watchOn('linux', FILES, { patterns });
    watcher.configure({ poll: 500 });
    project.write({
      'site/z/_a.scss': 'a',
      'site/data/a.json': 'b',
      'site/vendor/599.php': 'c',
      'site/z/_new.scss': '',
    });
    watcher.markFollowedIfPolling();
    assert.deepEqual(changes().sort(), [
      'added site/z/_new.scss',
      'edited site/data/a.json',
      'edited site/z/_a.scss',
    ]);
    assert.equal(watchers.size, 0);
  });

  it('finds an edit and a new file that the system does not report, without any option', async () => {
    const { project, changes } = watchOn('linux', FILES, { isReady: () => true });
    project.write({ 'site/vendor/599.php': 'edited', 'site/z/_new.scss': '' });
    const found = new Set();
    await until(() => {
      for (const change of changes()) found.add(change);
      return found.has('edited site/vendor/599.php') && found.has('added site/z/_new.scss');
    });
  });

  it('is turned on by WATCHPACK_POLLING too', () => {
    const { watcher } = watchOn('linux', {});
    afterTest(() => delete process.env.WATCHPACK_POLLING);
    const isPollingWith = (value) => {
      process.env.WATCHPACK_POLLING = value;
      watcher.configure({});
      return watcher.isPolling;
    };
    assert.deepEqual(['true', '300', 'false', '0', ''].map(isPollingWith), [true, true, false, false, false]);
  });

  it('takes over when the system has run out of watchers, with one warning that names the fix', async () => {
    const said = watchLog();
    const open = () => {
      throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
    };
    const { project, changes } = watchOn('linux', FILES, { patterns, open, isReady: () => true });
    await said.says(/run out of file watchers.*watchOptions\.ignored.*fs\.inotify\.max_user_watches/);
    project.write({ 'site/z/_a.scss': 'a' });
    await until(() => changes().includes('edited site/z/_a.scss'));
    assert.equal(count(said(), 'run out of'), 1);
  });

  it('pauses for at most 5 s after a slow look', async () => {
    const { poll } = loadBundled('changes/poll');
    const timers = require('node:timers/promises');
    const pauses = [];
    let now = 0;
    replace(timers, 'setTimeout', async (ms) => void pauses.push(ms));
    replace(globalThis, 'performance', { now: () => (now += 300) });
    await poll(() => pauses.length === 2, { signal: new AbortController().signal });
    assert.deepEqual(pauses, [250, 5000]);
  });
});

describe('an absolute glob in a project whose path has brackets', () => {
  for (const name of ['site (1)', '[client]', 'a{b,c}']) {
    it(`works for watchOptions.ignored and for globs, in ${name}`, () => {
      const project = new Project({ [`${name}/src/a.js`]: '' });
      workIn(project.path(name));
      const [made, own] = ['src/made/a.js', 'src/a.js'].map((file) => path.resolve(file));
      for (const glob of [path.resolve('src/made'), path.resolve('**/made/*.js')]) {
        assert.deepEqual([made, own].map(ignoredBy({ ignored: glob })), [true, false], glob);
      }
      const [folder] = globPatterns([path.resolve('src/made/*.js')]);
      assert.deepEqual([covers(folder, made), covers(folder, own)], [true, false]);
    });
  }
});
