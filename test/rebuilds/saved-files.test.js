const assert = require('node:assert/strict');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { collect } = require('../support/streams');

const FILES = {
  'src/bom.js': '\uFEFFconsole.log(1);',
  'src/crlf.js': 'console.log(`a\r\nb`);\r\n',
  'src/été 日本.js': "console.log('é');",
  'src/latin1.js': Buffer.from("// \xe9\nconsole.log('\xe9');", 'latin1'),
  'src/empty.js': '',
  'src/UPPER.JS': 'console.log(2);',
  'src/shebang.js': '#!/usr/bin/env node\nconsole.log(3);',
  'real/inner.js': "import './near.js';",
  'real/near.js': 'console.log(4);',
};
const ENTRIES = [
  ...Object.keys(FILES).filter((name) => name.startsWith('src/')),
  'src/linked/inner.js',
].sort();

describeEngines('entry files as people save them', (engine) => {
  for (const [title, gulp] of [
    ['gulp 5', require('gulp')],
    ['gulp 4', require('gulp4')],
  ]) {
    for (const options of [{}, { buffer: false }, { sourcemaps: true }]) {
      it(`give what bare webpack gives, from ${title} with ${JSON.stringify(options)}`, async () => {
        const project = new Project(FILES);
        project.link('src/linked', project.path('real'));
        const config = project.config({ devtool: 'source-map' });
        const source = gulp.src(ENTRIES, { cwd: project.root, base: project.path('src'), ...options });
        await collect(
          source,
          webpack(config, engine.options({ sourcemaps: false })),
          gulp.dest(project.path('public')),
        );
        await engine.bare({
          ...config,
          entry: Object.fromEntries(ENTRIES.map((name) => [name.slice(4, -3), `./${name}`])),
        });
        assert.deepEqual(project.tree('public'), project.tree('dist'));
      });
    }
  }
});
