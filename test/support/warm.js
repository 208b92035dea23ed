const assert = require('node:assert/strict');
const fs = require('node:fs');
const webpack = require('gulp-webpack-pipe');
const { afterTest } = require('./cleanup');
const { bytesOf, collect } = require('./streams');

/** A Bundler for a project. `config` makes the project's own part of a config, with new plugins each time. */
function warmBuilds(engine, project, config = () => ({}), { globs, ...options } = {}) {
  const bundler = new webpack.Bundler(project.config(config()), engine.options(options));
  afterTest(() => bundler.close());
  const compilers = new Set();
  const builds = {
    bundler,
    compilers,
    /** Of the last good run. */
    removed: undefined,
    run: (source = project.src(globs)) =>
      collect(
        source,
        bundler
          .stream()
          .on('compiler', (compiler) => compilers.add(compiler))
          .on('build', (event) => (builds.removed = event.removed)),
      ),
    /** A run that has to give the bytes of a cold build. */
    async checkedRun() {
      const files = await builds.run();
      const cold = webpack(project.config(config(), { cache: false }), engine.options(options));
      assert.deepEqual(bytesOf(files), bytesOf(await collect(project.src(globs), cold)));
      return files;
    },
  };
  return builds;
}

/** Rewrites a file in place and leaves its mtime, as gulp.dest does. */
function writeKeepingTime(project, name, contents) {
  const { atimeMs, mtimeMs } = fs.statSync(project.path(name));
  project.write({ [name]: contents });
  fs.utimesSync(project.path(name), atimeMs / 1000, mtimeMs / 1000);
}

/** The least that TypeScript can load, since each cold build parses it. */
const tsconfig = (options, extra = { include: ['src'] }) =>
  JSON.stringify({
    compilerOptions: {
      target: 'es2020',
      module: 'esnext',
      moduleResolution: 'bundler',
      strict: true,
      lib: ['es5'],
      types: [],
      skipLibCheck: true,
      rootDir: 'src',
      outDir: 'dist',
      ...options,
    },
    ...extra,
  });

const typescriptRule = (options) => ({ test: /\.ts$/, loader: 'ts-loader', options });

module.exports = { tsconfig, typescriptRule, warmBuilds, writeKeepingTime };
