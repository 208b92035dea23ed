const ENGINES = [
  { name: 'webpack', module: 'webpack' },
  { name: 'oldest webpack', module: 'webpack-oldest' },
  {
    name: 'Rspack',
    module: '@rspack/core',
    isRspack: true,
    diskCache: (directory) => ({ type: 'persistent', storage: { type: 'filesystem', directory } }),
  },
].map((engine) => {
  // Loaded at first use, since a run may leave an engine out.
  const load = () => (engine.isRspack ? require(engine.module).rspack : require(engine.module));
  const extract = () =>
    engine.isRspack ? load().CssExtractRspackPlugin : require('mini-css-extract-plugin');
  return {
    get webpack() {
      return load();
    },
    get Extract() {
      return extract();
    },
    diskCache: (cacheDirectory) => ({ type: 'filesystem', cacheDirectory }),
    label: engine.isRspack ? 'Rspack' : 'webpack',
    ...engine,
    options: (extra) => ({ webpack: load(), quiet: true, progress: false, ...extra }),
    /** The part of a config that extracts stylesheets. */
    css: (pluginOptions = {}, loaderOptions = {}) => ({
      plugins: [new (extract())(pluginOptions)],
      module: {
        rules: [
          {
            test: /\.s?css$/i,
            type: 'javascript/auto',
            use: [extract().loader, { loader: 'css-loader', options: loaderOptions }],
          },
          { test: /\.scss$/, loader: 'sass-loader' },
        ],
      },
    }),
    /** How a gulpfile gets the engine. */
    expression: `require('${engine.module}')${engine.isRspack ? '.rspack' : ''}`,
    /** Builds to disk with no gulp at all. */
    bare: (config) =>
      new Promise((resolve, reject) => {
        load()(config, (error, stats) =>
          error || stats.hasErrors() ? reject(error ?? new Error(stats.toString('errors-only'))) : resolve(),
        );
      }),
  };
});

/** One suite an engine. */
function describeEngines(title, suite) {
  for (const engine of ENGINES) describe(`${title}, on ${engine.name}`, () => suite(engine));
}

/** One suite for each engine and each way that it has to extract CSS. `css(filename)` gives that part of a config. */
function describeCssModes(title, suite, engines = ENGINES) {
  for (const engine of engines) {
    const byPlugin = (filename = '[name].css') =>
      engine.css({ filename, ignoreOrder: true }, { modules: { auto: true } });
    describe(`${title}, on ${engine.name} with an extract plugin`, () => suite(engine, byPlugin));
    if (engine.module === 'webpack-oldest') continue;
    const builtIn = (cssFilename = '[name].css') => ({
      ...(!engine.isRspack && { experiments: { css: true } }),
      output: { cssFilename },
      module: {
        rules: [
          { test: /\.s?css$/, type: 'css/auto' },
          { test: /\.scss$/, loader: 'sass-loader' },
        ],
      },
    });
    describe(`${title}, on ${engine.name} with its own CSS support`, () => suite(engine, builtIn));
  }
}

/** For a test in which the engine plays no part. Wine cannot load Rspack. */
const QUICKEST = process.platform === 'win32' ? ENGINES[0] : ENGINES[2];

module.exports = { describeCssModes, describeEngines, ENGINES, QUICKEST };
