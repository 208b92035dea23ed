const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { Project } = require('../support/project');
const { count } = require('../support/streams');
const { reader } = require('../support/watching');

/** Each gives the stream that a task pipes on. */
const COMBINED = {
  mergeStream: 'merge(vendor(), built())',
  merge2: "require('merge2')(vendor(), built())",
  merge2WithErrors: "require('merge2')(vendor(), built(), { pipeError: true })",
  ordered: "new (require('ordered-read-streams'))([vendor(), built()])",
  gulpIf: 'app().pipe(gulpIf(() => true, plugin()))',
  lazypipe: 'app().pipe(lazy())',
  pumpify: 'app().pipe(pumpify.obj(pass(), plugin(), pass()))',
  multipipe: "app().pipe(require('multipipe')(pass(), plugin(), pass()))",
  compose: 'app().pipe(compose(pass(), plugin(), pass()))',
  mergeInMerge: 'merge(vendor(), merge(vendor(), built()))',
  allNested:
    'merge(vendor(), app().pipe(gulpIf(() => true, pumpify.obj(pass(), compose(pass(), plugin())))))',
  mutedPlumber: "app().pipe(require('lazypipe')().pipe(require('gulp-plumber')).pipe(plugin).pipe(pass)())",
  madePerFile: 'app().pipe(perFile((file) => src(file.path).pipe(plugin())))',
  passedOnLater:
    '((all) => (built().on("error", (error) => setImmediate(() => all.emit("error", error))).pipe(all), vendor().pipe(all, { end: false })))(pass())',
  twoBroken: 'merge(vendor(), built(), built())',
  byHand:
    '((all) => (built().on("error", (error) => all.emit("error", error)).pipe(all), vendor().pipe(all, { end: false })))(pass())',
};
const HANDLED = {
  listenerOnMerge: "merge(vendor(), built()).on('error', print)",
  listenerOnWrapper: "app().pipe(require('multipipe')(pass(), plugin(), pass())).on('error', print)",
  plumberBeforeWrapper: "app().pipe(require('gulp-plumber')()).pipe(lazy())",
  plumberInMerge: "merge(vendor(), app().pipe(require('gulp-plumber')()).pipe(plugin()))",
  listenerInMerge: "merge(vendor(), built().on('error', print))",
  listenerAfterMerge: "((own) => [merge(vendor(), own), own.on('error', print)][0])(built())",
  listenerNamedDone:
    "merge(vendor(), built()).on('error', { done: (error) => print(error) }.done.bind(null))",
  listenerFromPackage: "merge(vendor(), require('shared')(built()))",
  listenerWithNoStacks: "(Error.stackTraceLimit = 0, merge(vendor(), built().on('error', print)))",
  listenerInWrapper: "app().pipe(require('multipipe')(pass(), plugin().on('error', print), pass()))",
  silentLibrary: "require('quiet')(built())",
};

const gulpfile = (engine) => `
  const { src, dest, watch } = require('gulp');
  const { compose, PassThrough } = require('node:stream');
  const [merge, gulpIf, pumpify] = ['merge-stream', 'gulp-if', 'pumpify'].map(require);
  const plugin = () => require('gulp-webpack-pipe')({ mode: 'none' }, ${engine});
  const pass = () => new PassThrough({ objectMode: true });
  const lazy = require('lazypipe')().pipe(pass).pipe(plugin).pipe(pass);
  const [vendor, app] = ['vendor/*.js', 'src/*.js'].map((glob) => () => src(glob));
  const built = () => app().pipe(plugin());
  const print = (error) => console.log(error.message);
  // As gulp-flatmap does, this makes our stream long after the task has piped its own.
  if (process.argv.includes('madePerFile')) require('gulp-webpack-pipe');
  const perFile = (build) => new PassThrough({
    objectMode: true,
    transform(file, _, next) {
      build(file).on('error', (error) => this.emit('error', error)).on('data', (each) => this.push(each)).on('end', next);
    },
  });
  const finish = (stream, name) => stream.pipe(require('gulp-concat')(name + '.js')).pipe(dest('public'));
  // As a server would, this keeps the process from running out of work.
  const busy = () => setInterval(() => {}, 1000);
  ${Object.entries(COMBINED)
    .map(([name, code]) => `exports.${name} = () => (busy(), finish(${code}, '${name}'));`)
    .join('\n')}
  ${Object.entries(HANDLED)
    .map(([name, code]) => `exports.${name} = () => finish(${code}, '${name}');`)
    .join('\n')}
  exports.watch = (done) => (watch('src/*.js', { ignoreInitial: false }, exports.twoBroken), done());
  exports.watchWrapped = (done) => (watch('src/*.js', { ignoreInitial: false }, exports.allNested), done());
  exports.endedEarly = () => {
    const all = merge(vendor());
    all.add(built());
    return all.pipe(dest('public'));
  };
  exports.unused = () => app().pipe(gulpIf(false, plugin(), plugin())).pipe(dest('public'));
  exports.unusedWithListener = () => app().pipe(gulpIf(false, plugin().on('error', print).on('end', () => {}), plugin())).pipe(dest('public'));
`;

for (const [title, version, engine] of [
  ['on gulp 5 with Rspack', 5, "require('@rspack/core').rspack"],
  ['repeated with webpack', 5, "require('webpack')"],
  ['on gulp 4 with Rspack', 4, "require('@rspack/core').rspack"],
]) {
  describe(`a broken build behind a combiner, ${title} (slow)`, () => {
    const create = (entry = "import './nope.js';") =>
      new Project({
        'gulpfile.js': gulpfile(engine),
        'src/app.js': entry,
        'vendor/v.js': '',
        'node_modules/shared/index.js':
          "module.exports = (stream) => stream.on('error', (error) => console.log(error.message));",
        'node_modules/quiet/index.js': "module.exports = (stream) => stream.on('error', () => {});",
      });
    const CAUSE = "Can't resolve './nope.js'";

    for (const task of Object.keys(COMBINED)) {
      it(`fails the task with its cause, and writes nothing: ${task}`, async () => {
        const project = create();
        const { status, output } = await project.gulp(task, version);
        assert.match(output, new RegExp(`'${task}' errored`));
        if (task === 'twoBroken') assert.ok(output.includes(CAUSE), output);
        else assert.equal(count(output, CAUSE), 1, output);
        assert.deepEqual([status, project.has('public')], [1, false]);
      });
    }

    for (const task of Object.keys(HANDLED)) {
      it(`is shown once, and lets the task finish: ${task}`, async () => {
        const { status, output } = await create().gulp(task, version);
        assert.deepEqual([status, count(output, CAUSE)], [0, 1], output);
      });
    }

    for (const [task, run] of [
      ['watch', 'twoBroken'],
      ['watchWrapped', 'allNested'],
    ]) {
      it(`leaves gulp.watch running: ${run}`, async () => {
        const project = create();
        const gulp = reader(
          spawn(process.execPath, [project.gulpCommand(version), task], { cwd: project.root }),
        );
        await gulp.says(/errored[^]*nope\.js/);
        assert.ok(!project.has('public'));
        await gulp.answers(() => project.save({ 'src/app.js': "console.log('fixed');" }), /Finished/);
        assert.match(await project.print(`public/${run}.js`), /^fixed/);
      });
    }

    it("leaves a good build's files in the merge, which gulp 5's src would end early", async () => {
      const project = create("console.log('app');");
      for (const task of ['mergeStream', 'merge2', 'allNested']) {
        project.write({ 'gulpfile.js': gulpfile(engine).replace('setInterval', 'String') });
        assert.equal((await project.gulp(task, version)).status, 0);
        assert.equal(await project.print(`public/${task}.js`), 'app');
      }
    });

    if (version === 5) {
      it("says so when a merge has ended before a good build's files", async () => {
        const { status, output } = await create('').gulp('endedEarly', version);
        assert.deepEqual([status, count(output, 'has ended before them')], [1, 1], output);
      });
    }

    if (version === 5) {
      it('fails with the cause when a merge has ended before the build', async () => {
        const { status, output } = await create().gulp('endedEarly', version);
        assert.deepEqual([status, count(output, CAUSE)], [1, 1], output);
      });
    }

    it('is not claimed of a stream that was never used', async () => {
      for (const task of ['unused', 'unusedWithListener']) {
        const { status, output } = await create('').gulp(task, version);
        assert.deepEqual(
          [status, count(output, 'never ran'), count(output, 'built 1 file')],
          [0, 0, 1],
          output,
        );
      }
    });
  });
}
