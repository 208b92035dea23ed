const assert = require('node:assert/strict');
const ForkTsChecker = require('fork-ts-checker-webpack-plugin');
const webpack = require('gulp-webpack-pipe');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');
const { captureLog, execute, when, slashed } = require('../support/streams');
const { tsconfig, typescriptRule, warmBuilds, writeKeepingTime } = require('../support/warm');
const { watchInto } = require('../support/watching');

const CONSOLE = 'declare const console: { log(value: unknown): void };';
const user = (type) => `export interface User { id: ${type} }`;
const USES_USER = `import type { User } from './lib/types'; ${CONSOLE} const user: User = { id: 1 }; console.log(user.id);`;

describeEngines('rebuilds with ts-loader', (engine) => {
  let project;
  const config = (loaderOptions, extra) => ({
    resolve: { extensions: ['.ts', '...'] },
    module: { rules: [typescriptRule(loaderOptions)] },
    ...extra,
  });
  const start = (files, makeConfig = config, options = {}) => {
    project = new Project({ 'tsconfig.json': tsconfig(), ...files }).age();
    return warmBuilds(engine, project, makeConfig, { globs: 'src/*.ts', ...options });
  };
  const prints = async (running) => execute((await running)['app.js']);
  /** On Rspack, ts-loader itself throws when it has a module's type error to report. */
  const failsWith = (running, code) =>
    assert.rejects(running, new RegExp(engine.isRspack ? `${code}|addError is not a function` : code));

  it('follow a const enum, also through a file that only passes it on', async () => {
    const { run } = start({
      'src/app.ts': `import { Port } from './lib'; ${CONSOLE} console.log(Port.Http);`,
      'src/lib/index.ts': "export * from './ports';",
      'src/lib/ports.ts': 'export const enum Port { Http = 80 }',
    });
    assert.equal(await prints(run()), '80');
    project.write({ 'src/lib/ports.ts': 'export const enum Port { Http = 8080 }' });
    assert.equal(await prints(run()), '8080');
  });

  it('fail for a broken type until it is fixed, whatever its mtime, and stay warm', async () => {
    const { run, compilers } = start({ 'src/app.ts': USES_USER, 'src/lib/types.ts': user('number') });
    await run();
    writeKeepingTime(project, 'src/lib/types.ts', user('string'));
    await failsWith(run(), 'TS2322');
    await failsWith(run(), 'TS2322');
    writeKeepingTime(project, 'src/lib/types.ts', user('number'));
    assert.equal(await prints(run()), '1');
    if (!engine.isRspack) assert.equal(compilers.size, 1);
  });

  it("give a cold build's hashed names", async () => {
    const app = (n) => `import { n } from './lib/n'; export const sum = n + ${n};`;
    const { run, checkedRun } = start({ 'src/app.ts': app(1), 'src/lib/n.ts': 'export const n = 1;' }, () =>
      config({}, { output: { filename: '[name].[contenthash].js' } }),
    );
    await run();
    project.write({ 'src/app.ts': app(2), 'src/lib/n.ts': 'export const n = 2;' });
    await checkedRun();
  });

  it('follow a type that only a type imports, and its deletion', async () => {
    const { run } = start({
      'src/app.ts': USES_USER,
      'src/lib/types.ts': "export type { User } from './deep/user';",
      'src/lib/deep/user.ts': user('number'),
    });
    await run();
    project.write({ 'src/lib/deep/user.ts': user('string') });
    await failsWith(run(), 'TS2322');
    project.write({ 'src/lib/deep/user.ts': user('number') });
    await run();
    project.remove('src/lib/deep/user.ts');
    await failsWith(run(), 'TS2307');
  });

  it('find a newly created import, and keep an error when another entry goes', async () => {
    const { run } = start({
      'src/app.ts': `import { n } from './lib/n'; ${CONSOLE} const one: number = n; console.log(one);`,
      'src/other.ts': 'export {};',
    });
    await failsWith(run(), 'TS2307');
    project.write({ 'src/lib/n.ts': 'export const n = 1;' });
    assert.equal(await prints(run()), '1');
    project.write({ 'src/lib/n.ts': "export const n = 'one';" });
    await failsWith(run(), 'TS2322');
    project.remove('src/other.ts');
    await failsWith(run(), 'TS2322');
  });

  it('follow tsconfig.json, and keep failing while it is wrong', async () => {
    const { run } = start({ 'src/app.ts': `${CONSOLE} console.log(1); export {};` });
    await run();
    project.write({ 'tsconfig.json': tsconfig({ types: ['no-such-types'] }) });
    await assert.rejects(run(), /TS2688/);
    await assert.rejects(run(), /TS2688/);
    project.write({ 'tsconfig.json': tsconfig() });
    assert.equal(await prints(run()), '1');
  });

  it('fail for fork-ts-checker in the first run and in later ones', async function () {
    if (engine.module !== 'webpack') this.skip();
    const { run } = start({ 'src/app.ts': USES_USER, 'src/lib/types.ts': user('string') }, () =>
      config({ transpileOnly: true }, { plugins: [new ForkTsChecker()] }),
    );
    await assert.rejects(run(), /TS2322/);
    project.write({ 'src/lib/types.ts': user('number') });
    assert.equal(await prints(run()), '1');
    project.write({ 'src/lib/types.ts': user('string') });
    await assert.rejects(run(), /TS2322/);
  });

  describe('and declarations', () => {
    const app = (n) => `export { a } from './lib/a'; export const n = ${n};`;
    const FILES = {
      'tsconfig.json': tsconfig({ declaration: true }, { files: ['src/app.ts'] }),
      'src/app.ts': app(1),
      'src/lib/a.ts': 'export const a = 1;',
    };

    it('keep those of unedited files, also through a typo, until their source leaves the build', async () => {
      const builds = start(FILES, config, { manifest: true });
      await builds.run();
      project.write({ 'src/app.ts': app(2) });
      assert.ok('lib/a.d.ts' in (await builds.checkedRun()));
      assert.deepEqual([builds.removed, builds.compilers.size], [[], 1]);

      project.write({ 'src/app.ts': app('"two" * 1'), 'src/lib/a.ts': 'export const a = 3;' });
      await failsWith(builds.run(), 'TS2362');
      project.write({ 'src/app.ts': app(2) });
      assert.match(String((await builds.checkedRun())['lib/a.d.ts'].contents), /a = 3/);

      project.write({ 'src/app.ts': 'export const n = 2;' });
      await builds.checkedRun();
      assert.deepEqual(builds.removed.map(slashed), ['lib/a.d.ts']);
    });

    it('keep them when a cache on disk has every module', async () => {
      const builds = start({ ...FILES, 'src/other.ts': 'export {};' }, () =>
        config({}, { cache: engine.diskCache(project.path('cache')) }),
      );
      await builds.run();
      project.remove('src/other.ts');
      await builds.checkedRun();
      assert.deepEqual(builds.removed, ['other.d.ts', 'other.js']);
    });

    it('keep them with watch: true', async () => {
      captureLog();
      project = new Project(FILES).age();
      const stream = webpack(project.config(config()), engine.options({ watch: true }));
      const removed = [];
      stream.on('build', (event) => removed.push(...event.removed));
      const built = (text) =>
        when(stream, 'build', ({ files }) => files.some((file) => file.contents.includes(text)));
      watchInto(project, stream, project.src('src/*.ts'));
      await built('n = 1');
      project.save({ 'src/app.ts': app(2) });
      await built('n = 2');
      assert.deepEqual(removed, []);
      project.save({ 'src/app.ts': 'export const n = 3;' });
      await built('n = 3');
      assert.deepEqual(removed.map(slashed), ['lib/a.d.ts']);
    });
  });
});
