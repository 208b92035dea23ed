const assert = require('node:assert/strict');
const { text } = require('node:stream/consumers');
const webpack = require('gulp-webpack-pipe');
const { afterTest } = require('../support/cleanup');
const { listen } = require('../support/browser');
const { read } = require('../support/docs');
const { Project } = require('../support/project');
const { captureLog, collect, count, failureOf, slashed } = require('../support/streams');

const release = (word) => ({ 'src/app.js': `console.log('${word}');` });
const uploaded = ({ uploads, word }) => uploads.at(-1).includes(word);
const noMaps = ({ files }) => !files['app.js.map'];

/** For each plugin that docs/write-to-disk.md names: the plugin, and whether it has done its work on the latest release. */
const PLUGINS = {
  '@sentry/webpack-plugin': {
    create: ({ sentryWebpackPlugin }, { project, url }) =>
      sentryWebpackPlugin({
        url,
        authToken: '',
        telemetry: false,
        silent: true,
        release: { name: '1' },
        sourcemaps: { filesToDeleteAfterUpload: slashed(project.path('dist/*.map')) },
      }),
    worked: noMaps,
  },
  'webpack-bugsnag-plugins': {
    create: ({ BugsnagSourceMapUploaderPlugin }, { url }) =>
      new BugsnagSourceMapUploaderPlugin({ apiKey: 'key', appVersion: '1', publicPath: '/', endpoint: url }),
    worked: uploaded,
  },
  'rollbar-sourcemap-webpack-plugin': {
    create: (Rollbar, { url }) =>
      new Rollbar({ accessToken: 'key', version: '1', publicPath: '/', rollbarEndpoint: url, silent: true }),
    worked: uploaded,
  },
  'webpack-bundle-analyzer': {
    create: ({ BundleAnalyzerPlugin }) =>
      new BundleAnalyzerPlugin({ analyzerMode: 'json', logLevel: 'silent' }),
    worked: ({ project, files }) =>
      JSON.parse(project.read('dist/report.json'))[0].parsedSize === files['app.js'].contents.length,
  },
  'filemanager-webpack-plugin': {
    create: (exported, { project }) =>
      new (exported.default ?? exported)({
        events: {
          onEnd: {
            copy: [
              {
                source: project.path('dist/*.js'),
                destination: project.path('copy'),
                options: { overwrite: true },
              },
            ],
          },
        },
      }),
    worked: ({ project, word }) => project.read('copy/app.js').includes(word),
  },
  'clean-webpack-plugin': {
    create: ({ CleanWebpackPlugin }) =>
      new CleanWebpackPlugin({ protectWebpackAssets: false, cleanAfterEveryBuildPatterns: ['*.map'] }),
    worked: noMaps,
  },
  'webpack-permissions-plugin': {
    create: (Permissions, { project }) =>
      new Permissions({ buildFiles: [{ path: project.path('dist/app.js'), fileMode: 0o750 }] }),
    worked: ({ files }) => (files['app.js'].stat.mode & 0o777) === 0o750,
  },
  'zip-webpack-plugin': {
    create: (Zip) => new Zip({ filename: 'site', fileOptions: { compress: false } }),
    worked: ({ files, word }) => files['site.zip'].contents.includes(word),
  },
  'html-webpack-plugin': {
    create: (Html) => new Html(),
    worked: ({ files }) => files['index.html'].contents.includes('app.js'),
  },
  'copy-webpack-plugin': {
    create: (Copy) => new Copy({ patterns: [{ from: 'src/app.js', to: 'copy.txt' }] }),
    worked: ({ files, word }) => files['copy.txt'].contents.includes(word),
  },
  'webpack-assets-manifest': {
    create: (Manifest) => new Manifest(),
    worked: ({ files }) => JSON.parse(files['assets-manifest.json'].contents)['app.js'] === 'app.js',
  },
  '@wordpress/dependency-extraction-webpack-plugin': {
    create: (Extraction) => new Extraction(),
    worked: ({ files }) => files['app.asset.php'].contents.includes('version'),
  },
};

describe('the list of plugins that need writeToDisk', () => {
  const [, needing, others] = /## Plugins that need the option([^]*)do not need the option([^]*?)##/.exec(
    read('docs/write-to-disk.md'),
  );
  const namesIn = (text) => text.match(/[@\w/-]*(?:webpack-[\w-]+)/g);

  it('has the tested plugins', () =>
    assert.deepEqual([...new Set(namesIn(needing + others))].sort(), Object.keys(PLUGINS).sort()));

  async function start(name, writeToDisk) {
    const project = new Project(release('first'));
    const uploads = [];
    const url = await listen(async (request, response) => {
      uploads.push(await text(request));
      response.end('{}');
    });
    const plugins = [PLUGINS[name].create(require(name), { project, url })];
    const config = project.config({
      devtool: 'hidden-source-map',
      plugins,
      infrastructureLogging: { level: 'none' },
    });
    const bundler = new webpack.Bundler(config, { writeToDisk, progress: false });
    afterTest(() => bundler.close());
    return { project, uploads, bundler, log: captureLog() };
  }

  for (const name of Object.keys(PLUGINS)) {
    const needsDisk = namesIn(needing).includes(name);
    it(`is right that ${name} works ${needsDisk ? 'with' : 'without'} it, through an edit and a typo`, async function () {
      // Windows has no such modes.
      if (name === 'webpack-permissions-plugin' && process.platform === 'win32') this.skip();
      const { project, uploads, bundler, log } = await start(name, needsDisk);
      for (const word of ['first', 'the second', 'a fixed third']) {
        project.write(release(word));
        const files = await collect(project.src(), bundler.stream());
        assert.ok(PLUGINS[name].worked({ project, uploads, files, word }), word);
        if (word !== 'the second') continue;
        project.write({ 'src/app.js': 'const = 1;' });
        await failureOf(project.src(), bundler.stream());
      }
      assert.doesNotMatch(log(), /writeToDisk|too late/);
    });

    if (!needsDisk) continue;
    it(`warns once of ${name} without it`, async () => {
      const { project, bundler, log } = await start(name, false);
      // Some of them fail the build, and others find nothing.
      for (let run = 0; run < 2; run++) await collect(project.src(), bundler.stream()).catch(() => {});
      assert.equal(count(log(), `${name} reads the files in output.path`), 1);
      assert.match(log(), /writeToDisk: true/);
    });
  }
});
