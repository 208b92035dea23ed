const assert = require('node:assert/strict');
const path = require('node:path');
const webpack = require('gulp-webpack-pipe');
const { Project } = require('../support/project');
const { collect, failureOf, names } = require('../support/streams');

const OBJECT = "{\n  mode: 'none',\n  output: { filename: 'é.js' },\n}";
const CLEAN = {
  js: `module.exports = ${OBJECT};\n`,
  cjs: `module.exports = async () => [${OBJECT}];\n`,
  mjs: `await null;\nexport default ${OBJECT};\n`,
  ts: `import type { Configuration } from 'webpack';\nexport default (): Configuration => (${OBJECT});\n`,
  cts: `const config: object = ${OBJECT};\nmodule.exports = config;\n`,
  mts: `const config: object = await Promise.resolve(${OBJECT});\nexport default config;\n`,
  json: '{\n  // a comment\n  "mode": "none",\n  "output": { "filename": "é.js", },\n}\n',
  yaml: 'mode: none\noutput:\n  filename: é.js\n',
  yml: '- mode: none\n  output:\n    filename: é.js\n',
};
const SAVED = {
  clean: (text) => text,
  bom: (text) => `\uFEFF${text}`,
  crlf: (text) => text.replaceAll('\n', '\r\n'),
  utf16le: (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  utf16be: (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
};

describe('config files', () => {
  let project;
  const load = (name, options) => [
    project.src(),
    webpack(path.relative('.', project.path(name)), { quiet: true, ...options }),
  ];
  const optionsOf = async (name) => {
    let options;
    const [source, stream] = load(name);
    await collect(
      source,
      stream.on('compiler', (compiler) => ({ options } = compiler)),
    );
    return options;
  };
  beforeEach(() => (project = new Project({ 'src/a.js': "console.log('a');" })));

  for (const [extension, text] of Object.entries(CLEAN)) {
    it(`load from .${extension}, however it was saved`, async () => {
      const files = Object.fromEntries(
        Object.entries(SAVED).map(([way, save]) => [`${way}.${extension}`, save(text)]),
      );
      files[`UPPER.${extension.toUpperCase()}`] = text;
      project.write(files);
      for (const name of Object.keys(files)) assert.deepEqual(await names(...load(name)), ['é.js'], name);
    });

    it(`load a changed .${extension} afresh`, async () => {
      for (const stem of ['one', 'two', 'two', 'one']) {
        project.write({ [`config.${extension}`]: text.replace('é', stem) });
        assert.deepEqual(await names(...load(`config.${extension}`)), [`${stem}.js`]);
      }
    });

    it(`name the line of a mistake in .${extension}, and an empty file`, async () => {
      const broken =
        { json: '{\n"a": 1\n"b": 2 }', yaml: 'a: 1\nb: 2\nb: 3', yml: 'a: 1\nb: 2\nc: *gone' }[extension] ??
        '\n\nconst = 1;';
      project.write({ [`broken.${extension}`]: broken, [`empty.${extension}`]: '\n' });
      const error = await failureOf(...load(`broken.${extension}`));
      assert.match(error.message, new RegExp(`broken\\.${extension}:3:`));
      assert.equal(error.errors[0].line, 3);
      assert.match(
        (await failureOf(...load(`empty.${extension}`))).message,
        /empty\.\w+:1: it holds no config/,
      );
    });
  }

  for (const [name, text, message] of [
    ['gone.js', null, /no config file at .*gone\.js/],
    ['config.toml', 'a = 1', /must end in one of/],
    ['throws.mjs', "\nthrow new Error('mine');", /throws\.mjs failed: mine\nThrown from .*throws\.mjs:2/],
    ['throws.ts', "\nthrow new Error('mine');", /throws\.ts failed: mine\nThrown from .*throws\.ts:2/],
    ['named.mjs', 'export const config = {};', /exports no config/],
    ['comment.js', '// to do', /exports no config/],
    ['text.yaml', 'just text', /must hold an object/],
    ['latin1.json', Buffer.from('{\n"name": "é" }', 'latin1'), /latin1\.json:2:10: it is not UTF-8/],
    ['latin1.js', Buffer.from("\nexports.name = 'é';", 'latin1'), /latin1\.js:2:17: it is not UTF-8/],
    ['tag.yaml', 'name: !!js/regexp x', /tag\.yaml:1:7/],
    ['cycle.yaml', 'a: &a\n  b: *a', /contain themselves/],
    [
      'pattern.json',
      '{ "module": { "rules": [{ "test": "*.js" }] } }',
      /"\*\.js" is neither an absolute path/,
    ],
    ['large.json', `{}${' '.repeat(10_000_000)}`, /over the limit of 10 MB/],
    [
      'bomb.yaml',
      [
        'a0: &a0 x',
        ...Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`),
      ].join('\n'),
      /aliases repeat too much/,
    ],
  ]) {
    it(`explain ${name}`, async () => {
      if (text !== null) project.write({ [name]: text });
      assert.match((await failureOf(...load(name))).message, message);
    });
  }

  it('let a stray byte in a comment pass', async () => {
    project.write({ 'config.js': Buffer.from("// réglages\nexports.mode = 'none';", 'latin1') });
    assert.equal((await optionsOf('config.js')).mode, 'none');
  });

  it('restore patterns and paths in data', async () => {
    const conditions = {
      test: '\\.js$',
      include: [project.path('src'), '/srv/site/ui', '/\\.jsx$/gi'],
      exclude: { not: '/node_modules/' },
      resourceQuery: 'raw',
      mimetype: 'image/svg+xml',
    };
    const config = { context: '..', output: { path: 'out' }, module: { rules: [{ oneOf: [conditions] }] } };
    project.write({ 'config/webpack.json': JSON.stringify(config) });
    const { context, output, module } = await optionsOf('config/webpack.json');
    assert.deepEqual([context, output.path], [project.root, project.path('config/out')]);
    assert.deepEqual(module.rules[0].oneOf[0], {
      test: /\.js$/,
      include: [project.path('src'), '/srv/site/ui', /\.jsx$/i],
      exclude: { not: /node_modules/ },
      resourceQuery: /raw/,
      mimetype: 'image/svg+xml',
    });
  });

  for (const [name, config] of [
    [
      'config.yaml',
      (word) =>
        `{ mode: none, cache: { type: filesystem, cacheDirectory: cache }, module: { rules: [{ loader: ./word.js, options: { word: ${word} } }] } }`,
    ],
    [
      'config.js',
      (word) =>
        `module.exports = { mode: 'none', cache: { type: 'filesystem', cacheDirectory: __dirname + '/cache' }, module: { rules: [{ loader: './word.js', options: { word: '${word}' } }] } };`,
    ],
  ]) {
    it(`make the filesystem cache depend on ${name}`, async () => {
      project.write({
        'word.js':
          'module.exports = function () { console.log("loader ran"); return `console.log("${this.getOptions().word}")`; };',
        'gulpfile.js': `const { src, dest } = require('gulp');
          exports.default = () => src('src/*.js').pipe(require('gulp-webpack-pipe')('${name}')).pipe(dest('public'));`,
      });
      project.age();
      for (const [word, isCached] of [
        ['one', false],
        ['one', true],
        ['two', false],
      ]) {
        project.write({ [name]: config(word) });
        const { output } = await project.gulp();
        assert.equal(!output.includes('loader ran'), isCached, output);
        assert.equal(await project.print('public/a.js'), word);
      }
    });
  }
});
