const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const { Project } = require('../support/project');
const { collect, execute, failureOf, names } = require('../support/streams');

const quiet = true;

function deepFreeze(value) {
  if (typeof value === 'object') Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

describe('configs and options', () => {
  let project;
  beforeEach(() => (project = new Project({ 'src/a.js': 'console.log(process.env.NODE_ENV);' })));

  for (const [form, wrap] of Object.entries({
    'a promise': (config) => Promise.resolve(config),
    'a function': (config) => () => config,
    'an async function that gives an array': (config) => async () => [config],
    'an array of functions': (config) => [() => config],
    'an imported module': (config) => Promise.resolve({ __esModule: true, default: config }),
  })) {
    it(`takes ${form}`, async () => {
      const config = wrap(project.config({ output: { filename: 'out.js' } }));
      assert.deepEqual(await names(project.src(), webpack(config, { quiet })), ['out.js']);
    });
  }

  it('needs no config', async () => {
    assert.equal(
      execute((await collect(project.src(), webpack(undefined, { quiet })))['a.js']),
      'production',
    );
  });

  it('gives mode and env to a config function, and lets mode win', async () => {
    let seen;
    const config = (...args) => ((seen = args), project.config());
    const files = await collect(project.src(), webpack(config, { quiet, mode: 'production', env: { x: 1 } }));
    assert.deepEqual(seen, [{ x: 1 }, { mode: 'production', env: { x: 1 } }]);
    assert.equal(execute(files['a.js']), 'production');
  });

  it("keeps an array's parallelism", async () => {
    const configs = Object.assign([project.config(), project.config()], { parallelism: 1 });
    let parallelism;
    await collect(
      project.src(),
      webpack(configs, { quiet }).on('compiler', ({ options }) => ({ parallelism } = options)),
    );
    assert.equal(parallelism, 1);
  });

  it('takes a webpack function in place of the options', async () => {
    const oldest = require('webpack-oldest');
    let used;
    const stream = webpack(project.config({ stats: 'none' }), oldest);
    await collect(
      project.src(),
      stream.on('compiler', (compiler) => (used = compiler.webpack)),
    );
    assert.equal(used, oldest);
  });

  it('serves many pipelines at once from one frozen config', async () => {
    const config = deepFreeze(project.config({ entry: {}, module: { rules: [] }, additionalEntries: [] }));
    const pages = ['p', 'q', 'r', 's'];
    for (const page of pages) project.write({ [`src/${page}.js`]: '' });
    const built = await Promise.all(
      pages.map((page) => names(project.src(`src/${page}.js`), webpack(config, { quiet }))),
    );
    assert.deepEqual(
      built,
      pages.map((page) => [`${page}.js`]),
    );
  });

  it('counts as it is at the call of webpack.src', async () => {
    const project = new Project({ 'a.js': '', 'b.js': '' });
    const config = project.config();
    const streams = ['a', 'b'].map((name) => {
      config.entry = `./${name}.js`;
      config.output.filename = `${name}.js`;
      return webpack.src(config, { quiet: true });
    });
    const built = await Promise.all(streams.map((stream) => collect(stream)));
    assert.deepEqual(built.map(Object.keys), [['a.js'], ['b.js']]);
  });

  it('suggests the nearest option', () => {
    assert.throws(
      () => webpack({}, { entryname: () => 'a' }),
      /Unknown option "entryname". Did you mean "entryName"\?/,
    );
    assert.throws(() => webpack({}, { devtool: false }), /belongs in the webpack config/);
    assert.throws(() => webpack({}, { quiet: 'yes' }), /"quiet" must be true or false, not 'yes'/);
  });

  it('explains a config that is none', async () => {
    assert.match(
      (
        await failureOf(
          project.src(),
          webpack(() => {}),
        )
      ).message,
      /must be an object, not undefined/,
    );
    assert.match((await failureOf(project.src(), webpack([]))).message, /empty array/);
    assert.match(
      (await failureOf(project.src(), webpack(Promise.reject(new Error('early'))))).message,
      /early/,
    );
  });

  it('lets a subclass override each step', async () => {
    const calls = [];
    class Custom extends webpack.Bundler {
      entryName(file) {
        return `pages/${super.entryName(file)}`;
      }
      prepareConfig(config, piped) {
        config.output.filename = '[name].bundle.js';
        return super.prepareConfig(config, piped);
      }
      createCompiler(config) {
        calls.push(Object.keys(config.entry));
        return super.createCompiler(config);
      }
      createFile(asset) {
        return Object.assign(super.createFile(asset), { tagged: true });
      }
      report({ stats, assets }) {
        calls.push([stats.hasErrors(), assets.length]);
      }
    }
    const bundler = new Custom(deepFreeze(project.config()));
    const files = await collect(project.src(), bundler.stream());
    await bundler.close();
    assert.equal(files['pages/a.bundle.js'].tagged, true);
    assert.deepEqual(calls, [['pages/a'], [false, 1]]);
  });
});
