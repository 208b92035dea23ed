const MiniCssExtractPlugin = require('mini-css-extract-plugin');

const ENGINES = [
  { name: 'webpack', module: 'webpack', Extract: MiniCssExtractPlugin },
  { name: 'oldest webpack', module: 'webpack-oldest', Extract: MiniCssExtractPlugin },
].map((engine) => {
  const webpack = require(engine.module);
  return {
    ...engine,
    webpack,
    diskCache: (cacheDirectory) => ({ type: 'filesystem', cacheDirectory }),
    options: (extra) => ({ webpack, quiet: true, progress: false, ...extra }),
    /** The part of a config that extracts stylesheets. */
    css: (pluginOptions = {}, loaderOptions = {}) => ({
      plugins: [new engine.Extract(pluginOptions)],
      module: {
        rules: [
          {
            test: /\.s?css$/i,
            type: 'javascript/auto',
            use: [engine.Extract.loader, { loader: 'css-loader', options: loaderOptions }],
          },
          { test: /\.scss$/, loader: 'sass-loader' },
        ],
      },
    }),
    /** Builds to disk with no gulp at all. */
    bare: (config) =>
      new Promise((resolve, reject) => {
        webpack(config, (error, stats) =>
          error || stats.hasErrors() ? reject(error ?? new Error(stats.toString('errors-only'))) : resolve(),
        );
      }),
  };
});

/** One suite an engine. */
function describeEngines(title, suite) {
  for (const engine of ENGINES) describe(`${title}, on ${engine.name}`, () => suite(engine));
}

module.exports = { describeEngines, ENGINES };
