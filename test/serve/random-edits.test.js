// After any series of edits, the open page has to look like a page that was loaded just now.
const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { isDeepStrictEqual } = require('node:util');
const fc = require('fast-check');
const gulp = require('gulp');
const replace = require('gulp-replace');
const { runCleanups } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const { hasOverlay, overlayShows, visit } = require('../support/loop');
const { openSite } = require('../support/site');
const { each } = require('../support/streams');

const [webpack, , rspack] = ENGINES;
const CATCH_UP_MS = 15_000;

/** Each source file for a value from 0 to 9. A file keeps its size, as it does when a user changes one digit. */
const SOURCES = {
  'src/app.js': (value) => `import '../lib/app.css';
    import word from '../lib/accepted.js';
    const show = () => (document.querySelector('h1').textContent = 'entry ${value}, ' + word);
    show();
    import.meta.webpackHot?.accept('../lib/accepted.js', show);
    import('../lib/lazy.js');`,
  'lib/accepted.js': (value) => `export default 'accepted ${value}';`,
  'lib/lazy.js': (value) => `${value % 3 ? "import './lazy.css';" : ''}
    document.querySelector('h2').textContent = 'lazy ${value}';
    import.meta.webpackHot?.accept();`,
  'lib/app.css': (value) => `h1 { top: ${value}px }`,
  'lib/lazy.css': (value) => `h1 { right: ${value}px }`,
  'site/piped.css': (value) => `@import "imported.css"; h1 { left: ${value}px }`,
  'site/imported.css': (value) => `h1 { bottom: ${value}px }`,
  'site/index.html': (value) => `<!doctype html>
    <link rel="stylesheet" href="STYLES"><link rel="stylesheet" href="piped.css">
    <body><h1></h1><h2></h2><p>page ${value}, PARTIAL</p><script src="SCRIPT"></script></body>`,
  'partials/footer.html': (value) => `partial ${value}`,
};
const NAMES = Object.keys(SOURCES);
const TYPOS = {
  'src/app.js': 'const = 1;',
  'lib/accepted.js': 'const = 1;',
  'lib/lazy.js': "import './missing.js';",
  'lib/app.css': 'h1 { top: 0',
};

const edit = fc.record({ name: fc.constantFrom(...NAMES), value: fc.nat(9) });
const step = fc.record({
  typo: fc.oneof(
    { weight: 3, arbitrary: fc.constant(undefined) },
    { weight: 1, arbitrary: fc.constantFrom(...Object.keys(TYPOS)) },
  ),
  edits: fc.array(edit, { minLength: 1, maxLength: 3 }),
  // From one run for all the saves, to a save while the page is being updated.
  pauseMs: fc.constantFrom(0, 15, 40, 90, 180),
});

const describePage = (page) =>
  page.evaluate(`(() => {
    const { top, right, bottom, left } = getComputedStyle(document.querySelector('h1'));
    return [...Array.from(document.querySelectorAll('h1, h2, p'), (each) => each.textContent), top, right, bottom, left];
  })()`);

/** The middleware holds the request of the fresh page until every save has been built. */
async function assertIsCurrent(page, address, values) {
  const context = await page.context().browser().newContext();
  const fresh = await context.newPage();
  await fresh.goto(address);
  await fresh.waitForFunction("document.querySelector('h2').textContent", undefined, { polling: 10 });
  const expected = await describePage(fresh);
  await context.close();
  assert.equal(expected[0], `entry ${values['src/app.js']}, accepted ${values['lib/accepted.js']}`);

  let shown;
  for (const end = Date.now() + CATCH_UP_MS; Date.now() < end; await sleep(20)) {
    // The page cannot be read in the middle of a reload.
    shown = await describePage(page).catch(String);
    if (isDeepStrictEqual(shown, expected) && !(await hasOverlay(page).catch(Boolean))) return;
  }
  assert.deepEqual(shown, expected);
  assert.fail('The overlay is still there.');
}

async function editSite(test, engine, isHashed, steps) {
  const values = Object.fromEntries(NAMES.map((name) => [name, 1]));
  const hash = isHashed ? '.[contenthash]' : '';
  const built = {};
  const { page, project, address } = await openSite(
    test,
    engine,
    Object.fromEntries(NAMES.map((name) => [name, SOURCES[name](1)])),
    {
      config: { ...engine.css({ filename: `[name]${hash}.css` }), output: { filename: `[name]${hash}.js` } },
      watch: (project) => ({ globs: [project.path('partials')] }),
      prepare({ project, scripts, after }) {
        after.push(() =>
          each((file) => void (file.stem.startsWith('app') && (built[file.extname] = file.relative))),
        );
        const fill = (name) =>
          ({ STYLES: built['.css'], SCRIPT: built['.js'] })[name] ?? project.read('partials/footer.html');
        return gulp.series(scripts, () =>
          project
            .src('site/*')
            .pipe(replace(/STYLES|SCRIPT|PARTIAL/g, fill))
            .pipe(project.dest()),
        );
      },
    },
  );
  const save = (name, value) => project.save({ [name]: SOURCES[name]((values[name] = value)) });
  await visit(page, address);
  for (const { typo, edits, pauseMs } of steps) {
    if (typo) {
      project.save({ [typo]: TYPOS[typo] });
      await overlayShows(page, typo);
    }
    for (const { name, value } of edits) {
      save(name, value);
      await sleep(pauseMs);
    }
    if (typo) save(typo, values[typo]);
    await assertIsCurrent(page, address, values);
  }
}

for (const engine of [webpack, rspack]) {
  describe(`random edits of a site, on ${engine.name} (slow)`, () => {
    // PROPERTY_RUNS and PROPERTY_SEED search further than CI does.
    const numRuns = Number(process.env.PROPERTY_RUNS ?? 2);
    it('leave the open page the same as a freshly loaded one', function () {
      this.timeout(numRuns * 60_000);
      const steps = fc.array(step, { minLength: 5, maxLength: 8 });
      const property = fc.asyncProperty(fc.boolean(), steps, (...values) =>
        editSite(this, engine, ...values),
      );
      return fc.assert(property.afterEach(runCleanups), {
        seed: Number(process.env.PROPERTY_SEED ?? 1),
        numRuns,
        endOnFailure: true,
      });
    });
  });
}
