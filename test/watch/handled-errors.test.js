// A task has the same outcome under bundler.watch() as under gulp alone, with the package below node_modules.
const assert = require('node:assert/strict');
const { QUICKEST } = require('../support/engines');
const { Project } = require('../support/project');
const { count } = require('../support/streams');

const CAUSE = "Can't resolve";
/** The task, whether the step after it runs, and how often the build's error is printed. */
const TASKS = {
  unhandled: ["() => built().pipe(dest('public'))", false, 1],
  unhandledInMerge: ["() => merge(src('vendor/*'), built(), built()).pipe(dest('public'))", false],
  listener: ["() => built().on('error', print).pipe(dest('public'))", true, 1],
  plumber: ["() => src('src/*').pipe(plumber(print)).pipe(bundler.stream()).pipe(dest('public'))", true, 1],
  listenerInMerge: ["() => merge(src('vendor/*'), built().on('error', print)).pipe(dest('public'))", true, 1],
  optionalFile: [
    "() => tolerate(require('node:fs').createReadStream('none.gz'), require('node:zlib').createGunzip())",
    true,
    0,
  ],
  optionalPlugin: ["() => tolerate(src('vendor/*').pipe(failing()), dest('public'))", true, 0],
};

const gulpfile = (task) => `
  const { src, dest, series } = require('gulp');
  const [merge, plumber] = ['merge-stream', 'gulp-plumber'].map(require);
  const bundler = new (require('gulp-webpack-pipe').Bundler)({ mode: 'none' }, ${QUICKEST.expression});
  const built = () => src('src/*').pipe(bundler.stream());
  const print = (error) => console.log(error.message);
  const failing = () => new (require('node:stream').Transform)({ objectMode: true, transform: (file, _, next) => next(new Error('No')) });
  const tolerate = (from, to) => new Promise((resolve) => from.on('error', () => setTimeout(resolve, 200)).pipe(to));
  exports.plain = series(${task}, async () => console.log('next step'));
  exports.watched = () => bundler.watch(exports.plain, { globs: 'src/*' }).then(() => bundler.close());`;

for (const version of [5, 4]) {
  describe(`an error has the same outcome with and without a watch, on gulp ${version}`, () => {
    for (const [name, [task, goesOn, prints]] of Object.entries(TASKS)) {
      it(name, async () => {
        const project = new Project({
          'gulpfile.js': gulpfile(task),
          'src/app.js': "import './nope.js';",
          'vendor/v.js': '',
        }).installCopy();
        const results = await Promise.all(['plain', 'watched'].map((each) => project.gulp(each, version)));
        for (const { output } of results) {
          assert.equal(output.includes('next step'), goesOn, output);
          if (prints !== undefined) assert.equal(count(output, CAUSE), prints, output);
        }
        assert.deepEqual(
          results.map(({ status }) => status),
          [goesOn ? 0 : 1, 0],
        );
      });
    }
  });
}
