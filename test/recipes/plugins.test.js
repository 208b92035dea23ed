const assert = require('node:assert/strict');
const CopyPlugin = require('copy-webpack-plugin');
const ExtractCssChunks = require('extract-css-chunks-webpack-plugin');
const HtmlPlugin = require('html-webpack-plugin');
const { DefinePlugin, EnvironmentPlugin, ProvidePlugin } = require('webpack');
const BundleTracker = require('webpack-bundle-tracker');
const { afterTest } = require('../support/cleanup');
const { cook } = require('../support/recipe');
const { execute } = require('../support/streams');

const HASHED = { filename: '[name].[contenthash].js' };

describe('recipes: webpack plugins', () => {
  it('html-webpack-plugin', async () => {
    const { files, text } = await cook(
      { 'src/a.js': "console.log('a');" },
      { output: HASHED, plugins: [new HtmlPlugin()] },
    );
    assert.equal(execute(files[/src="?([\w.]+)/.exec(text('index.html'))[1]]), 'a');
  });

  it('copy-webpack-plugin', async () => {
    const bytes = Buffer.from([0xff, 0x00, 0x80]);
    const { files } = await cook(
      { 'src/a.js': '', 'static/img/x.png': bytes },
      { plugins: [new CopyPlugin({ patterns: ['static'] })] },
    );
    assert.deepEqual(files['img/x.png'].contents, bytes);
  });

  it('webpack-bundle-tracker', async () => {
    const { project, files } = await cook({ 'src/a.js': "console.log('a');" }, ({ root }) => ({
      output: HASHED,
      plugins: [new BundleTracker({ path: root, filename: 'webpack-stats.json' })],
    }));
    const { status, chunks } = JSON.parse(project.read('webpack-stats.json'));
    assert.deepEqual([status, execute(files[chunks.a[0]])], ['done', 'a']);
  });

  it('extract-css-chunks-webpack-plugin', async () => {
    const { text } = await cook(
      { 'src/a.js': "import './a.css';", 'src/a.css': 'a { color: red }' },
      {
        module: {
          rules: [
            {
              test: /\.css$/,
              use: [ExtractCssChunks.loader, { loader: 'css-loader', options: { esModule: false } }],
            },
          ],
        },
        plugins: [new ExtractCssChunks()],
      },
    );
    assert.match(text('a.css'), /color: red/);
  });

  it('@stylable/webpack-plugin', async () => {
    const { StylableWebpackPlugin } = require('@stylable/webpack-plugin');
    const { files, text } = await cook(
      {
        'package.json': '{ "name": "site", "version": "1.0.0" }',
        'src/a.js': "import { classes } from './a.st.css'; console.log(classes.root);",
        'src/a.st.css': '.root { color: red }',
      },
      {
        experiments: { css: false },
        plugins: [new StylableWebpackPlugin({ cssInjection: 'css', filename: 'stylable.css' })],
      },
    );
    assert.match(text('stylable.css'), new RegExp(`\\.${execute(files['a.js'])} ?\\{ ?color: ?red`));
  });

  it('DefinePlugin, EnvironmentPlugin and ProvidePlugin', async () => {
    process.env.SITE_NAME = 'harbour';
    afterTest(() => delete process.env.SITE_NAME);
    const { files } = await cook(
      { 'src/a.js': 'console.log(VERSION, process.env.SITE_NAME, startCase("a-b"));' },
      {
        plugins: [
          new DefinePlugin({ VERSION: '"1.2"' }),
          new EnvironmentPlugin(['SITE_NAME']),
          new ProvidePlugin({ startCase: ['lodash-es/startCase.js', 'default'] }),
        ],
      },
    );
    assert.equal(execute(files['a.js']), '1.2 harbour A B');
  });
});
