// Rebuilds reuse resolved imports, and still notice when an import in an untouched file comes to mean another file.
const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const HtmlPlugin = require('html-webpack-plugin');
const { describeEngines, ENGINES } = require('../support/engines');
const { Loop } = require('../support/loop');
const { Project } = require('../support/project');
const { captureLog, execute } = require('../support/streams');
const { warmBuilds } = require('../support/warm');
const { watchInto } = require('../support/watching');

const [OLD, NEW] = ["module.exports = 'old';", "module.exports = 'new';"];
const ENTRY = { 'src/app.js': "require('../lib/user.js'); require('../lib/other.js');", 'lib/other.js': '' };
const paths = (target) => JSON.stringify({ compilerOptions: { paths: { word: [target] } } });
const resolve = { extensions: ['.mjs', '.js', '.cjs'] };

/** `lib/user.js` prints what its `request` leads to. A change that `isWarm` needs no new compiler. */
const CHANGES = {
  'a new file with an earlier extension': {
    files: { 'lib/word.cjs': OLD },
    change: (project) => project.write({ 'lib/word.js': NEW }),
    isWarm: true,
  },
  'a new file beside a folder of its name': {
    files: { 'lib/word/index.js': OLD },
    change: (project) => project.write({ 'lib/word.js': NEW }),
    isWarm: true,
  },
  'a deleted file': {
    files: { 'lib/word.js': OLD, 'lib/word/index.js': NEW },
    change: (project) => project.remove('lib/word.js'),
    isWarm: true,
  },
  'a renamed file': {
    files: { 'lib/word.js': "module.exports = __filename.endsWith('.js') ? 'old' : 'new';" },
    config: () => ({ node: { __filename: true } }),
    change: (project) => project.move('lib/word.js', 'lib/word.cjs'),
    isWarm: true,
  },
  'a folder that takes the place of another': {
    files: { 'lib/word/index.js': OLD, 'next/index.cjs': NEW },
    change: (project) => (project.remove('lib/word'), project.move('next', 'lib/word')),
    isWarm: true,
  },
  'a new file for an earlier alias': {
    request: 'word',
    files: { 'parent/word.js': OLD },
    config: (project) => ({
      resolve: { alias: { word: ['child', 'parent'].map((theme) => project.path(theme, 'word.js')) } },
    }),
    change: (project) => project.write({ 'child/word.js': NEW }),
    isWarm: true,
  },
  'a new package.json in a folder': {
    files: { 'lib/word/index.js': OLD, 'lib/word/new.js': NEW },
    change: (project) => project.write({ 'lib/word/package.json': '{ "main": "new.js" }' }),
  },
  'an edit of `imports` in package.json': {
    request: '#word',
    files: { 'package.json': '{ "imports": { "#word": "./a.js" } }', 'a.js': OLD, 'b.js': NEW },
    change: (project) => project.write({ 'package.json': '{ "imports": { "#word": "./b.js" } }' }),
  },
  "an edit of tsconfig's `paths`": {
    request: 'word',
    files: { 'tsconfig.json': paths('./a.js'), 'a.js': OLD, 'b.js': NEW },
    config: (project, { isRspack }) => ({
      resolve: { [isRspack ? 'tsConfig' : 'tsconfig']: project.path('tsconfig.json') },
    }),
    change: (project) => project.write({ 'tsconfig.json': paths('./b.js') }),
    needsNewWebpack: true,
  },
  'a link that points elsewhere': {
    files: { 'a.js': OLD, 'b.js': NEW },
    prepare: (project) => project.link('lib/word.js', '../a.js'),
    change: (project) => project.link('lib/word.js', '../b.js'),
  },
  'an installed package': {
    request: 'word',
    files: { 'shims/word.js': OLD },
    config: () => ({ resolve: { modules: ['node_modules', 'shims'] } }),
    change: (project) => project.write({ 'node_modules/word/index.js': NEW }),
  },
};

describeEngines('an import in an untouched file', (engine) => {
  for (const [
    title,
    { request = './word', files, config, prepare, change, isWarm, needsNewWebpack },
  ] of Object.entries(CHANGES)) {
    if (needsNewWebpack && engine.module === 'webpack-oldest') continue;
    const setUp = () => {
      const project = new Project({
        ...ENTRY,
        'lib/user.js': `console.log(require('${request}'));`,
        ...files,
      });
      prepare?.(project);
      return [project.age(), () => ({ resolve, ...config?.(project, engine) })];
    };

    it(`follows ${title}`, async () => {
      const [project, ownConfig] = setUp();
      const { run, checkedRun, compilers } = warmBuilds(engine, project, ownConfig);
      for (let build = 0; build < 3; build++) assert.equal(execute((await run())['app.js']), 'old');
      change(project);
      assert.equal(execute((await checkedRun())['app.js']), 'new');
      if (isWarm) assert.equal(compilers.size, 1);
    });

    if (!isWarm) continue;
    it(`follows ${title} with watch: true`, async function () {
      // Windows frees the name of a deleted folder only when webpack's watcher, in this same process, has let go of it.
      if (process.platform === 'win32' && title.includes('takes the place')) this.skip();
      captureLog();
      const [project, ownConfig] = setUp();
      const dest = watchInto(project, webpack(project.config(ownConfig()), engine.options({ watch: true })));
      await dest.written("'old'");
      await Promise.all([dest.written('edited'), project.save({ 'lib/other.js': '// edited' })]);
      change(project);
      do await dest.written('edited');
      while (execute(project.read('public/app.js')) !== 'new');
    });
  }

  it('follows a new file that came while the importing file was out of the build', async () => {
    const project = new Project({
      ...ENTRY,
      'lib/user.js': "console.log(require('./word'));",
      'lib/word.cjs': OLD,
    }).age();
    const { run, checkedRun } = warmBuilds(engine, project, () => ({ resolve }));
    await run();
    for (const files of [{ 'src/app.js': '' }, { 'lib/word.js': NEW }, {}])
      await run(undefined, project.write(files));
    project.write(ENTRY);
    assert.equal(execute((await checkedRun())['app.js']), 'new');
  });
});

describe('rebuilds with webpack', () => {
  const [engine] = ENGINES;
  const FILES = { ...ENTRY, 'lib/user.js': "console.log(require('./word'));", 'lib/word/index.js': OLD };

  /** Notes each compiler, and each import that is resolved. A tap of its own would turn the reuse off. */
  function count() {
    const seen = { compilers: 0, requests: [] };
    const plugin = ({ hooks }) => {
      seen.compilers++;
      hooks.normalModuleFactory.tap('count', (factory) =>
        factory.hooks.afterResolve.intercept({
          call: ({ request, contextInfo }) => contextInfo.issuer && seen.requests.push(request),
        }),
      );
    };
    return [seen, plugin];
  }

  it('resolve no import of an untouched file, and make no new compiler, however the editor saves', async () => {
    const [project, [seen, plugin]] = [new Project(FILES).age(), count()];
    const loop = await new Loop(
      project,
      project.config({ resolve, plugins: [plugin] }),
      engine.options(),
    ).start();
    const text = (word) => ({ 'lib/word/index.js': `module.exports = '${word}';` });
    seen.requests = [];
    for (const [word, save] of Object.entries({
      'in place': (files) => project.write(files),
      'by renaming': (files) => project.save(files),
      'with a backup': (files) => (
        project.move('lib/word/index.js', 'lib/word/index.js~'),
        project.save(files)
      ),
      'beside a new file': (files) => project.save({ 'lib/unused.js': '', ...files }),
    })) {
      save(text(word));
      await loop.prints(word);
    }
    assert.deepEqual(seen, { compilers: 1, requests: [] });
    project.save({ 'lib/word/index.cjs': '', 'lib/word.mjs/a.js': '', ...text('last') });
    await loop.prints('last');
    assert.equal(seen.compilers, 1);
  });

  it('leave a config that sets unsafeCache alone', async () => {
    const [project, [seen, plugin]] = [new Project(FILES).age(), count()];
    const { run } = warmBuilds(engine, project, () => ({
      module: { unsafeCache: false },
      plugins: [plugin],
    }));
    await run();
    await run();
    assert.equal(seen.requests.filter((request) => request === './word').length, 2);
  });

  for (const [kind, file, text] of [
    ['stylesheet', 'src/a.css', (mark) => `@import './b.css'; .${mark} { background: url(logo.svg) }`],
    ['CSS module', 'src/a.module.css', (mark) => `.${mark} { background: url(logo.svg) }`],
    ['page', 'src/a.html', (mark) => `<img src="./logo.svg" alt="${mark}">`],
  ]) {
    it(`build each edit of a ${kind} with a URL, with webpack's own support for it`, async () => {
      const project = new Project({
        'src/app.js': `import * as all from '../${file}'; console.log(all);`,
        'src/b.css': 'b { top: 0 }',
        'src/logo.svg': '<svg/>',
        [file]: text('first'),
      }).age();
      const { run, checkedRun } = warmBuilds(engine, project);
      await run();
      for (const mark of ['second', 'third']) {
        project.write({ [file]: text(mark) });
        const files = Object.values(await checkedRun());
        assert.ok(files.some(({ contents }) => contents.includes(mark)));
      }
    });
  }

  for (const [title, configFor] of Object.entries({
    'a callback of NormalModuleReplacementPlugin': (hasLocalFile) => ({
      plugins: [
        new engine.webpack.NormalModuleReplacementPlugin(/^\.\/word$/, (data) => {
          if (hasLocalFile()) data.request = './local.js';
        }),
      ],
    }),
    'a function in `externals`': (hasLocalFile) => ({
      externals: [async ({ request }) => (request === './word' && hasLocalFile() ? "'new'" : undefined)],
    }),
    'a function in a rule': (hasLocalFile, project) => ({
      module: { rules: [{ test: /word/, use: () => (hasLocalFile() ? project.path('loader.js') : []) }] },
    }),
  })) {
    it(`ask ${title} again, since it may look at the disk`, async () => {
      const loader = `module.exports = () => ${JSON.stringify(NEW)};`;
      const project = new Project({ ...FILES, 'loader.js': loader }).age();
      const config = () => configFor(() => project.has('lib/local.js'), project);
      const { run, checkedRun } = warmBuilds(engine, project, config);
      for (let build = 0; build < 2; build++) assert.equal(execute((await run())['app.js']), 'old');
      project.write({ 'lib/local.js': NEW });
      assert.equal(execute((await checkedRun())['app.js']), 'new');
    });
  }

  it("follow an import of html-webpack-plugin's template", async () => {
    const project = new Project({
      ...ENTRY,
      'lib/user.js': '',
      'page.ejs': "<%= require('./part.js') %>",
      'part.js': "module.exports = require('./word');",
      'word.cjs': OLD,
    }).age();
    const { run } = warmBuilds(engine, project, () => ({
      resolve,
      plugins: [new HtmlPlugin({ template: 'page.ejs', inject: false })],
    }));
    await run();
    project.write({ 'page.ejs': "<%= require('./part.js') %>!" });
    assert.equal(String((await run())['index.html'].contents), 'old!');
    project.write({ 'word.js': NEW });
    assert.equal(String((await run())['index.html'].contents), 'new!');
  });
});
