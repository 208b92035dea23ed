const assert = require('node:assert/strict');
const { Readable } = require('node:stream');
const Vinyl = require('vinyl');
const webpack = require('gulp-webpack-pipe');
const { afterTest } = require('../support/cleanup');
const { Project } = require('../support/project');
const { collect, execute, failureOf } = require('../support/streams');

// The long runs are in bench/soak.js.
describe('load', () => {
  it('runs 100 pipelines at once on one signal, with no warning', async () => {
    const warnings = [];
    const note = (warning) => warnings.push(warning.message);
    process.on('warning', note);
    afterTest(() => process.off('warning', note));
    const numbers = Array.from({ length: 100 }, (_, i) => String(i));
    const project = new Project(
      Object.fromEntries(numbers.map((i) => [`src/${i}.js`, `console.log(${i});`])),
    );
    const [config, { signal }] = [project.config(), new AbortController()];
    const results = await Promise.all(
      numbers.map((i) => collect(project.src(`src/${i}.js`), webpack(config, { quiet: true, signal }))),
    );
    assert.deepEqual(results.flatMap(Object.values).map(execute), numbers);
    assert.deepEqual(warnings, []);
  });

  it('keeps no old hashed file in memory', async () => {
    const project = new Project();
    const bundler = new webpack.Bundler(project.config({ output: { filename: '[contenthash]/[name].js' } }), {
      quiet: true,
    });
    let memory;
    for (let version = 0; version < 5; version++) {
      project.write({ 'src/a.js': `console.log(${version});` });
      await collect(
        project.src(),
        bundler.stream().on('compiler', (compiler) => (memory = compiler.outputFileSystem)),
      );
      const held = memory.readdirSync(project.path('dist'), { recursive: true });
      assert.equal(held.filter((name) => name.endsWith('.js')).length, 1);
      assert.ok(held.length <= 3, String(held));
    }
    await bundler.close();
  });

  it('refuses too many files, and too large a one', async () => {
    function* endless() {
      for (let i = 0; ; i++) yield new Vinyl({ path: `/src/${i}.js` });
    }
    assert.match((await failureOf(Readable.from(endless()), webpack())).message, /More than 50000 files/);

    // Never written to, so it takes no real memory.
    const huge = Buffer.allocUnsafe(1024 ** 3 + 1);
    assert.match(
      (await failureOf(Readable.from([new Vinyl({ path: '/src/a.js', contents: huge })]), webpack())).message,
      /a\.js is over the limit of 1 GiB/,
    );
    const adder = ({ hooks, webpack: { sources } }) =>
      hooks.thisCompilation.tap('test', (compilation) =>
        compilation.emitAsset('huge.bin', new sources.RawSource(huge)),
      );
    const config = new Project().config({ entry: {}, plugins: [adder] });
    assert.match((await failureOf(webpack.src(config))).message, /huge\.bin is over the limit of 1 GiB/);
  });
});
