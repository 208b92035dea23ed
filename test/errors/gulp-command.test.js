const assert = require('node:assert/strict');
const os = require('node:os');
const path = require('node:path');
const { Project, ROOT } = require('../support/project');
const { count } = require('../support/streams');

/** One task for each way to write a pipeline, around one expression that makes the plugin. */
const gulpfile = ({ plugin = 'webpack(config)', source = "src('src/*.js')" }) => `
  const { src, dest } = require('gulp');
  const { PassThrough, Readable } = require('node:stream');
  const { pipeline } = require('node:stream/promises');
  const webpack = require('gulp-webpack-pipe');
  const config = { mode: 'development' };
  const pass = () => new PassThrough({ objectMode: true });
  const throwsIn = (tap) => ({ ...config, plugins: [(compiler) => tap(compiler.hooks, () => { throw new Error('plugin broke'); })] });

  exports.pipe = () => ${source}.pipe(${plugin}).pipe(pass()).pipe(pass()).pipe(dest('public'));
  exports.last = () => ${source}.pipe(${plugin});
  exports.pipeline = () => pipeline(${source}, ${plugin}, pass(), dest('public'));
  exports.pump = (done) => void require('pump')(${source}, ${plugin}, pass(), dest('public'), done);
  exports.plumber = () => ${source}.pipe(require('gulp-plumber')()).pipe(${plugin}).pipe(pass()).pipe(dest('public'));
  exports.listener = () => ${source}.pipe(${plugin}).on('error', (error) => console.log(error.message)).pipe(dest('public'));
  exports.earlyListener = () => ${source}.pipe(${plugin}.on('error', (error) => console.log(error.message))).pipe(dest('public'));
`;

const STATUS = { pipe: 1, last: 1, pipeline: 1, pump: 1, plumber: 0, listener: 0, earlyListener: 0 };
const MAIN_ROWS = ['pipe', 'pipeline', 'plumber', 'listener'];

const FAULTS = {
  'a syntax error': { entry: 'const = 1;', says: 'Unexpected token', tasks: Object.keys(STATUS) },
  'a missing module': { entry: "import './gone.js';", says: "Can't resolve './gone.js'" },
  'a missing loader': {
    plugin: "webpack({ ...config, module: { rules: [{ loader: 'gone-loader' }] } })",
    says: "Can't resolve 'gone-loader'",
  },
  'an invalid config': { plugin: 'webpack({ outptu: {} })', says: "unknown property 'outptu'" },
  'a config function that throws': {
    plugin: "webpack(() => { throw new Error('no config'); })",
    says: 'no config',
  },
  'a plugin that throws': {
    plugin:
      "webpack(throwsIn((hooks, fail) => hooks.compilation.tap('x', ({ hooks }) => hooks.optimize.tap('x', fail))))",
    says: 'plugin broke',
  },
  'a non-Vinyl input': { source: "Readable.from(['text', 'more'])", says: 'Expected a Vinyl file' },
  'a loader that never calls back': {
    plugin: "webpack({ ...config, module: { rules: [{ loader: './hang.js' }] } })",
    says: 'never called back',
    tasks: ['pipe', 'listener'],
  },
  'a plugin that never lets the compiler close': {
    plugin:
      "webpack({ entry: {}, mode: 'none', plugins: [({ hooks }) => { hooks.shouldEmit.tap('x', () => false); hooks.shutdown.tapAsync('x', () => {}); }] })",
    says: 'never called back',
    tasks: ['pipe', 'listener'],
  },
  'a build inside gulp-if': {
    entry: 'const = 1;',
    plugin: "require('gulp-if')(() => true, webpack(config))",
    says: 'Unexpected token',
    tasks: ['pipe', 'pipeline'],
  },
  'a build inside lazypipe': {
    entry: 'const = 1;',
    plugin: "require('lazypipe')().pipe(pass).pipe(webpack, config).pipe(pass)()",
    says: 'Unexpected token',
    tasks: ['pipe', 'pipeline'],
  },
  'an abort': {
    plugin: 'webpack(config, { signal: AbortSignal.abort() })',
    says: 'was aborted',
    tasks: ['pipe', 'listener'],
  },
};

function assertOutcome({ status, output }, task, says) {
  assert.equal(count(output, says), 1, output);
  assert.doesNotMatch(output, /Did you forget|^\s+at /m);
  assert.match(output, STATUS[task] ? /errored after/ : /Finished/);
  assert.equal(status, STATUS[task], output);
}

for (const version of [4, 5]) {
  describe(`the gulp ${version} command`, () => {
    const create = (fault = {}) =>
      new Project({
        'gulpfile.js': gulpfile(fault),
        'src/a.js': fault.entry ?? "console.log('a');",
        'hang.js': 'module.exports = function () { this.async(); };',
      });

    /** Runs the tasks side by side. */
    const outcomes = (project, tasks) =>
      Promise.all(tasks.map(async (task) => [await project.gulp(task, version), task]));

    it('finishes a good build in every style', async () => {
      const project = create();
      assert.match(
        (await project.gulp('--version', version)).output,
        new RegExp(`Local version: ${version}`),
      );
      for (const [{ status, output }, task] of await outcomes(project, Object.keys(STATUS))) {
        assert.match(output, new RegExp(`webpack built 1 file[^]*Finished '${task}'`));
        assert.equal(status, 0);
      }
      assert.equal(await project.print('public/a.js'), 'a');
    });

    for (const [title, fault] of Object.entries(FAULTS)) {
      it(`says once what is wrong with ${title}, and writes nothing`, async () => {
        const project = create(fault);
        for (const outcome of await outcomes(project, fault.tasks ?? MAIN_ROWS))
          assertOutcome(...outcome, fault.says);
        assert.ok(!project.has('public') && !project.has('dist'));
      });
    }

    for (const api of ['gulp-webpack-pipe', 'gulp-webpack-pipe/webpack-stream']) {
      it(`fails every task on a webpack that is too old, even under plumber, with ${api}`, async () => {
        const project = create({ plugin: `require('${api}')(config, require('webpack4'))` });
        for (const [result] of await outcomes(project, MAIN_ROWS))
          assertOutcome(
            result,
            'pipe',
            '4.47.0 is too old: this plugin needs webpack 5.75 or later. Run "npm install',
          );
        assert.ok(!project.has('public') && !project.has('dist'));
      });
    }

    it('says that webpack is not installed', async () => {
      const project = new Project({ 'gulpfile.js': gulpfile({}), 'src/a.js': '' }, os.tmpdir());
      project.installCopy();
      for (const name of [...Object.keys(require('../../package.json').dependencies), 'gulp-plumber']) {
        project.link(`node_modules/${name}`, path.join(ROOT, 'node_modules', name));
      }
      for (const outcome of await outcomes(project, MAIN_ROWS))
        assertOutcome(...outcome, 'webpack is not installed');
    });

    for (const task of ['pipe', 'pipeline', 'listener']) {
      it(`writes all files for emitOnErrors and still reports, with ${task}`, async () => {
        const project = create({
          entry: 'const = 1;',
          plugin: 'webpack({ ...config, optimization: { emitOnErrors: true } })',
        });
        for (let i = 0; i < 40; i++) project.write({ [`src/${i}.js`]: `console.log(${i});` });
        assertOutcome(await project.gulp(task, version), task, 'Unexpected token');
        assert.equal(Object.values(project.tree('public')).filter(Boolean).length, 41);
      });
    }

    it('points a stream with no input to webpack.src, which works', async () => {
      const project = create({ source: '({ pipe: (stream) => stream })' });
      assertOutcome(await project.gulp('pipe', version), 'pipe', 'webpack.src');
      project.write({
        'gulpfile.js': gulpfile({
          source: '({ pipe: (stream) => stream })',
          plugin: "webpack.src({ ...config, entry: './src/a.js' })",
        }),
      });
      assert.equal((await project.gulp('pipe', version)).status, 0);
      assert.equal(await project.print('public/main.js'), 'a');
    });

    it('fails the task when the stream is destroyed', async () => {
      const project = create({ plugin: "webpack(config).on('compiler', function () { this.destroy(); })" });
      assertOutcome(await project.gulp('pipe', version), 'pipe', 'was destroyed');
    });
  });
}
