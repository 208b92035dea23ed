const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const gulp = require('gulp');
const HtmlPlugin = require('html-webpack-plugin');
const { openPage } = require('../support/browser');
const { describeEngines, ENGINES } = require('../support/engines');
const {
  colorBecomes,
  Loop,
  overlayClears,
  overlayOf,
  overlayShows,
  SERVERS,
  until,
  visit,
  wasReloaded,
  watchLog,
} = require('../support/loop');
const { Project } = require('../support/project');
const { color, html, openSite, SASS, shower, SITE, STYLED, word } = require('../support/site');
const { each, gate } = require('../support/streams');
const { tsconfig } = require('../support/warm');

describeEngines('a page under bundler.middleware() (slow)', (engine) => {
  for (const server of Object.keys(SERVERS)) {
    it(`gets styles, modules, an overlay and a reload, from ${server}`, async function () {
      const { page, project, address, shows } = await openSite(this, engine, STYLED, {
        config: engine.css(),
        server,
      });
      await visit(page, address);
      await shows('first');
      project.save(color(2));
      await colorBecomes(page, 'rgb(2, 0, 0)');
      project.save(word('second'));
      await shows('second');

      project.save({ 'lib/word.js': 'export default = "<img src=x onerror=window.isHacked=1>";' });
      await overlayShows(page, '<img src=x onerror=window.isHacked=1>');
      assert.equal(await overlayOf(page).locator('img').count(), 0);
      project.save(word('fixed'));
      await Promise.all([overlayClears(page), shows('fixed')]);
      project.save(color(3));
      await colorBecomes(page, 'rgb(3, 0, 0)');
      assert.equal(await wasReloaded(page), false);

      project.save({
        'src/app.js': `${STYLED['src/app.js']} document.querySelector('h2').textContent = 'unaccepted';`,
      });
      await shows('unaccepted', 'h2');
      assert.equal(await wasReloaded(page), true);
      assert.deepEqual(Object.keys(project.tree('public')), ['app.css', 'app.js', 'index.html']);
    });
  }

  it('updates two entries and a stylesheet entry of one page, under another publicPath', async function () {
    const files = {
      ...SITE,
      ...color(1),
      ...word('other', 'lib/other.js'),
      'src/other.js': shower('h2', '../lib/other.js'),
      'src/main.scss': SASS,
      'public/index.html': html('/static/main.css', '/static/app.js', '/static/other.js'),
    };
    const { page, project, address, shows } = await openSite(this, engine, files, {
      config: { ...engine.css(), output: { publicPath: '/static/', hotUpdateChunkFilename: 'hot.js' } },
      prepare:
        ({ project, bundler }) =>
        () =>
          project.src('src/*').pipe(bundler.stream()).pipe(project.dest('public/static')),
    });
    await visit(page, address);
    for (const round of [2, 3]) {
      project.save({ ...word(`a${round}`), ...word(`b${round}`, 'lib/other.js') });
      await Promise.all([shows(`a${round}`), shows(`b${round}`, 'h2')]);
      project.save(color(round));
      await colorBecomes(page, `rgb(${round}, 0, 0)`);
    }
    assert.equal(await wasReloaded(page), false);
    assert.deepEqual(Object.keys(project.tree('public/static')), ['app.js', 'main.css', 'other.js']);
  });

  it('ends up right with hashed names', async function () {
    const css = engine.css({ filename: '[name].[contenthash].css' });
    const plugin = engine.isRspack
      ? new engine.webpack.HtmlRspackPlugin({ templateContent: html() })
      : new HtmlPlugin({ templateContent: html(), inject: 'body' });
    const { page, project, address, shows } = await openSite(this, engine, STYLED, {
      config: (project) =>
        project.config(css, { output: { filename: '[name].[contenthash].js' }, plugins: [plugin] }),
    });
    await visit(page, address);
    project.save(word('second'));
    await shows('second');
    for (const red of [2, 1]) {
      project.save(color(red));
      await colorBecomes(page, `rgb(${red}, 0, 0)`);
    }
    assert.equal(await wasReloaded(page), false);
    await page.reload();
    await Promise.all([shows('second'), colorBecomes(page, 'rgb(1, 0, 0)')]);
  });

  it('updates a bundle that is an ES module', async function () {
    // It has no hot updates for them.
    if (engine.module === 'webpack-oldest') this.skip();
    const files = {
      ...SITE,
      'public/index.html': html('app.js').replace('<script', '<script type="module"'),
    };
    const config = {
      output: { module: true, filename: '[name].js' },
      ...(!engine.isRspack && { experiments: { outputModule: true } }),
    };
    const { page, project, address, shows } = await openSite(this, engine, files, { config });
    await visit(page, address);
    for (const text of ['second', 'third']) {
      project.save(word(text));
      await shows(text);
    }
    assert.equal(await wasReloaded(page), false);
  });

  it('shows a typo at the start as an overlay, and then the page', async function () {
    const { page, project, address, shows } = await openSite(this, engine, {
      ...SITE,
      'lib/word.js': 'const = 1;',
    });
    await page.goto(address);
    await overlayShows(page, 'lib/word.js');
    project.save(word('fixed'));
    await shows('fixed');
    await overlayClears(page);
  });

  it('shows an edit of a lazy chunk that was saved while another file had a typo', async function () {
    const lazy = (text) => ({
      'lib/lazy.js': `document.querySelector('h2').textContent = '${text}'; import.meta.webpackHot?.accept();`,
    });
    const { page, project, address, shows, loop } = await openSite(this, engine, {
      ...SITE,
      ...lazy('old'),
      'src/app.js': `${SITE['src/app.js']} import('../lib/lazy.js');`,
    });
    await visit(page, address);
    await shows('old', 'h2');
    project.save({ 'lib/word.js': 'const = 1;' });
    await overlayShows(page, 'lib/word.js');
    project.save(lazy('new'));
    await loop.nextRun();
    await loop.settle();
    project.save(word('fixed'));
    await shows('new', 'h2');
  });

  it('takes a new entry, a config edit and a deleted entry, and shows a broken config', async function () {
    const config = (text) => `const { DefinePlugin } = ${engine.expression};
      module.exports = { mode: 'development', context: __dirname, plugins: [new DefinePlugin({ TEXT: '"${text}"' })] };`;
    const files = { ...SITE, 'config.js': config('one'), 'public/index.html': html('app.js', 'new.js') };
    const { page, project, address, shows } = await openSite(this, engine, files, {
      config: (project) => project.path('config.js'),
    });
    await visit(page, address);
    project.save({ 'src/new.js': "document.querySelector('h2').textContent = TEXT;" });
    await shows('one', 'h2');
    project.save({ 'config.js': `${config('two')} }` });
    await overlayShows(page, 'config.js');
    project.save({ 'config.js': config('two') });
    await Promise.all([shows('two', 'h2'), overlayClears(page)]);

    // Its old bundle stays in dest, and must not make the page reload for ever.
    const stays = page.waitForEvent('console', (message) => message.text().includes('no longer built'));
    project.remove('src/new.js');
    await stays;
    await page.evaluate('window.isFirstLoad = true');
    project.save(word('still hot'));
    await shows('still hot');
    assert.equal(await wasReloaded(page), false);
  });

  it('gives the client to the browser config of an array alone, and reloads for the others', async function () {
    const files = { ...SITE, 'server.js': "console.log('server');", 'worker.js': 'self.a = 1;' };
    const { page, project, address, shows } = await openSite(this, engine, files, {
      config: (project) => [
        project.config({ entry: { app: './src/app.js' } }),
        project.config({ entry: { server: './server.js' }, target: 'node' }),
        project.config({ entry: { worker: './worker.js' }, target: 'webworker' }),
      ],
      prepare:
        ({ project, bundler }) =>
        () =>
          bundler.src().pipe(project.dest()),
    });
    for (const name of ['server', 'worker'])
      assert.doesNotMatch(project.read(`public/${name}.js`), /hot|hmr/i);
    assert.equal(await project.print('public/server.js'), 'server');
    for (const name of ['server', 'worker']) {
      await visit(page, address);
      project.save(word(name));
      await shows(name);
      assert.equal(await wasReloaded(page), false);
      await Promise.all([page.waitForEvent('load'), project.save({ [`${name}.js`]: 'console.log(2);' })]);
    }
  });

  it('reloads for the code of a worker that a bundle starts', async function () {
    const files = {
      ...SITE,
      'src/app.js': `${SITE['src/app.js']}
        new Worker(new URL('../lib/worker.js', import.meta.url)).onmessage = ({ data }) => (document.querySelector('h2').textContent = data);`,
      'lib/worker.js': "postMessage('old');",
    };
    const { page, project, address, shows } = await openSite(this, engine, files);
    await visit(page, address);
    await shows('old', 'h2');
    project.save(word('second'));
    await shows('second');
    assert.equal(await wasReloaded(page), false);
    project.save({ 'lib/worker.js': "postMessage('new');" });
    await shows('new', 'h2');
  });

  it("keeps a React component's state, with react-refresh", async function () {
    const component = (label) => ({
      'lib/Counter.jsx': `import { useState } from 'react';
        export default function Counter() {
          const [count, setCount] = useState(0);
          return <button onClick={() => setCount(count + 1)}>${label} {count}</button>;
        }`,
    });
    const files = {
      ...SITE,
      ...component('Clicks'),
      'src/app.js': `import { createRoot } from 'react-dom/client';
        import Counter from '../lib/Counter.jsx';
        createRoot(document.querySelector('h1')).render(<Counter />);`,
    };
    const options = {
      presets: [['@babel/preset-react', { runtime: 'automatic' }]],
      plugins: ['react-refresh/babel'],
    };
    const plugin = engine.isRspack
      ? new (await import('@rspack/plugin-react-refresh')).ReactRefreshRspackPlugin()
      : new (require('@pmmmwh/react-refresh-webpack-plugin'))({ overlay: false });
    const rule = {
      test: /\.jsx?$/,
      include: /project-/,
      loader: 'babel-loader',
      options: { ...options, envName: 'development' },
    };
    const { page, project, address, shows } = await openSite(this, engine, files, {
      config: { module: { rules: [rule] }, plugins: [plugin] },
    });
    await visit(page, address);
    await page.click('button');
    project.save(component('Taps'));
    await shows('Taps 1', 'button');
    project.save(component('<'));
    await overlayShows(page, 'Counter.jsx');
    project.save(component('Presses'));
    await Promise.all([shows('Presses 1', 'button'), overlayClears(page)]);
  });
});

describe('a page under bundler.middleware() (slow)', () => {
  const [engine, , rspack] = ENGINES;

  for (const side of ['before', 'after']) {
    for (const isPlumbed of [false, true]) {
      it(`shows the error of a plugin ${side} ours${isPlumbed ? ', which plumber takes' : ''}`, async function () {
        const refuse = () =>
          each(({ contents }) => {
            if (contents.includes('REFUSED'))
              return Promise.reject(new (require('plugin-error'))('gulp-picky', '<b>No</b> way'));
          });
        const bad = { 'src/app.js': `${SITE['src/app.js']} window.a = 'REFUSED';` };
        const { page, project, address, shows } = await openSite(
          this,
          engine,
          { ...SITE, ...bad },
          {
            prepare(loop) {
              loop[side].push(refuse);
              if (isPlumbed) loop.before.unshift(() => require('gulp-plumber')());
            },
          },
        );
        await page.goto(address);
        for (const text of ['once', 'twice']) {
          await overlayShows(page, '<b>No</b> way');
          project.save({ 'src/app.js': SITE['src/app.js'], ...word(text) });
          await Promise.all([shows(text), overlayClears(page)]);
          project.save(bad);
        }
      });
    }
  }

  for (const where of ['a loader', 'a later plugin']) {
    it(`gets the new files on a reload while ${where} is at work`, async function () {
      let hold;
      const wait = async () => hold && (hold.entered.open(), hold.left.opened);
      const plugin = (compiler) => compiler.hooks.make.tapPromise('slow', wait);
      const { page, project, address } = await openSite(this, engine, SITE, {
        config: { plugins: where === 'a loader' ? [plugin] : [] },
        prepare: (loop) => void loop.after.push(() => each(where === 'a loader' ? () => {} : wait)),
      });
      await visit(page, address);
      hold = { entered: gate(), left: gate() };
      project.save(word('new'));
      await hold.entered.opened;
      const script = page.waitForResponse(/app\.js/);
      const reloaded = page.reload();
      await sleep(100);
      hold.left.open();
      assert.match(await (await script).text(), /'new'/);
      await reloaded;
    });
  }

  it('serves two Bundlers on two engines, each with its own errors', async function () {
    const page = await openPage(this);
    watchLog();
    const project = new Project({
      ...SITE,
      ...color(1),
      ...word('admin', 'lib/admin.js'),
      'admin/admin.js': shower('h2', '../lib/admin.js'),
      'styles/main.scss': SASS,
      'public/index.html': html('main.css', 'app.js', 'admin.js'),
    });
    const loops = [
      new Loop(project, project.config(), engine.options()),
      Object.assign(new Loop(project, project.config(), rspack.options()), { globs: 'admin/*.js' }),
      Object.assign(new Loop(project, project.config(engine.css()), engine.options()), { globs: 'styles/*' }),
    ];
    const address = await SERVERS['browser-sync'](
      project.path('public'),
      loops.map(({ bundler }) => bundler.middleware()),
    );
    await Promise.all(loops.map((loop) => loop.start()));
    await visit(page, address);
    project.save({ 'lib/admin.js': 'const = 1;' });
    await overlayShows(page, 'admin.js');
    project.save(word('edited'));
    await page.waitForSelector('h1:text-is("edited")');
    await overlayShows(page, 'admin.js');
    project.save(word('fixed', 'lib/admin.js'));
    await Promise.all([page.waitForSelector('h2:text-is("fixed")'), overlayClears(page)]);
    project.save({ 'lib/_color.scss': '$color: ;' });
    await overlayShows(page, '_color.scss');
    project.save(color(2));
    await Promise.all([colorBecomes(page, 'rgb(2, 0, 0)'), overlayClears(page)]);

    await loops[0].bundler.close();
    project.save(word('alone', 'lib/admin.js'));
    await page.waitForSelector('h2:text-is("alone")');
    assert.equal(await wasReloaded(page), false);
  });

  it("swaps the task's other stylesheets, and reloads for its HTML and for a template under `globs`", async function () {
    const files = {
      ...SITE,
      'site/index.html': html('plain.css', 'app.js'),
      'site/plain.css': '',
      'views/a.php': '',
    };
    const { page, project, address, shows } = await openSite(this, engine, files, {
      prepare: ({ project, scripts }) =>
        gulp.parallel(scripts, () => project.src('site/*').pipe(project.dest())),
      watch: (project) => ({ globs: [project.path('views'), project.path('lib')] }),
    });
    await visit(page, address);
    project.save({ 'site/plain.css': 'h1 { color: rgb(5, 0, 0) }', ...word('second') });
    await Promise.all([colorBecomes(page, 'rgb(5, 0, 0)'), shows('second')]);
    assert.equal(await wasReloaded(page), false);
    project.save({ 'site/index.html': files['site/index.html'].replace('<h2>', '<h2>Edited') });
    await shows('Edited', 'h2');
    await visit(page, address);
    await Promise.all([page.waitForEvent('load'), project.save({ 'views/a.php': '<p>' })]);
  });

  it('ends up right behind gulp-rev', async function () {
    const { default: rev } = await import('gulp-rev');
    const { page, project, address, shows } = await openSite(this, engine, STYLED, {
      config: engine.css(),
      prepare: (loop) => {
        const names = {};
        loop.after = [rev, () => each((file) => void (names[file.extname] = file.relative))];
        const fill = (file) => void (file.contents = Buffer.from(html(names['.css'], names['.js'])));
        loop.project.write({ 'site/index.html': '' });
        return gulp.series(loop.scripts, () =>
          loop.project.src('site/*').pipe(each(fill)).pipe(loop.project.dest()),
        );
      },
    });
    await visit(page, address);
    project.save(word('second'));
    await shows('second');
    project.save(color(2));
    await colorBecomes(page, 'rgb(2, 0, 0)');
  });

  it("swaps webpack's own CSS, and that of style-loader", async function () {
    const sass = { test: /\.scss$/, loader: 'sass-loader' };
    for (const [config, index] of [
      [
        { experiments: { css: true }, module: { rules: [{ ...sass, type: 'css/auto' }] } },
        html('app.css', 'app.js'),
      ],
      [
        { module: { rules: [{ test: /\.scss$/, use: ['style-loader', 'css-loader'] }, sass] } },
        html('app.js'),
      ],
    ]) {
      const { page, project, address, loop } = await openSite(
        this,
        engine,
        { ...STYLED, 'public/index.html': index },
        { config },
      );
      await visit(page, address);
      for (const red of [2, 3]) {
        project.save(color(red));
        await colorBecomes(page, `rgb(${red}, 0, 0)`);
      }
      assert.equal(await wasReloaded(page), false);
      await loop.bundler.close();
    }
  });

  const REAL_SETUPS = {
    'gulp-babel first, and source maps after': {
      entry: 'src/app.js',
      prepare:
        ({ project, bundler }) =>
        () =>
          project
            .src('src/*.js', { sourcemaps: true })
            .pipe(require('gulp-babel')({ presets: [['@babel/preset-env', { modules: false }]] }))
            .pipe(bundler.stream())
            .pipe(project.dest('public', { sourcemaps: '.' })),
    },
    'ts-loader and postcss-loader': {
      entry: 'src/app.ts',
      files: {
        'tsconfig.json': tsconfig(),
        'src/app.js': "import './app.ts'; import './a.css';",
        'src/a.css': '',
      },
      config: {
        module: {
          rules: [
            { test: /\.ts$/, loader: 'ts-loader' },
            { test: /\.css$/, use: ['style-loader', 'css-loader', 'postcss-loader'] },
          ],
        },
      },
      wrap: (code) =>
        `declare const document: any, module: any; ${code} export {};`.replace(
          'module.hot?.',
          '// @ts-ignore\nimport.meta.webpackHot?.',
        ),
    },
    'a task that cleans first, and a DLL': {
      entry: 'src/app.js',
      files: { 'site/index.html': html('dll.js', 'app.js'), 'lib/big.js': '' },
      config: (project) => [
        project.config({
          name: 'dll',
          entry: { dll: ['./lib/big.js'] },
          output: { library: 'dll' },
          plugins: [new engine.webpack.DllPlugin({ name: 'dll', path: project.path('dist/dll.json') })],
        }),
        project.config({
          dependencies: ['dll'],
          entry: { app: ['./lib/big.js', './src/app.js'] },
          plugins: [new engine.webpack.DllReferencePlugin({ manifest: project.path('dist/dll.json') })],
        }),
      ],
      prepare: ({ project, bundler }) =>
        gulp.series(
          async () => project.remove('public'),
          () => project.src('site/*').pipe(project.dest()),
          () => bundler.src().pipe(project.dest()),
        ),
    },
  };
  for (const [title, { entry, files, wrap = String, ...setUp }] of Object.entries(REAL_SETUPS)) {
    it(`goes through a typo at the start, an edit and a later typo, with ${title}`, async function () {
      const source = (text) => ({
        [entry]: wrap(`document.querySelector('h1').textContent = '${text}'; module.hot?.accept();`),
      });
      const { page, project, address, shows, loop } = await openSite(
        this,
        engine,
        { ...SITE, ...files, ...source("'") },
        setUp,
      );
      await page.goto(address);
      await overlayShows(page, /app\.[jt]s/);
      project.save(source('fixed'));
      await shows('fixed');
      await visit(page, address);
      project.save(source("'"));
      await overlayShows(page, /app\.[jt]s/);
      project.save(source('edited'));
      await Promise.all([shows('edited'), overlayClears(page)]);
      assert.deepEqual([await wasReloaded(page), await loop.settle()], [false, 4]);
    });
  }

  it('updates in place when the publicPath is on another server', async function () {
    const elsewhere = await SERVERS.Express(new Project().root, []);
    const { page, project, address, shows } = await openSite(this, engine, SITE, {
      config: { output: { publicPath: `${elsewhere}/` } },
    });
    await visit(page, address);
    project.save(word('second'));
    await shows('second');
    assert.equal(await wasReloaded(page), false);
  });

  it('gets the client when the server starts after the watch', async function () {
    const page = await openPage(this);
    const project = new Project(SITE);
    const loop = await new Loop(project, project.config(), engine.options()).start();
    assert.doesNotMatch(project.read('public/app.js'), /__webpack_hmr/);
    await visit(page, await SERVERS.Express(project.path('public'), [loop.bundler.middleware()]));
    project.save(word('second'));
    await until(async () => (await page.textContent('h1')) === 'second');
    assert.equal(await wasReloaded(page), false);
  });
});
