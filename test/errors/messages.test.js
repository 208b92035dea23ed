const assert = require('node:assert/strict');
const path = require('node:path');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { captureLog, collect, count, failureOf } = require('../support/streams');

const STYLESHEET_MISTAKES = {
  'a Sass partial that two entries use': [
    'src/_p.scss:2:8',
    'Undefined variable',
    {
      'src/a.js': "import './a.scss';",
      'src/b.js': "import './b.scss';",
      'src/a.scss': "@use 'p';",
      'src/b.scss': "@use 'p';",
      'src/_p.scss': 'a {\n  top: $nope;\n}',
    },
  ],
  'Sass in a folder with a space': [
    'src/my styles/a.scss:1:10',
    'Expected expression',
    { 'src/a.js': "import './my styles/a.scss';", 'src/my styles/a.scss': 'a { top: ; }' },
  ],
  'imported CSS': [
    'src/p.css:2:3',
    'Unclosed block',
    { 'src/a.js': "import './a.css';", 'src/a.css': "@import './p.css';", 'src/p.css': '\n  a { top: 0' },
  ],
  'a Less partial': [
    'src/p.less:2:8',
    '@nope is undefined',
    { 'src/a.js': "import './a.less';", 'src/a.less': "@import 'p';", 'src/p.less': 'a {\n  top: @nope;\n}' },
  ],
  "a partial's url()": [
    'src/_p.scss:2:21',
    "Can't resolve './no.png'",
    {
      'src/a.js': "import './a.scss';",
      'src/a.scss': "@use 'p';",
      'src/_p.scss': 'a {\n  background: url(./no.png) }',
    },
  ],
};

describeEngines('messages', (engine) => {
  async function fail(files, config = engine.css()) {
    const project = new Project(files);
    config.module?.rules.push({
      test: /\.less$/,
      type: 'javascript/auto',
      use: [engine.Extract.loader, 'css-loader', 'less-loader'],
    });
    const error = await failureOf(project.src(), webpack(project.config(config), engine.options()));
    return Object.assign(error, {
      project,
      headings: error.message.match(/(?<=^\S*)src\/[^:\n]+(?::\d+)*$/gm),
    });
  }

  for (const [title, [position, cause, files]] of Object.entries(STYLESHEET_MISTAKES)) {
    it(`give one error, at its place, for a mistake in ${title}`, async () => {
      const { message, errors, project } = await fail(files);
      const [file, line, column] = position.split(':');
      assert.match(message, new RegExp(`^The build failed with 1 error.\\n\\n\\S*${position}\\n`));
      assert.equal(count(message, cause), 1, message);
      assert.doesNotMatch(message, /!\.\.?\//);
      assert.deepEqual(
        errors.map((each) => [each.file, each.line, each.column]),
        [[project.path(file), Number(line), Number(column)]],
      );
    });
  }

  it('name the partials from the project, although sass-embedded names them from its own folder', async () => {
    const project = new Project({
      'src/a.js': "import './a.scss';",
      'src/a.scss': "@use 'my parts/p';",
      'src/my parts/_p.scss': "@use '../../node_modules/grid';",
      'node_modules/grid/_index.scss': 'a {\n  top: $nope;\n}',
    });
    const config = project.config(engine.css());
    const rule = config.module.rules.find(({ loader }) => loader === 'sass-loader');
    rule.options = { implementation: project.installSassEmbedded() };

    const { message, errors } = await failureOf(project.src(), webpack(config, engine.options()));

    const places = errors.map(({ file, line, column }) => [file, line, column]);
    assert.deepEqual(places, [[project.path('node_modules/grid/_index.scss'), 2, 8]]);
    const traced = message.match(/(?<=^[ │]+)[^ │].*\.scss(?= \d+:\d+ )/gm);
    assert.deepEqual(
      traced.map((name) => project.nameOf(path.resolve(name))),
      ['node_modules/grid/_index.scss', 'src/my parts/_p.scss', 'src/a.scss'],
    );
  });

  it('keep two mistakes in two stylesheets apart', async () => {
    const { errors } = await fail({
      'src/a.js': "import './a.scss'; import './b.css';",
      'src/a.scss': 'a { top: $x }',
      'src/b.css': 'a {',
    });
    assert.deepEqual(errors.map(({ file }) => path.basename(file)).sort(), ['a.scss', 'b.css']);
  });

  it("print columns from 1, and leave webpack's in `errors`", async () => {
    const { headings, errors } = await fail({ 'src/a.js': 'let a;\nconst = 1;' });
    assert.deepEqual([headings, errors[0].column], [['src/a.js:2:7'], 6]);
    assert.deepEqual(Object.keys(errors[0]), ['message', 'file', 'line', 'column']);
    // Rspack points at the request, and counts that from 1.
    const missing = await fail({ 'src/a.js': "require('./no');" });
    assert.deepEqual(missing.headings, [engine.isRspack ? 'src/a.js:1:9' : 'src/a.js:1:1']);
    const babel = await fail(
      { 'src/a.js': 'let a;\nconst = 1;' },
      { module: { rules: [{ test: /\.js$/, loader: 'babel-loader' }] } },
    );
    assert.deepEqual([babel.headings, count(babel.message, 'Unexpected token')], [['src/a.js:2:7'], 1]);
  });

  it('advise a loader for JSX and other types, but not for a typo in a script', async () => {
    const typo = await fail({ 'src/a.js': 'const = 1;' });
    assert.doesNotMatch(typo.message, /loader|help:|\(1:6\)/);
    assert.match(typo.message, /Unexpected token[^]*const = 1;/);
    assert.match(typo.errors[0].message, /appropriate loader/);
    assert.match((await fail({ 'src/a.js': 'const a = <p />;' })).message, /appropriate loader/);
    assert.match(
      (await fail({ 'src/a.js': "import './a.vue';", 'src/a.vue': 'const = 1;' })).message,
      /appropriate loader/,
    );
  });

  for (const [key, value, fix] of [
    ['quiet', true, /"quiet" is an option of this plugin.*second argument: webpack\(config, \{ quiet \}\)/],
    ['config', { mode: 'none' }, /"config".*Pass the config itself as the first argument/],
  ]) {
    it(`say where webpack-stream's \`${key}\` goes`, async () => {
      const project = new Project({ 'src/a.js': '' });
      const log = captureLog();
      const build = () => [
        project.src(),
        webpack(project.config({ [key]: value }), engine.options({ quiet: false })),
      ];
      // Rspack lets unknown keys pass.
      const text = engine.isRspack
        ? (await collect(...build()), log())
        : (await failureOf(...build())).message;
      assert.match(text, fix);
      assert.doesNotMatch(text, /LoaderOptionsPlugin/);
    });
  }

  it('say how many of the files have changed, under changedOnly', async () => {
    const project = new Project({ 'src/a.js': '', 'src/b.js': '', 'src/c.js': '' });
    const log = captureLog();
    const bundler = new webpack.Bundler(
      project.config(),
      engine.options({ quiet: false, changedOnly: true }),
    );
    for (const text of ['', 'console.log(1);', 'console.log(1);']) {
      project.write({ 'src/a.js': text });
      await collect(project.src(), bundler.stream());
    }
    await bundler.close();
    assert.deepEqual(
      log()
        .match(/^\w+ .*(?= in \d+ ms)/gm)
        .map((line) => line.replace(/ \(.*/, '')),
      ['built 3 files', 'changed 1 of 3 files', 'changed 0 of 3 files'].map(
        (text) => `${engine.label} ${text}`,
      ),
    );
  });
});
