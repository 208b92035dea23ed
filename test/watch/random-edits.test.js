// After any series of edits, a watch of four tasks has written what a cold build of all of them writes.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const fc = require('fast-check');
const gulp = require('gulp');
const include = require('gulp-file-include');
const replace = require('gulp-replace');
const sass = require('gulp-sass')(require('sass'));
const svgstore = require('gulp-svgstore');
const { Bundler } = require('gulp-webpack-pipe');
const { afterTest, runCleanups } = require('../support/cleanup');
const { svg } = require('../support/classic-site');
const { ENGINES } = require('../support/engines');
const { watchLog } = require('../support/loop');
const { Project } = require('../support/project');

const CATCH_UP_MS = 10_000;
const page = (value) => `page ${value} @@include('../parts/footer.html') BUNDLE`;
const SOURCES = {
  'src/app.js': (value) =>
    `import '../lib/a.js'; import icons from '../made/icons.svg'; console.log(${value}, icons);`,
  'lib/a.js': (value) => `console.log(${value});`,
  'styles/main.scss': (value) => `@use '../parts/size'; a { top: size.$size; left: ${value}px }`,
  'parts/_size.scss': (value) => `$size: ${value}px;`,
  'site/one.html': page,
  'site/two.html': page,
  'parts/footer.html': (value) => `footer ${value}`,
  'icons/a.svg': svg,
};
/** These come and go. */
const OPTIONAL = { 'site/three.html': page, 'icons/b.svg': svg, 'src/admin.js': SOURCES['lib/a.js'] };
const TYPOS = {
  'lib/a.js': 'const = 1;',
  'parts/_size.scss': '$size: $typo;',
  'parts/footer.html': "@@include('none.html')",
};
const ALL = { ...SOURCES, ...OPTIONAL };

const edit = fc.record({ name: fc.constantFrom(...Object.keys(ALL)), value: fc.nat(9) });
const step = fc.record({
  typo: fc.option(fc.constantFrom(...Object.keys(TYPOS)), { freq: 2 }),
  edits: fc.array(edit, { minLength: 1, maxLength: 3 }),
  pauseMs: fc.constantFrom(0, 10, 30, 80),
});

/** The scripts import the sprite, and the pages name the hashed bundle. */
function tasksOf(project, engine) {
  const config = project.config({
    output: { filename: '[name].[contenthash].js' },
    module: { rules: [{ test: /\.svg$/, type: 'asset/source' }] },
  });
  const bundler = new Bundler(config, engine.options({ manifest: true }));
  afterTest(() => bundler.close());
  const styles = () => project.src('styles/*').pipe(sass()).pipe(project.dest());
  const sprite = () => project.src('icons/*').pipe(svgstore()).pipe(project.dest('made'));
  const scripts = () => project.src().pipe(bundler.stream()).pipe(project.dest());
  const pages = () =>
    project
      .src('site/*', { since: bundler.lastRun(pages) })
      .pipe(include())
      .pipe(replace('BUNDLE', () => /app\.\w+\.js/.exec(project.read('public/manifest.json'))[0]))
      .pipe(project.dest());
  return { bundler, styles, sprite, scripts, pages };
}

async function coldBuild(engine, project) {
  const copy = new Project();
  for (const folder of ['src', 'lib', 'styles', 'parts', 'site', 'icons'])
    fs.cpSync(project.path(folder), copy.path(folder), { recursive: true });
  const { styles, sprite, scripts, pages } = tasksOf(copy, engine);
  await require('node:util').promisify(gulp.series(styles, sprite, scripts, pages))();
  return copy.tree('public');
}

async function editSite(engine, isInOrder, steps) {
  watchLog();
  const values = Object.fromEntries(Object.keys(SOURCES).map((name) => [name, 1]));
  const project = new Project(Object.fromEntries(Object.keys(values).map((name) => [name, ALL[name](1)])));
  const cwd = process.cwd();
  process.chdir(project.root);
  afterTest(() => process.chdir(cwd));
  const { bundler, styles, sprite, scripts, pages } = tasksOf(project, engine);
  const list = [styles, sprite, scripts, { task: pages, globs: 'public/manifest.json' }];
  await bundler.watch(isInOrder ? list : list.toReversed());

  const save = (name, value) => project.save({ [name]: ALL[name]((values[name] = value)) });
  for (const { typo, edits, pauseMs } of steps) {
    if (typo) project.save({ [typo]: TYPOS[typo] });
    for (const { name, value } of edits) {
      if (name in OPTIONAL && value < 4) project.remove(name);
      else save(name, value);
      await sleep(pauseMs);
    }
    if (typo) save(typo, values[typo]);
    const expected = await coldBuild(engine, project);
    // The watch deletes nothing, so its folder also has the files of earlier builds.
    const written = () =>
      Object.fromEntries(Object.entries(project.tree('public')).filter(([name]) => name in expected));
    for (const end = Date.now() + CATCH_UP_MS; Date.now() < end; await sleep(20))
      if (require('node:util').isDeepStrictEqual(written(), expected)) break;
    assert.deepEqual(written(), expected);
  }
}

for (const engine of [ENGINES[0], ENGINES[2]]) {
  describe(`random edits of a site with four tasks, on ${engine.name}`, () => {
    // PROPERTY_RUNS and PROPERTY_SEED search further than CI does.
    const numRuns = Number(process.env.PROPERTY_RUNS ?? 3);
    it('leave the same output as a cold build of all tasks', function () {
      this.timeout(numRuns * 60_000);
      const steps = fc.array(step, { minLength: 6, maxLength: 9 });
      const property = fc.asyncProperty(fc.boolean(), steps, (...values) => editSite(engine, ...values));
      const seed = Number(process.env.PROPERTY_SEED ?? 1);
      return fc.assert(property.afterEach(runCleanups), { seed, numRuns, endOnFailure: true });
    });
  });
}
