const assert = require('node:assert/strict');
const fs = require('node:fs');
const { Project } = require('../support/project');
const { RUNS } = require('../support/other-tools');
const { count } = require('../support/streams');

const FILES = {
  'src/app.js': "import word from './lib.js'; import('./lazy.js'); console.log(word);",
  'src/lib.js': "export default 'lib';",
  'src/lazy.js': '',
  'src/a.js': "console.log('a');",
  'src/b.js': "console.log('b');",
};

/** Runs one gulpfile, each time in a project of its own: with webpack-stream, and with the drop-in on both gulps. */
async function sideBySide(code, files, prepare) {
  const [original, ...ours] = await Promise.all(
    RUNS.map(async ([name, version]) => {
      const gulpfile = `const { src, dest, parallel, series } = require('gulp');
        const plugin = require(${JSON.stringify(require.resolve(name))});
        const isOurs = ${name !== 'webpack-stream'};
        const babel = () => require('gulp-babel')({ presets: ['@babel/preset-env'] });
        ${code}`;
      const project = new Project({ ...FILES, ...files, 'gulpfile.cjs': gulpfile });
      prepare?.(project);
      const result = await project.node(project.gulpCommand(version), '--gulpfile', 'gulpfile.cjs');
      return { ...result, project, files: project.tree('public') };
    }),
  );
  return { original, ours, all: [original, ...ours] };
}

describe('a site that switches from webpack-stream on gulp 4', () => {
  describe('with Babel first', () => {
    const MODULE = { 'package.json': '{ "type": "module" }' };
    const build = (options) =>
      `const build = () => src('src/app.js').pipe(babel()).pipe(plugin({ target: 'node', output: { filename: '[name].cjs' }, ${options} })).pipe(dest('public'));
      exports.default = series(build, build);`;

    for (const options of ['', "entry: './src/app.js'"]) {
      it(`gets a bundle that runs in a package of ES modules, and one warning${options && ', with its own entry'}`, async () => {
        const { all, ours } = await sideBySide(build(options), MODULE);
        for (const { project } of all) assert.equal(await project.print('public/main.cjs'), 'lib');
        for (const { output } of ours) {
          assert.equal(count(output, 'src/app.js differs from the disk'), 1, output);
          assert.match(output, /import\(\)[^]*pipedContents: false/);
        }
      });
    }

    it('gets the old bytes with pipedContents: false, and no warning once that is set', async () => {
      const { original, ours } = await sideBySide(build('...(isOurs && { pipedContents: false })'), MODULE);
      assert.equal(Object.keys(original.files).length, 2);
      for (const { files } of ours) assert.deepEqual(files, original.files);
      const kept = await sideBySide(build('...(isOurs && { pipedContents: true })'), MODULE);
      for (const { output } of [...ours, ...kept.ours]) assert.doesNotMatch(output, /from the disk/);
    });
  });

  describe('with no output.path', () => {
    const build = (options) =>
      `exports.default = () => src('src/a.js').pipe(plugin({ mode: 'none', ${options} })).pipe(dest('public'));`;
    const tap = (hook, code) =>
      `plugins: [(compiler) => compiler.hooks.${hook}.tap('test', () => { ${code} })]`;

    for (const [title, options] of [
      ['clean-webpack-plugin', "plugins: [new (require('clean-webpack-plugin').CleanWebpackPlugin)()]"],
      [
        'a plugin of its own',
        tap('emit', "require('fs').rmSync(compiler.outputPath + '/src', { recursive: true, force: true })"),
      ],
    ]) {
      it(`keeps its sources from ${title}, where the original does not`, async () => {
        const { original, ours } = await sideBySide(build(options));
        assert.ok(!original.project.has('src/a.js'));
        for (const { project } of ours)
          assert.deepEqual([await project.print('public/main.js'), project.has('src/a.js')], ['a', true]);
      });
    }

    it('keeps them from output.clean with writeToDisk, which writes over none of them', async () => {
      const { ours } = await sideBySide(
        build('output: { clean: true }, ...(isOurs && { writeToDisk: true })'),
        { 'main.js': 'mine' },
      );
      for (const { project } of ours) {
        assert.deepEqual(
          [await project.print('public/main.js'), project.read('main.js'), project.has('src/a.js')],
          ['a', 'mine', true],
        );
      }
    });

    it("finds a plugin's report in the working folder, and no temporary folder left", async () => {
      const write = "require('fs').writeFileSync(compiler.outputPath + '/report.txt', compiler.outputPath)";
      const { all, ours } = await sideBySide(build(tap('done', write)));
      for (const { project } of all) assert.ok(project.has('report.txt'));
      for (const { project } of ours) assert.ok(!fs.existsSync(project.read('report.txt')));
    });

    it('is told to set it when a file would refer to it', async () => {
      const { ours } = await sideBySide(
        build("plugins: [new (require('html-webpack-plugin'))({ filename: __dirname + '/index.html' })]"),
      );
      for (const { status, output } of ours)
        assert.deepEqual([status, count(output, 'index.html refers to output.path')], [1, 1], output);
    });
  });

  it('can change one config between two calls', async () => {
    const { all } = await sideBySide(`const config = { mode: 'none', output: {} };
      const build = (name) => () => {
        config.entry = './src/' + name + '.js';
        config.output.filename = name + '.js';
        return src('src/*.js').pipe(plugin(config)).pipe(dest('public'));
      };
      exports.default = parallel(build('a'), build('b'));`);
    for (const { project } of all)
      assert.deepEqual([await project.print('public/a.js'), await project.print('public/b.js')], ['a', 'b']);
  });

  describe('with a callback that throws', () => {
    const BROKEN = { 'src/a.js': 'const = 1;' };
    const build = (options, callback, listener = '') =>
      `exports.default = () => src('src/a.js').pipe(plugin(${options}, null, ${callback}))${listener}.pipe(dest('public'));`;
    const THROWS = "(error, stats) => { if (stats.hasErrors()) throw new Error('from the ' + 'callback'); }";
    const LISTENER = ".on('error', (error) => console.log('heard', error.message))";

    it("fails beside a listener, which gets the build's error", async () => {
      for (const { status, output } of (await sideBySide(build('{}', THROWS, LISTENER), BROKEN)).all) {
        assert.match(output, /heard [^]*Unexpected token[^]*from the callback/);
        assert.equal(status, 1);
      }
    });

    it('fails beside a listener after a good build', async () => {
      for (const { status, output } of (
        await sideBySide(build('{}', "() => { throw new Error('from the ' + 'callback'); }", LISTENER))
      ).all) {
        assert.deepEqual([status, count(output, 'from the callback')], [1, 1], output);
      }
    });

    it("fails with the build's error when there is no listener", async () => {
      for (const { status, output } of (await sideBySide(build('{}', THROWS), BROKEN)).ours) {
        assert.deepEqual([status, count(output, 'Unexpected token')], [1, 1], output);
      }
    });

    it('shows the cause of a fatal error, when the callback needs stats', async () => {
      const options =
        "{ plugins: [({ hooks }) => hooks.make.tapAsync('test', (_, done) => done(new Error('real ' + 'cause')))] }";
      for (const { status, output } of (
        await sideBySide(build(options, '(error, stats) => stats.toString()'))
      ).all) {
        assert.deepEqual(
          [status, output.includes('real cause'), output.includes('TypeError')],
          [1, true, false],
          output,
        );
      }
    });
  });

  it('finishes with no reader, however many files there are', async () => {
    const many = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`many/${index}.js`, '']));
    const code = `exports.default = (done) => void src('many/*.js').pipe(require('vinyl-named')()).pipe(plugin({ mode: 'none' })).on('end', done);`;
    for (const { status, output } of (await sideBySide(code, many)).all)
      assert.deepEqual([status, count(output, 'Finished')], [0, 1], output);
  });

  it("finishes when a listener emits 'end'", async () => {
    const code = `exports.default = () => src('src/a.js').pipe(plugin()).on('error', function () { this.emit('end'); }).pipe(dest('public'));`;
    for (const { status, output } of (await sideBySide(code, { 'src/a.js': 'const = 1;' })).ours)
      assert.equal(status, 0, output);
  });

  it('keeps the modes of existing files', async () => {
    const code =
      "exports.default = () => src('src/{a,b,lib}.js').pipe(require('vinyl-named')()).pipe(plugin({ mode: 'none' })).pipe(dest('public'));";
    const { all } = await sideBySide(code, { 'public/a.js': '', 'public/b.js': '' }, (project) => {
      fs.chmodSync(project.path('public/a.js'), 0o755);
      fs.chmodSync(project.path('public/b.js'), 0o600);
    });
    for (const { project } of all) {
      const modes = ['a', 'b', 'lib'].map(
        (name) => fs.statSync(project.path(`public/${name}.js`)).mode & 0o777,
      );
      assert.deepEqual(
        [modes, await project.print('public/a.js')],
        [[0o755, 0o600, 0o666 & ~process.umask()], 'a'],
      );
    }
  });
});
