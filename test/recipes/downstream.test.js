const assert = require('node:assert/strict');
const { text: readBody } = require('node:stream/consumers');
const filter = require('gulp-filter').default;
const gulpIf = require('gulp-if');
const rename = require('gulp-rename');
const rev = require('gulp-rev').default;
const terser = require('gulp-terser');
const webpack = require('gulp-webpack-pipe');
const { listen } = require('../support/browser');
const { trace } = require('../support/maps');
const { Project } = require('../support/project');
const { cook } = require('../support/recipe');
const { collect, each, execute } = require('../support/streams');

const FILES = { 'src/a.js': "console.log('a');", 'src/b.js': "console.log('b');" };

describe('recipes: later gulp plugins', () => {
  it('gulp-rev with its manifest', async () => {
    const project = new Project(FILES);
    const source = [project.src(), webpack(project.config(), { quiet: true })];
    await collect(...source, rev(), project.dest(), rev.manifest(), project.dest());
    const manifest = JSON.parse(project.read('public/rev-manifest.json'));
    assert.match(manifest['a.js'], /^a-[\da-f]{10}\.js$/);
    assert.equal(await project.print(`public/${manifest['a.js']}`), 'a');
  });

  it('gulp-if and gulp-rename', async () => {
    const isA = (file) => file.webpack.entries.includes('a');
    const { files, text } = await cook(
      FILES,
      {},
      {
        after: [
          gulpIf(isA, terser({ format: { comments: false } })),
          gulpIf(isA, rename({ suffix: '.min' })),
        ],
      },
    );
    assert.deepEqual([text('a.min.js'), execute(files['b.js'])], ['console.log("a");', 'b']);
  });

  it('maps posted to an error tracker while the code goes to dest', async () => {
    const received = {};
    const tracker = await listen(async (request, response) => {
      received[request.url] = await readBody(request);
      response.end();
    });
    const project = new Project(FILES);
    const withoutMaps = filter((file) => file.extname !== '.map', { restore: true, passthrough: false });
    const upload = each((file) =>
      fetch(`${tracker}/${file.relative}`, { method: 'POST', body: file.contents }),
    );
    const config = project.config({ mode: 'production', devtool: 'hidden-source-map' });
    await Promise.all([
      collect(project.src(), webpack(config, { quiet: true }), withoutMaps, project.dest()),
      collect(withoutMaps.restore, upload),
    ]);

    assert.deepEqual(
      [Object.keys(project.tree('public')), Object.keys(received)],
      [
        ['a.js', 'b.js'],
        ['/a.js.map', '/b.js.map'],
      ],
    );
    assert.match(trace(project.read('public/b.js'), received['/b.js.map'], 'console'), /src\/b\.js:1:0$/);
  });
});
