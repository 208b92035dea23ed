// After any series of edits, a watch of a site's tasks has written what a cold build of all of them writes.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { isDeepStrictEqual, promisify } = require('node:util');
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
const { until, watchLog } = require('../support/loop');
const { Project } = require('../support/project');

const CATCH_UP_MS = 10_000;
/** Longer than the wait after a deletion, so a run that was to come has begun. */
const LULL_MS = 350;
const page = (value) =>
  `page ${value} @@include('parts/footer.html') @@include('icons/a.svg') @@include('parts/note.txt') BUNDLE DATA`;
const text = (value) => `text ${value}`;
const SOURCES = {
  'src/app.js': (value) =>
    `import '../lib/a.js'; import icons from '../made/icons.svg'; console.log(${value}, icons);`,
  'lib/a.js': (value) => `console.log(${value});`,
  'styles/main.scss': (value) => `@use '../parts/size'; a { top: size.$size; left: ${value}px }`,
  'parts/_size.scss': (value) => `$size: ${value}px;`,
  'site/one.html': page,
  'site/two.html': page,
  'parts/footer.html': (value) => `footer ${value}`,
  'parts/note.txt': text,
  'data/site.json': (value) => `{ "number": ${value} }`,
  'icons/a.svg': svg,
};
/** These come, go and are renamed to the next of their group. `images` is empty at the start, and `fonts` is missing. */
const GROUPS = [
  [page, 'site/three.html', 'site/four.html', 'site/blog/three.html'],
  [svg, 'icons/b.svg', 'images/b.svg'],
  [SOURCES['lib/a.js'], 'src/admin.js', 'src/shop.js'],
  [(value) => `b { top: ${value}px }`, 'styles/print.scss', 'styles/_print.scss'],
  [SOURCES['data/site.json'], 'data/menu.json', 'data/links.json'],
  [text, 'images/a.png', 'images/new/deep/a.png', 'images/.hidden', 'fonts/a.woff2'],
];
const OPTIONAL = Object.fromEntries(GROUPS.flatMap(([make, ...names]) => names.map((name) => [name, make])));
const nextNameOf = (name) => {
  const [, ...names] = GROUPS.find((group) => group.includes(name));
  return names[(names.indexOf(name) + 1) % names.length];
};
const TYPOS = {
  'lib/a.js': 'const = 1;',
  'parts/_size.scss': '$size: $typo;',
  'parts/footer.html': "@@include('none.html')",
  'data/site.json': '{',
};
const ALL = { ...SOURCES, ...OPTIONAL };

const edit = fc.record({ name: fc.constantFrom(...Object.keys(ALL)), value: fc.nat(9) });
const move = fc.record({ name: fc.constantFrom(...Object.keys(OPTIONAL)), isRename: fc.boolean() });
const step = fc.record({
  moves: fc.array(move, { maxLength: 3 }),
  typo: fc.option(fc.constantFrom(...Object.keys(TYPOS)), { freq: 2 }),
  edits: fc.array(edit, { minLength: 1, maxLength: 3 }),
  pauseMs: fc.constantFrom(0, 10, 30, 80),
});

/** The scripts import the sprite, and the pages name the hashed bundle. */
function tasksOf(project, engine, onRun = () => {}) {
  const src = (globs, options) => (onRun(), project.src(globs, options));
  const config = project.config({
    output: { filename: '[name].[contenthash].js' },
    module: { rules: [{ test: /\.svg$/, type: 'asset/source' }] },
  });
  const bundler = new Bundler(config, engine.options({ manifest: true }));
  afterTest(() => bundler.close());
  const styles = () => src('styles/*').pipe(sass()).pipe(project.dest());
  const sprite = () => src('icons/*').pipe(svgstore()).pipe(project.dest('made'));
  const scripts = () => src().pipe(bundler.stream()).pipe(project.dest());
  const files = () => src(['images/**', 'fonts/*'], { dot: true }).pipe(project.dest('public/files'));
  function pages() {
    const bundle = /app\.\w+\.js/.exec(project.read('public/manifest.json'))[0];
    const data = fs.readdirSync(project.path('data')).map((name) => JSON.parse(project.read(`data/${name}`)));
    return src('site/**/*.html', { since: bundler.lastRun(pages) })
      .pipe(include({ basepath: project.root }))
      .pipe(replace('BUNDLE', bundle))
      .pipe(replace('DATA', JSON.stringify(data)))
      .pipe(project.dest());
  }
  return { bundler, list: [styles, sprite, files, scripts, pages] };
}

async function coldBuild(engine, project) {
  const copy = new Project();
  const folders = fs.readdirSync(project.root).filter((name) => !['public', 'made'].includes(name));
  for (const folder of folders) fs.cpSync(project.path(folder), copy.path(folder), { recursive: true });
  await promisify(gulp.series(tasksOf(copy, engine).list))();
  return copy.tree('public');
}

async function editSite(engine, isInOrder, steps) {
  watchLog();
  const values = Object.fromEntries(Object.keys(SOURCES).map((name) => [name, 1]));
  const project = new Project(Object.fromEntries(Object.keys(values).map((name) => [name, ALL[name](1)])));
  fs.mkdirSync(project.path('images'));
  const cwd = process.cwd();
  process.chdir(project.root);
  afterTest(() => process.chdir(cwd));
  let lastBusyAt = 0;
  let runningTask;
  // A task's domain has an `error` listener until the task has ended.
  const noteRun = () => {
    lastBusyAt = Date.now();
    runningTask = process.domain;
  };
  // On a busy machine one task can take longer than the lull, and the next task starts only a moment after it.
  const isIdle = () => {
    if (runningTask.listenerCount('error') > 0) lastBusyAt = Date.now();
    return Date.now() - lastBusyAt > LULL_MS;
  };
  const { bundler, list } = tasksOf(project, engine, noteRun);
  await bundler.watch(isInOrder ? list : list.toReversed(), { deleteOldOutput: 'public' });

  const save = (name, value) => project.save({ [name]: ALL[name]((values[name] = value)) });
  for (const { moves, typo, edits, pauseMs } of steps) {
    // The output of a source that goes during a run stays, so these come first, while no task is running.
    lastBusyAt = Date.now();
    await until(isIdle);
    for (const { name, isRename } of moves) moveOrDelete(project, name, isRename);
    if (typo) project.save({ [typo]: TYPOS[typo] });
    for (const { name, value } of edits) {
      save(name, value);
      await sleep(pauseMs);
    }
    if (typo) save(typo, values[typo]);

    const expected = await coldBuild(engine, project);
    const end = Date.now() + CATCH_UP_MS;
    await until(() => Date.now() > end || isDeepStrictEqual(attemptTree(project), expected));
    assert.deepEqual(project.tree('public'), expected);
  }
}

/** Acts on the wanted file, or else on another of its group. If there is none, it adds the wanted file. */
function moveOrDelete(project, wanted, isRename) {
  const [, ...names] = GROUPS.find((group) => group.includes(wanted));
  const name = [wanted, ...names].find((each) => project.has(each));
  if (!name) return project.save({ [wanted]: ALL[wanted](0) });
  if (!isRename) return project.remove(name);

  const target = project.path(nextNameOf(name));
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.renameSync(project.path(name), target);
}

/** The watch may delete a file while the folder is being read. */
function attemptTree(project) {
  try {
    return project.tree('public');
  } catch {
    return undefined;
  }
}

for (const engine of [ENGINES[0], ENGINES[2]]) {
  describe(`random edits of a site with five tasks, on ${engine.name}`, () => {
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
