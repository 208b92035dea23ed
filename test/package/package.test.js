const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { packTo, sourceCopy, succeed } = require('../support/install');
const { Project, ROOT } = require('../support/project');

const [PNPM, YARN] = ['pnpm', 'yarn'].map((name) => path.join(ROOT, 'node_modules/.bin', name));

const DEVELOP = `const { src, dest } = require('gulp');
  const { Bundler } = require('gulp-webpack-pipe');
  const bundler = new Bundler('webpack.config.ts');
  const build = () => src('src/*.js').pipe(bundler.stream()).pipe(dest('public'));
  const built = async () => require('node:fs').readFileSync('public/app.js', 'utf8').includes('edited') && bundler.close();
  exports.default = async () => {
    bundler.middleware();
    await bundler.watch(require('gulp').series(build, built));
    require('node:fs').writeFileSync('src/app.js', "console.log('edited');");
  };`;

/** How each installs packages, and runs a command of the project. */
const MANAGERS = {
  npm: { add: ['npm', 'install', '--prefer-offline', '--no-audit', '--save-dev'], exec: ['npx'] },
  pnpm: { add: [PNPM, 'add', '--prefer-offline', '--save-dev'], exec: [PNPM, 'exec'] },
  "Yarn Plug'n'Play": { add: [YARN, 'add', '--dev'], exec: [YARN, 'run'] },
};

async function runReadmeExample(specifier, { add, exec } = MANAGERS.npm) {
  const [, gulpfile] = /```js\n([^]+?)```/.exec(fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8'));
  const registry = new URL((await succeed(ROOT, 'npm', 'config', 'get', 'registry')).trim());
  const site = new Project(
    {
      'package.json': '{}',
      // Yarn reads no .npmrc, and asks for these to be said.
      '.yarnrc.yml': JSON.stringify({
        nodeLinker: 'pnp',
        npmRegistryServer: registry.href,
        unsafeHttpWhitelist: [registry.hostname],
        enableTelemetry: false,
        enableImmutableInstalls: false,
      }),
      'gulpfile.js': gulpfile,
      'develop.js': DEVELOP,
      'webpack.config.ts': "export default { mode: 'development' as const };",
      'src/app.js': "console.log('installed');",
    },
    os.tmpdir(),
  );
  await succeed(site.root, ...add, 'gulp', 'webpack', specifier);
  await succeed(site.root, ...exec, 'gulp');
  assert.equal(await site.print('public/app.js'), 'installed');
  await succeed(site.root, ...exec, 'gulp', '--gulpfile', 'develop.js');
  assert.match(site.read('public/app.js'), /__webpack_hmr[^]*edited|edited[^]*__webpack_hmr/);
  return site;
}

describe('the installed package', function () {
  this.timeout(600_000);
  const tarball = path.join(os.tmpdir(), `gulp-webpack-pipe-${process.pid}.tgz`);
  before(() => packTo(tarball));
  after(() => fs.rmSync(tarball, { force: true }));

  it('has correct types, and its docs', async () => {
    await succeed(ROOT, 'npx', 'publint', '--strict', tarball);
    await succeed(ROOT, 'npx', 'attw', '--no-definitely-typed', tarball);
    assert.match(await succeed(ROOT, 'tar', '-tzf', tarball), /^package\/docs\/watching\.md$/m);
  });

  it('has no script that runs on install, which npm would warn about', async () => {
    const { scripts } = JSON.parse(await succeed(ROOT, 'tar', '-xzOf', tarball, 'package/package.json'));
    assert.deepEqual(
      Object.keys(scripts).filter((name) => /^(?:prepare|(?:pre|post)?install)$/.test(name)),
      [],
    );
  });

  for (const [name, manager] of Object.entries(MANAGERS)) {
    it(`runs the README's first example and bundler.watch(), with ${name}`, async () => {
      const site = await runReadmeExample(`gulp-webpack-pipe@file:${tarball}`, manager);
      assert.equal(site.has('.pnp.cjs'), name.includes('Yarn'));
    });
  }

  it("installs from a git URL, and runs the README's first example", async () => {
    const { root } = sourceCopy();
    await succeed(root, 'git', 'init');
    await succeed(root, 'git', 'add', '.');
    await succeed(
      root,
      'git',
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.com',
      'commit',
      '-m',
      'Test',
    );
    await runReadmeExample(`git+file://${root}`);
  });
});

describe('the package', () => {
  it('builds where require() cannot load an ES module', async () => {
    const project = new Project({
      'src/a.js': "console.log('built');",
      'config.mjs': "export default { mode: 'none' };",
      'gulpfile.js': `const { src, dest } = require('gulp');
        exports.default = () => src('src/*.js').pipe(require('gulp-webpack-pipe')('config.mjs')).pipe(dest('public'));`,
    });
    const { status, output } = await project.node('--no-experimental-require-module', project.gulpCommand());
    assert.equal(status, 0, output);
    assert.equal(await project.print('public/a.js'), 'built');
  });

  it('gives the same exports to require and import', async () => {
    const required = require('gulp-webpack-pipe');
    assert.deepEqual({ ...(await import('gulp-webpack-pipe')) }, { default: required, ...required });
  });

  it('loads no dependency until it is used', async () => {
    const script = `new (require('gulp-webpack-pipe').Bundler)({});
      console.log(Object.keys(require.cache).filter((file) => file.includes('node_modules')).length);`;
    assert.equal(await new Project({ 'load.js': script }).print('load.js'), '0');
  });
});
