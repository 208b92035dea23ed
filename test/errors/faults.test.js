const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const { PassThrough, Readable } = require('node:stream');
const Vinyl = require('vinyl');
const webpack = require('gulp-webpack-pipe');
const { afterTest } = require('../support/cleanup');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const {
  captureLog,
  collect,
  count,
  each,
  execute,
  failureOf,
  gate,
  names,
  when,
} = require('../support/streams');
const { reader } = require('../support/watching');

const MANY = Object.fromEntries(Array.from({ length: 60 }, (_, i) => [`src/${i}.js`, `console.log(${i});`]));
const fail = () => {
  throw new Error('on purpose');
};

// mocha fails the run on any unhandled rejection.
describeEngines('faults', (engine) => {
  let project;
  let open;
  let opened;
  /** Notes which compilers were made and not closed. */
  const tracker = (compiler) => {
    opened++;
    open.add(compiler);
    compiler.hooks.shutdown.tap('test', () => void open.delete(compiler));
  };
  const config = (extra) => project.config({ plugins: [tracker] }, extra);
  const plugin = (extra, options) => webpack(config(extra), engine.options(options));
  const closed = (stream) => (stream.closed ? undefined : when(stream, 'close'));

  /** A loader that waits. */
  function holdingLoader() {
    const [reached, released] = [gate(), gate()];
    project.write({
      'hold.js':
        'module.exports = async function (source) { await this.getOptions().hold(); return source; };',
    });
    afterTest(released.open);
    const hold = () => (reached.open(), released.opened);
    return {
      module: { rules: [{ loader: project.path('hold.js'), options: { hold } }] },
      reached: reached.opened,
      release: released.open,
    };
  }

  beforeEach(() => {
    project = new Project(MANY);
    open = new Set();
    opened = 0;
  });

  for (const watch of [false, true]) {
    const faults = {
      'dest cannot write': () => (
        project.write({ public: '' }),
        [project.src(), plugin({}, { watch }), project.dest()]
      ),
      'a later plugin throws': () => [project.src(), plugin({}, { watch }), each(async () => fail())],
      'the source fails halfway': () => {
        async function* files() {
          yield new Vinyl({ path: project.path('src/1.js') });
          fail();
        }
        return [Readable.from(files()), plugin({}, { watch })];
      },
      'entryName throws': () => [project.src(), plugin({}, { watch, entryName: fail })],
      'additionalEntries throws': () => [project.src(), plugin({}, { watch, additionalEntries: fail })],
      'a compiler listener throws': () => [project.src(), plugin({}, { watch }).on('compiler', fail)],
      'a build listener throws': () => [project.src(), plugin({}, { watch }).on('build', fail)],
      'a compilation-error listener throws': () => [
        project.src(),
        plugin({ entry: './gone.js' }, { watch, quiet: true }).on('compilation-error', fail),
      ],
    };
    for (const [title, streamsOf] of Object.entries(faults)) {
      it(`end in one error and a closed compiler when ${title}${watch ? ' in a watch' : ''}`, async () => {
        captureLog();
        const streams = streamsOf();
        assert.match((await failureOf(...streams)).message, /on purpose|EEXIST|ENOTDIR/);
        await closed(streams[1]);
        assert.equal(open.size, 0);
      });
    }
  }

  for (const moment of ['before', 'during', 'after']) {
    for (const way of ['aborted', 'destroyed']) {
      it(`end in one error and a closed compiler when ${way} ${moment} a compile`, async () => {
        const { module, reached } = holdingLoader();
        const controller = new AbortController();
        const stream = plugin(moment === 'during' ? { module } : {}, { signal: controller.signal });
        const stop = () => (way === 'aborted' ? controller.abort() : stream.destroy());
        const failure = failureOf(project.src(), stream);
        if (moment === 'before') stop();
        else if (moment === 'during') await reached.then(stop);
        else stream.once('data', stop);

        assert.equal((await failure).code, way === 'aborted' ? 'ABORT_ERR' : 'ERR_STREAM_PREMATURE_CLOSE');
        await closed(stream);
        assert.deepEqual([opened, open.size], [moment === 'before' ? 0 : 1, 0]);
      });
    }
  }

  it('let a Bundler go on after a run was destroyed in a loader that hangs', async () => {
    const { module, reached } = holdingLoader();
    module.rules[0].test = /\b0\.js$/;
    const bundler = new webpack.Bundler(config({ module }), engine.options());
    const stuck = project.src('src/0.js').pipe(bundler.stream());
    await reached;
    const next = names(project.src('src/1.js'), bundler.stream());
    stuck.destroy();
    assert.deepEqual(await next, ['1.js']);
    await bundler.close();
    assert.equal(open.size, 0);
  });

  it('let a Bundler go on after a later plugin failed under plain pipe, or a reader went quiet', async () => {
    const bundler = new webpack.Bundler(config(), engine.options({ changedOnly: true }));
    const last = each(async () => fail());
    project
      .src()
      .pipe(bundler.stream())
      .pipe(new PassThrough({ objectMode: true, highWaterMark: 1 }))
      .pipe(last);
    await when(last, 'error');
    assert.equal((await names(project.src(), bundler.stream())).length, 60);

    project.write(Object.fromEntries(Object.keys(MANY).map((name) => [name, ''])));
    await when(project.src().pipe(bundler.stream()), 'readable');
    assert.ok((await names(project.src(), bundler.stream())).includes('9.js'));
    await bundler.close();
  });

  it('close a watch at once while a loader hangs', async () => {
    const { module, reached } = holdingLoader();
    const stream = plugin({ module }, { watch: true });
    const files = names(project.src(), stream);
    await reached;
    await stream.close();
    assert.deepEqual([await files, open.size], [[], 0]);
  });

  it('refuse a second watch of one Bundler, and end the first on close', async () => {
    const bundler = new webpack.Bundler(config(), engine.options({ watch: true }));
    const first = bundler.stream();
    const files = names(project.src('src/1.js'), first);
    await when(first, 'build');
    assert.match((await failureOf(project.src(), bundler.stream())).message, /already watching/);
    await bundler.close();
    assert.deepEqual([await files, open.size], [['1.js'], 0]);
  });

  it('give the right output from a corrupt filesystem cache', async () => {
    const cached = () => ({
      cache: engine.diskCache(project.path('cache')),
      infrastructureLogging: { level: 'none' },
    });
    await collect(project.src('src/1.js'), plugin(cached()));
    const stored = Object.keys(project.tree('cache'));
    assert.notDeepEqual(stored, []);
    for (const name of stored)
      fs.truncateSync(project.path('cache', name), fs.statSync(project.path('cache', name)).size >> 1);
    assert.equal(execute((await collect(project.src('src/1.js'), plugin(cached())))['1.js']), '1');
  });
});

describe('faults under the gulp command (slow)', () => {
  const gulpfile = (plugin, source = "src('src/*.js')") => `
    const { src, dest } = require('gulp');
    const webpack = require('gulp-webpack-pipe');
    const config = { mode: 'development', cache: { type: 'filesystem', cacheDirectory: __dirname + '/cache' } };
    exports.default = () => ${source}.pipe(${plugin}).pipe(dest('public'));`;

  it('give the right output after a kill while the cache was stored', async () => {
    const killer = `webpack(config).on('compiler', () => {
      const fs = require('graceful-fs');
      if (process.env.KILL) fs.rename = (from, to, done) => (/\\d\\.pack_$/.test(from) ? process.kill(process.pid, 'SIGKILL') : require('fs').rename(from, to, done));
    })`;
    const project = new Project({ 'src/a.js': "console.log('one');", 'gulpfile.js': gulpfile(killer) });
    assert.equal((await project.gulp()).status, 0);
    project.write({ 'src/a.js': "console.log('two');" });
    const killed = reader(
      spawn(process.execPath, [project.gulpCommand()], {
        cwd: project.root,
        env: { ...process.env, KILL: 1 },
      }),
    );
    assert.equal(await killed.exited, null);
    project.write({ 'src/a.js': "console.log('three');" });
    assert.equal((await project.gulp()).status, 0);
    assert.equal(await project.print('public/a.js'), 'three');
  });

  it('leave a usable cache behind a failed first build', async () => {
    const project = new Project({ 'src/a.js': 'const = 1;', 'gulpfile.js': gulpfile('webpack(config)') });
    assert.equal((await project.gulp()).status, 1);
    project.write({ 'src/a.js': "console.log('fixed');" });
    assert.doesNotMatch((await project.gulp()).output, /<w>|<e>/);
    assert.equal(await project.print('public/a.js'), 'fixed');
  });

  for (const version of [4, 5]) {
    const lateFailure =
      "src('src/*.js').pipe(new (require('stream').Transform)({ objectMode: true, transform: (file, _, next) => setTimeout(next, 100, new Error('early plugin broke')) }))";
    for (const [title, files, says] of [
      [
        'dest cannot write',
        { public: '', 'gulpfile.js': gulpfile('webpack(config)') },
        version === 4 ? 'EEXIST: ' : 'ENOTDIR: ',
      ],
      [
        'an earlier plugin fails after its source has ended',
        { 'gulpfile.js': gulpfile('webpack(config)', lateFailure) },
        'early plugin broke',
      ],
      [
        'an error listener throws',
        {
          'src/a.js': 'const = 1;',
          'gulpfile.js': gulpfile(
            "webpack(config).on('error', () => { throw new Error('listener ' + 'broke'); })",
          ),
        },
        'listener broke',
      ],
    ]) {
      it(`fail the task with the cause when ${title}, on gulp ${version}`, async () => {
        const { status, output } = await new Project({ 'src/a.js': '', ...files }).gulp('default', version);
        assert.deepEqual([status, count(output, says), count(output, 'Did you forget')], [1, 1, 0], output);
      });
    }
  }
});
