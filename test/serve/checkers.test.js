// Type checks and linting under bundler.watch().
const assert = require('node:assert/strict');
const ForkTsChecker = require('fork-ts-checker-webpack-plugin');
const { ENGINES } = require('../support/engines');
const { overlayClears, overlayShows, until, visit, wasReloaded } = require('../support/loop');
const { openSite, shower, SITE, word } = require('../support/site');
const { collect, failureOf } = require('../support/streams');
const { tsconfig, typescriptRule } = require('../support/warm');

const [webpack] = ENGINES;
const typed = (text, type = 'string') => ({
  'lib/word.ts': `const word: ${type} = '${text}'; export default word;`,
});

describe('fork-ts-checker under bundler.watch() (slow)', () => {
  async function open(test, options, mode = 'development') {
    const logged = [];
    const logger = { log: (text) => logged.push(text), error: (text) => logged.push(text) };
    const files = {
      ...SITE,
      ...typed('first'),
      'src/app.js': shower('h1', '../lib/word.ts'),
      'tsconfig.json': tsconfig({ rootDir: 'lib' }, { include: ['lib'] }),
    };
    const plugins = [new ForkTsChecker({ logger, ...options })];
    const config = { mode, module: { rules: [typescriptRule({ transpileOnly: true })] }, plugins };
    const site = await openSite(test, webpack, files, { config });
    await visit(site.page, site.address);
    return { ...site, logged, logs: (text) => until(() => logged.join().includes(text)) };
  }

  for (const mode of ['development', 'none']) {
    it(`shows the edit first, and then its type error until that is fixed, in mode ${mode}`, async function () {
      const { page, project, shows, logs } = await open(this, {}, mode);
      project.save(typed('second', 'number'));
      await shows('second');
      await Promise.all([
        overlayShows(page, 'lib/word.ts:1:7'),
        overlayShows(page, 'TS2322'),
        logs('TS2322'),
      ]);
      project.save(typed('third'));
      await Promise.all([shows('third'), overlayClears(page)]);
      assert.equal(await wasReloaded(page), false);
    });
  }

  it('follows a file of types that is created later, and fails a build outside the watch', async function () {
    const { page, project, loop } = await open(this);
    project.save(typed('second', "import('./types').Word"));
    await overlayShows(page, 'TS2307');
    project.save({ 'lib/types.ts': 'export type Word = string;' });
    await overlayClears(page);
    project.save({ 'lib/types.ts': 'export type Word = number;' });
    await overlayShows(page, 'TS2322');
    assert.match((await failureOf(project.src(), loop.bundler.stream())).message, /TS2322/);
    project.save({ 'lib/types.ts': 'export type Word = string;' });
    assert.ok('app.js' in (await collect(project.src(), loop.bundler.stream())));
  });

  it('does not blame memory for a check that a new entry has stopped', async function () {
    const { project, logged, logs, loop } = await open(this);
    project.save(typed('second', 'number'));
    await loop.nextRun();
    project.save({ 'src/new.js': '' });
    await until(() => project.has('public/new.js'));
    await logs('TS2322');
    assert.doesNotMatch(logged.join(), /RpcExitError|out of memory/);
  });

  it('holds the edit back with `async: false`', async function () {
    const { page, project, shows } = await open(this, { async: false });
    project.save(typed('second', 'number'));
    await overlayShows(page, 'TS2322');
    assert.equal(await page.textContent('h1'), 'first');
    project.save(typed('third'));
    await Promise.all([shows('third'), overlayClears(page)]);
  });
});

describe('eslint-webpack-plugin under bundler.watch() (slow)', () => {
  it('lints the first edit with `lintDirtyModulesOnly`, and lets the fix through', async function () {
    const ESLintPlugin = require('eslint-webpack-plugin');
    const overrideConfig = { rules: { 'no-debugger': 'error' } };
    const config = (project) =>
      project.config({
        plugins: [
          new ESLintPlugin({
            lintDirtyModulesOnly: true,
            cache: false,
            cwd: project.root,
            overrideConfigFile: true,
            overrideConfig,
          }),
        ],
      });
    const { page, project, address, shows } = await openSite(this, webpack, SITE, { config });
    await visit(page, address);
    project.save({ 'lib/word.js': 'export default () => { debugger; };' });
    await overlayShows(page, 'no-debugger');
    project.save(word('fixed'));
    await Promise.all([shows('fixed'), overlayClears(page)]);
  });
});
