const assert = require('node:assert/strict');
const { EventEmitter } = require('node:events');
const fs = require('node:fs');
const { isDeepStrictEqual } = require('node:util');
const fc = require('fast-check');
const webpack = require('gulp-webpack-pipe');
const { runCleanups } = require('../support/cleanup');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { bytesOf, captureLog, collect, when } = require('../support/streams');
const { tsconfig, typescriptRule, writeKeepingTime } = require('../support/warm');

/** PROPERTY_RUNS and PROPERTY_SEED search further than CI does. */
const check = (arbitraries, test) =>
  fc.assert(fc.asyncProperty(...arbitraries, test).afterEach(runCleanups), {
    seed: Number(process.env.PROPERTY_SEED ?? 1),
    numRuns: Number(process.env.PROPERTY_RUNS ?? 8),
    endOnFailure: true,
  });

const segment = fc
  .string({ unit: fc.constantFrom(...'abz09 é日_-+&[]()'), minLength: 1, maxLength: 4 })
  .map((text) => `n${text}`);
const entryName = fc.array(segment, { minLength: 1, maxLength: 3 }).map((parts) => parts.join('/'));

// By default webpack tells two sources of one name apart by a suffix, which depends on what it has cached.
const SOURCE_NAMES = 'webpack:///[resource]?[all-loaders]';

const shapes = fc.record({
  mode: fc.constantFrom('development', 'production', 'none'),
  devtool: fc.constantFrom(false, 'source-map', 'inline-source-map', 'eval'),
  filename: fc.constantFrom('[name].js', 'js/[name].[contenthash].js', '[name].js?[contenthash]'),
  runtimeChunk: fc.constantFrom(false, 'single'),
  chunks: fc.constantFrom('async', 'all'),
  isTyped: fc.boolean(),
  usesOwnCss: fc.boolean(),
});

/** Module `index` of four. It imports only later ones, in one of several ways. */
const MODULES = [0, 1, 2, 3];
const uses = fc.array(fc.record({ target: fc.constantFrom(...MODULES), way: fc.nat(4) }), { maxLength: 3 });
const body = fc.record({ uses, value: fc.nat(3) });
function source({ uses, value }, index, lib) {
  const lines = uses
    .filter(({ target }) => target > index)
    .map(({ target, way }, at) => {
      const request = `'${lib}/m${target}.js'`;
      return [
        `import { value as v${at} } from ${request}; console.log(v${at});`,
        `import(${request});`,
        `export * from ${request};`,
        `import * as all${at} from ${request}; console.log(all${at});`,
        `import '${lib}/s${target}.css';`,
      ][way];
    });
  return [...lines, `export const value = ${value}, only${index + 1}x${value} = 1; console.log(value);`].join(
    '\n',
  );
}
const stylesheet = (index, value) =>
  `@import './base.css'; .s${index} { top: ${value}px; background: url(${value % 2}.svg) }`;
const markup = (value) => `<img src="./${value % 2}.svg" alt="${value}">`;
const LINKED = { 'lib/base.css': 'p { top: 0 }', 'lib/0.svg': '<svg id="0"/>', 'lib/1.svg': '<svg id="1"/>' };
const library = (bodies) =>
  Object.fromEntries(
    MODULES.flatMap((index) => [
      [`lib/m${index}.js`, source(bodies[index], index, '.')],
      [`lib/s${index}.css`, stylesheet(index, bodies[index].value)],
    ]).concat(Object.entries(LINKED)),
  );
const bodies = fc.array(body, { minLength: 4, maxLength: 4 });

const PACKAGE_EDITS = [
  'patch',
  'move main',
  'link package',
  'unlink package',
  'shadow',
  'unshadow',
  'relink folder',
];
/** `./word` means the first of these that exists. The last one always does. */
const CANDIDATES = ['pick/word.js', 'pick/word.cjs', 'pick/word/index.js', 'pick/word/index.cjs'];
const IMPORT_EDITS = [
  'add candidate',
  'delete candidate',
  'rename candidate',
  'change imports',
  'change paths',
  'install',
  'uninstall',
];
const TYPESCRIPT_EDITS = ['change enum', 'change declaration', 'break type', 'drop typed import'];
const change = fc.oneof(
  fc.record({ kind: fc.constant('edit'), index: fc.constantFrom(...MODULES), body }),
  fc.record({
    kind: fc.constantFrom('break', 'delete'),
    index: fc.constantFrom(...MODULES),
    value: fc.nat(9),
  }),
  fc.record({
    kind: fc.constantFrom('restyle', 'edit markup'),
    index: fc.constantFrom(...MODULES),
    value: fc.nat(9),
  }),
  fc.record({ kind: fc.constantFrom('add entry', 'delete entry'), index: fc.nat(2), body }),
  fc.record({ kind: fc.constantFrom(...PACKAGE_EDITS), value: fc.nat(9) }),
  { weight: 2, arbitrary: fc.record({ kind: fc.constantFrom(...IMPORT_EDITS), value: fc.nat(9) }) },
  fc.record({ kind: fc.constantFrom(...TYPESCRIPT_EDITS), value: fc.nat(9) }),
  fc.record({ kind: fc.constantFrom('fix', 'run') }),
);
const step = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.tuple(change, fc.boolean()).map(([each, keepsTime]) => ({ ...each, keepsTime })),
  },
  fc.constant({ kind: 'run' }),
);
const steps = fc.array(step, { minLength: 8, maxLength: 16, size: 'max' });

const logs = (text) => `console.log('${text}');`;
const packageIn = (folder, text) => ({
  [`${folder}/package.json`]: '{ "name": "dep", "version": "1.0.0", "main": "0.js" }',
  [`${folder}/0.js`]: logs(`${text} 0`),
  [`${folder}/1.js`]: logs(`${text} 1`),
});
const mappings = (value) => ({
  imports: { 'pick/package.json': JSON.stringify({ imports: { '#own': `./${value % 2}.js` } }) },
  paths: {
    'paths.json': JSON.stringify({ compilerOptions: { paths: { mapped: [`./pick/${value % 2}.js`] } } }),
  },
});
const typedIndex = (importsExtra) => `import { Port } from './ports'; import type { User } from './types';
  ${importsExtra ? "export { extra } from './extra';" : ''} export const user: User = { id: Port.Http };`;
const TYPED = {
  'tsconfig.json': tsconfig(
    { declaration: true, sourceMap: true, rootDir: 'typed' },
    { files: ['typed/index.ts'] },
  ),
  'typed/index.ts': typedIndex(true),
  'typed/ports.ts': 'export const enum Port { Http = 80 }',
  'typed/types.ts': 'export interface User { id: number }',
  'typed/extra.ts': 'export const extra = 0;',
};

/** A project, and a function that takes a step in it. */
function editable(first, { isTyped, usesOwnCss }, engine) {
  const good = { ...library(first), ...TYPED, 'lib/part.html': markup(0) };
  const usesOwnHtml = usesOwnCss && engine.module === 'webpack';
  const htmlImport = usesOwnHtml ? "import part from '../lib/part.html'; console.log(part);" : '';
  const everything = { value: 0, uses: MODULES.map((target) => ({ target, way: target === 1 ? 4 : 0 })) };
  const typedImport = isTyped ? "import * as typed from '../typed/index.ts'; console.log(typed);" : '';
  const project = new Project({
    ...good,
    ...packageIn('node_modules/dep', 'installed'),
    ...packageIn('workspace0', 'linked'),
    ...packageIn('workspace1', 'relinked'),
    ...mappings(0).imports,
    ...mappings(0).paths,
    'pick/0.js': logs('zero'),
    'pick/1.js': logs('one'),
    'pick/user.js': "require('./word'); require('#own'); require('mapped'); require('extra');",
    [CANDIDATES[3]]: logs('last'),
    'fallbacks/extra.js': logs('not installed'),
    'fallbacks/mapped.js': logs('not mapped'),
    'shims/other.js': '',
    'theme0/index.js': logs('light'),
    'theme1/index.js': logs('dark'),
    'src/main.js': `import 'dep'; import '../pick/user.js'; import '../theme/index.js'; ${typedImport} ${htmlImport}\n${source(everything, -1, '../lib')}`,
  });
  project.link('theme', 'theme0');
  project.age();

  const isDamaged = (name) => !project.has(name) || project.read(name) !== good[name];
  const take = ({ kind, index, body, value, keepsTime }) => {
    const save = (files) => {
      for (const [name, contents] of Object.entries(files)) {
        if (keepsTime && project.has(name)) writeKeepingTime(project, name, contents);
        else project.save({ [name]: contents });
      }
    };
    const edit = (files) => save((Object.assign(good, files), files));
    const replacePackage = (install) => (project.remove('node_modules/dep'), install());
    ({
      edit: () => edit({ [`lib/m${index}.js`]: source(body, index, '.') }),
      restyle: () => edit({ [`lib/s${index}.css`]: stylesheet(index, value) }),
      'edit markup': () => edit({ 'lib/part.html': markup(value) }),
      break: () => save({ [`lib/m${index}.js`]: 'const = 1;' }),
      delete: () => project.remove(`lib/m${index}.js`),
      fix: () => save(Object.fromEntries(Object.entries(good).filter(([name]) => isDamaged(name)))),
      'add entry': () => save({ [`src/e${index}.js`]: source(body, -1, '../lib') }),
      'delete entry': () => project.remove(`src/e${index}.js`),
      patch: () => save({ 'node_modules/dep/0.js': logs(value), 'node_modules/dep/1.js': logs(-value) }),
      'move main': () =>
        save({
          'node_modules/dep/package.json': `{ "name": "dep", "version": "1.0.0", "main": "${value % 2}.js" }`,
        }),
      'link package': () =>
        replacePackage(() => project.link('node_modules/dep', `../workspace${value % 2}`)),
      'unlink package': () => replacePackage(() => project.write(packageIn('node_modules/dep', value))),
      shadow: () => save({ 'shims/dep.js': logs(`shim ${value}`) }),
      unshadow: () => project.remove('shims/dep.js'),
      'relink folder': () => project.link('theme', `theme${value % 2}`),
      'add candidate': () => save({ [CANDIDATES[value % 3]]: logs(value) }),
      'delete candidate': () => project.remove(CANDIDATES[value % 3]),
      'rename candidate': () =>
        project.has(CANDIDATES[value % 3]) &&
        fs.renameSync(...[value, value + 1].map((at) => project.path(CANDIDATES[at % 3]))),
      'change imports': () => save(mappings(value).imports),
      'change paths': () => save(mappings(value).paths),
      install: () => save({ 'node_modules/extra/index.js': logs('installed') }),
      uninstall: () => project.remove('node_modules/extra'),
      'change enum': () => edit({ 'typed/ports.ts': `export const enum Port { Http = ${value} }` }),
      'change declaration': () => edit({ 'typed/extra.ts': `export const extra = ${value};` }),
      'break type': () => save({ 'typed/types.ts': 'export interface User { id: string }' }),
      'drop typed import': () => edit({ 'typed/index.ts': typedIndex(value % 2) }),
      run: () => {},
    })[kind]();
  };
  return { project, take };
}

const outcomeOf = (...streams) =>
  collect(...streams).then(bytesOf, (error) => {
    // On Rspack, ts-loader throws when it has a type error to report.
    assert.ok(error.stats || error.message.includes('addError is not a function'), error.stack);
    return 'failed';
  });

describeEngines('for random projects (slow)', function (engine) {
  function configOf(project, { mode, devtool, filename, runtimeChunk, chunks, usesOwnCss }, extra) {
    // Without a rule for them, the newest webpack builds CSS and HTML by itself.
    const css =
      usesOwnCss && engine.module === 'webpack'
        ? { module: { rules: [] } }
        : engine.css({ filename: filename.replace('.js', '.css'), ignoreOrder: true });
    css.module.rules.push(typescriptRule());
    return project.config(
      css,
      {
        mode,
        devtool,
        output: { filename, devtoolModuleFilenameTemplate: SOURCE_NAMES },
        optimization: { runtimeChunk, splitChunks: { chunks, minSize: 0 } },
        resolve: {
          extensions: ['.ts', '...', '.cjs'],
          modules: [project.path('shims'), 'node_modules', project.path('fallbacks')],
          // The oldest webpack cannot read `paths`.
          ...(project.has('paths.json') &&
            engine.module !== 'webpack-oldest' && {
              [engine.isRspack ? 'tsConfig' : 'tsconfig']: project.path('paths.json'),
            }),
        },
        // As if webpack were installed in the project. Rspack's watcher would ignore node_modules.
        snapshot: { managedPaths: [project.path('node_modules')] },
        watchOptions: { ignored: [] },
      },
      extra,
    );
  }
  const slow = (title, test) => it(title, test).timeout(1_800_000);

  slow("the output equals bare webpack's", () =>
    check(
      [
        fc.uniqueArray(fc.tuple(entryName, body), { minLength: 1, maxLength: 4, selector: ([name]) => name }),
        bodies,
        shapes,
      ],
      async (entries, modules, shape) => {
        const files = entries.map(([name, each]) => [
          `src/${name}.js`,
          source(each, -1, `${'../'.repeat(name.split('/').length)}lib`),
        ]);
        const project = new Project({ ...library(modules), ...Object.fromEntries(files) });
        await collect(
          project.src('src/**/*.js'),
          webpack(configOf(project, shape), engine.options()),
          project.dest(),
        );
        const names = entries.map(([name]) => name).sort();
        await engine.bare(
          configOf(project, shape, {
            entry: Object.fromEntries(names.map((name) => [name, `./src/${name}.js`])),
          }),
        );
        assert.deepEqual(project.tree('public'), project.tree('dist'));
      },
    ),
  );

  slow("a warm Bundler's output equals a cold build's", () =>
    check([bodies, shapes, steps], async (first, shape, sequence) => {
      const { project, take } = editable(first, shape, engine);
      const bundler = new webpack.Bundler(configOf(project, shape), engine.options());
      const lastSteps = ['fix', 'run', 'restyle', 'run', 'edit markup', 'run'];
      const ending = lastSteps.map((kind) => ({ kind, index: 1, value: 10 }));
      for (const each of [{ kind: 'run' }, ...sequence, ...ending]) {
        take(each);
        if (each.kind !== 'run') continue;
        const warm = await outcomeOf(project.src(), bundler.stream());
        assert.deepEqual(
          warm,
          await outcomeOf(project.src(), webpack(configOf(project, shape), engine.options())),
        );
      }
      await bundler.close();
    }),
  );

  slow("a watch's folder ends up with a cold build's files", () =>
    check([bodies, shapes, steps], async (first, shape, sequence) => {
      captureLog();
      const { project, take } = editable(first, shape, engine);
      const cold = () => outcomeOf(project.src(), webpack(configOf(project, shape), engine.options()));
      const folder = {};
      const changes = new EventEmitter();
      const stream = project.src().pipe(webpack(configOf(project, shape), engine.options({ watch: true })));
      stream.on('data', (file) => Object.assign(folder, bytesOf({ [file.relative]: file })));
      stream.on('build', ({ removed }) => {
        for (const name of removed) delete folder[name];
        changes.emit('build');
      });
      await when(changes, 'build');

      // A watch keeps the entries that it started with.
      for (const each of [
        ...sequence.filter(({ kind }) => !kind.endsWith('entry')),
        { kind: 'fix' },
        { kind: 'run' },
      ]) {
        take(each);
        const expected = each.kind === 'run' ? await cold() : 'failed';
        if (expected === 'failed' || isDeepStrictEqual(folder, expected)) continue;
        const deadline = new Promise((resolve) => setTimeout(resolve, 10_000).unref());
        await Promise.race([when(changes, 'build', () => isDeepStrictEqual(folder, expected)), deadline]);
        if (!isDeepStrictEqual(folder, expected)) await stream.close();
        assert.deepEqual(folder, expected);
      }
      await stream.close();
    }),
  );
});
