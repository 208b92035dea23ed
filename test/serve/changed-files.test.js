// However a file of the page changes, and whatever the browser has cached, the page ends up with the new version.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const gulp = require('gulp');
const rename = require('gulp-rename');
const replace = require('gulp-replace');
const { ENGINES } = require('../support/engines');
const { colorBecomes, connects, overlayShows, until, visit, wasReloaded } = require('../support/loop');
const { color, html, openSite, SITE, STYLED, word } = require('../support/site');
const { each, gate } = require('../support/streams');

const [webpack, , rspack] = ENGINES;
const rule = (red) => `h1 { color: rgb(${red}, 0, 0) }`;
const withBody = (markup) => html('app.js').replace('<h2>', `${markup}<h2>`);
/** A task that builds the scripts, and copies the files in site/ through some plugins. */
const copying =
  (...plugins) =>
  ({ project, scripts }) =>
    gulp.series(scripts, () =>
      plugins
        .reduce((stream, plugin) => stream.pipe(plugin(project)), project.src('site/**/*.*'))
        .pipe(project.dest()),
    );
const globs = (glob) => (project) => ({ globs: [project.path(glob)] });
const countLoads = (page) => {
  let loads = 0;
  page.on('load', () => loads++);
  return () => loads;
};

const STYLESHEETS = {
  'behind nested imports': {
    source: 'site/parts/inner.css',
    files: {
      'public/index.html': html('outer.css', 'app.js'),
      'site/outer.css': '@import "parts/middle.css";',
      'site/parts/middle.css': '@import url(inner.css) screen;',
    },
    prepare: copying(),
  },
  'beside two that import each other': {
    source: 'site/inner.css',
    files: {
      'site/a.css': '@import "b.css";',
      'site/b.css': '@import "a.css"; @import "inner.css";',
    },
    prepare: copying(),
  },
  'that a style element imports': {
    source: 'site/a.css',
    files: { 'public/index.html': withBody('<style>@import "a.css";</style>') },
    prepare: copying(),
  },
  'that is written with fs': {
    source: 'styles/a.css',
    prepare: ({ project, scripts }) =>
      gulp.series(scripts, async () => project.write({ 'public/a.css': project.read('styles/a.css') })),
    watch: globs('styles'),
  },
  'that a command writes': {
    source: 'styles/a.css',
    prepare: ({ project, scripts }) =>
      gulp.series(scripts, async () =>
        execFileSync(process.execPath, ['-e', "fs.copyFileSync('styles/a.css', 'public/a.css')"], {
          cwd: project.root,
        }),
      ),
    watch: globs('styles'),
  },
  'that only `globs` covers': { source: 'public/a.css', watch: globs('public/*.css') },
  'with the same name as one in another folder': {
    source: 'shop/style.css',
    files: { 'public/index.html': html('shop/style.css', 'app.js'), 'admin/style.css': rule(9) },
    prepare: ({ project, scripts }) =>
      gulp.series(
        scripts,
        ...['shop', 'admin'].map(
          (name) => () => project.src(`${name}/*`).pipe(project.dest(`public/${name}`)),
        ),
      ),
  },
};

for (const engine of [webpack, rspack]) {
  describe(`a changed file of the page, on ${engine.name} (slow)`, () => {
    for (const [title, { source, files, ...setUp }] of Object.entries(STYLESHEETS)) {
      it(`swaps a stylesheet ${title}`, async function () {
        const all = { ...SITE, 'public/index.html': html('a.css', 'app.js'), [source]: rule(1), ...files };
        const { page, project, address } = await openSite(this, engine, all, setUp);
        await visit(page, address);
        for (const red of [2, 3, 1]) {
          project.save({ [source]: rule(red) });
          await colorBecomes(page, `rgb(${red}, 0, 0)`);
        }
        assert.equal(await wasReloaded(page), false);
      });
    }

    it('swaps extracted CSS that a later plugin renames, and goes on with hot updates', async function () {
      const files = { ...STYLED, 'public/index.html': html('app.min.css', 'app.min.js') };
      const { page, project, address, shows } = await openSite(this, engine, files, {
        config: engine.css(),
        prepare: (loop) => void loop.after.push(() => rename({ suffix: '.min' })),
      });
      await visit(page, address);
      for (const round of [2, 3]) {
        project.save(color(round));
        await colorBecomes(page, `rgb(${round}, 0, 0)`);
        project.save(word(`edit ${round}`));
        await shows(`edit ${round}`);
      }
      assert.equal(await wasReloaded(page), false);
    });

    it('shows an edit of a partial that leaves the size and the date of the page as they were', async function () {
      const files = {
        ...SITE,
        'site/index.html': html('app.js').replace('<h2>', '<h2>YEAR'),
        'year.txt': '2025',
      };
      const { page, project, address, shows } = await openSite(this, engine, files, {
        prepare: copying((project) => replace('YEAR', project.read('year.txt'))),
        watch: globs('year.txt'),
      });
      await visit(page, address);
      project.save({ 'year.txt': '2026' });
      await shows('2026', 'h2');
    });

    it('reloads once when the hashed name in the HTML changes', async function () {
      let name;
      const show = (text) => ({ 'src/app.js': `document.querySelector('h1').textContent = '${text}';` });
      const files = { ...show('first'), 'site/index.html': html('BUNDLE') };
      const { page, project, address, shows, loop } = await openSite(this, engine, files, {
        config: { output: { filename: '[name].[contenthash].js' } },
        prepare(loop) {
          loop.after.push(() => each((file) => void (name = file.relative)));
          return copying(() => replace('BUNDLE', name))(loop);
        },
      });
      await visit(page, address);
      const loads = countLoads(page);
      project.save(show('second'));
      await shows('second');
      await connects(page);
      await loop.settle();
      assert.equal(loads(), 1);
    });

    it('catches up with a save that lands while the page is loading', async function () {
      const [arrived, released] = [gate(), gate()];
      const slow = (request, response, next) =>
        request.url === '/slow.js' ? (arrived.open(), released.opened.then(() => response.end())) : next();
      const index = (text) => ({
        'site/index.html': html('slow.js', 'app.js').replace('<h2>', `<h2>${text}`),
      });
      const { page, project, address, shows, loop } = await openSite(
        this,
        engine,
        { ...SITE, ...index('old') },
        { prepare: copying(), before: [slow] },
      );
      await page.goto(address, { waitUntil: 'commit' });
      await arrived.opened;
      project.save(index('new'));
      await until(() => project.read('public/index.html').includes('new'));
      await loop.settle();
      released.open();
      await shows('new', 'h2');
    });

    for (const [title, answer] of Object.entries({
      fails: (response) => response.destroy(),
      'is not answered': () => {},
    })) {
      it(`reloads when a hot update ${title}, and takes the next one in place`, async function () {
        let isBroken = true;
        const broken = (request, response, next) =>
          isBroken && request.url.endsWith('.hot-update.js') ? answer(response) : next();
        const { page, project, address, shows } = await openSite(this, engine, SITE, { before: [broken] });
        await visit(page, address);
        project.save(word('second'));
        await shows('second');
        assert.equal(await wasReloaded(page), true);
        await connects(page);
        isBroken = false;
        project.save(word('third'));
        await shows('third');
        assert.equal(await wasReloaded(page), false);
      });
    }

    it('needs no other files than in production, whatever splitChunks says', async function () {
      const vendors = { test: /node_modules|dist/, name: 'vendors', chunks: 'all', enforce: true };
      const { page, project, address, shows } = await openSite(this, engine, STYLED, {
        config: {
          ...engine.css(),
          optimization: { splitChunks: { chunks: 'all', minSize: 0, cacheGroups: { vendors } } },
        },
      });
      assert.deepEqual(Object.keys(project.tree('public')), ['app.css', 'app.js', 'index.html']);
      await visit(page, address);
      project.save({ ...word('second'), ...color(2) });
      await Promise.all([shows('second'), colorBecomes(page, 'rgb(2, 0, 0)')]);
      assert.equal(await wasReloaded(page), false);
    });
  });
}

describe('a changed file of the page (slow)', () => {
  it('swaps a stylesheet in a shadow root, and what it imports', async function () {
    const shadow =
      '<template shadowrootmode="open"><link rel="stylesheet" href="a.css"><h3>a</h3></template>';
    const files = {
      ...SITE,
      'public/index.html': withBody(`<div>${shadow}</div>`),
      'site/a.css': '@import "b.css";',
      'site/b.css': '',
    };
    const { page, project, address } = await openSite(this, webpack, files, { prepare: copying() });
    const becomes = (property, value) =>
      page.waitForFunction(
        `getComputedStyle(document.querySelector('div').shadowRoot.querySelector('h3')).${property} === '${value}'`,
      );
    await visit(page, address);
    project.save({ 'site/b.css': 'h3 { top: 2px }' });
    await becomes('top', '2px');
    project.save({ 'site/a.css': '@import "b.css"; h3 { left: 3px }', 'site/b.css': 'h3 { top: 3px }' });
    await Promise.all([becomes('left', '3px'), becomes('top', '3px')]);
    assert.equal(await wasReloaded(page), false);
  });

  const OTHER_FILES = {
    HTML: ['index.html', (text) => html('app.js').replace('<h2>', `<h2>${text}`)],
    'a plain script': ['plain.js', (text) => `document.querySelector('h2').textContent = '${text}';`],
  };
  for (const [title, [name, contents]] of Object.entries(OTHER_FILES)) {
    it(`reloads for ${title} that the task makes with fs from a module of the bundle`, async function () {
      const files = { ...SITE, 'public/index.html': html('plain.js', 'app.js') };
      const textIn = (project) => /'(.*)'/.exec(project.read('lib/word.js'))[1];
      const { page, project, address, shows } = await openSite(this, webpack, files, {
        prepare: ({ project, scripts }) =>
          gulp.series(scripts, async () => project.write({ [`public/${name}`]: contents(textIn(project)) })),
      });
      await visit(page, address);
      project.save(word('other'));
      await shows('other', 'h2');
    });
  }

  it('gets a file that the server says may be cached for a year', async function () {
    const forAYear = (_, response, next) =>
      next(void response.setHeader('cache-control', 'max-age=31536000'));
    const script = (text) => ({ 'site/plain.js': `document.querySelector('h2').textContent = '${text}';` });
    const files = {
      ...SITE,
      ...script('old'),
      'public/index.html': html('app.js'),
      'public/b.html': html('plain.js'),
    };
    const { page, project, address, shows, loop } = await openSite(this, webpack, files, {
      prepare: copying(),
      before: [forAYear],
    });
    await page.goto(`${address}/b.html`);
    await visit(page, address);
    await page.goto('about:blank');
    await Promise.all([loop.nextRun(), project.save(script('new'))]);
    await page.goto(`${address}/b.html`);
    await shows('new', 'h2');
  });

  it('does not take a nonce in the HTML for a change', async function () {
    const backEnd = (request, response, next) =>
      request.url === '/nonce' ? sendPage(response, withBody(`<input value="${Math.random()}">`)) : next();
    const { page, project, address, shows } = await openSite(this, webpack, SITE, { before: [backEnd] });
    await visit(page, `${address}/nonce`);
    for (const text of ['second', 'third']) {
      project.save(word(text));
      await shows(text);
    }
    assert.equal(await wasReloaded(page), false);
  });

  it('does not ask again for a page that belongs to a session, and still reloads it for its template', async function () {
    let requests = 0;
    const backEnd = (request, response, next) => {
      if (request.url !== '/form') return next();
      requests++;
      sendPage(response.setHeader('cache-control', 'no-store'), html('app.js'));
    };
    const { page, project, address, shows } = await openSite(
      this,
      webpack,
      { ...SITE, 'views/form.php': '' },
      { after: [backEnd], watch: globs('views') },
    );
    await visit(page, `${address}/form`);
    project.save(word('second'));
    await shows('second');
    assert.deepEqual([await wasReloaded(page), requests], [false, 1]);
    await Promise.all([page.waitForEvent('load'), project.save({ 'views/form.php': '<p>' })]);
  });

  it('shows the error of a task that has deleted the page, and then the fixed page', async function () {
    const files = { ...SITE, 'site/index.html': html('app.js') };
    const { page, project, address, shows } = await openSite(this, webpack, files, {
      prepare: (loop) => gulp.series(async () => loop.project.remove('public'), copying()(loop)),
    });
    await visit(page, address);
    project.save({ 'lib/word.js': 'const = 1;', 'site/index.html': withBody('<h3>new</h3>') });
    await overlayShows(page, 'word.js');
    project.save(word('fixed'));
    await Promise.all([shows('fixed'), shows('new', 'h3')]);
  });
});

function sendPage(response, text) {
  response.setHeader('content-type', 'text/html');
  response.end(text);
}
