const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Project, ROOT, run } = require('./support/project');

async function succeed(cwd, command, ...args) {
  // Settings of the npm that runs the tests must not leak into the npm under test.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(?:registry|cache))/.test(name)),
  );
  const { status, stdout, output } = await run(command, args, { cwd, env });
  assert.equal(status, 0, output);
  return stdout;
}

/** What a fresh clone holds of the package, with no build output. */
function sourceCopy() {
  const copy = new Project({}, os.tmpdir());
  for (const name of [
    'lib',
    'build.mjs',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'README.md',
    'LICENSE',
    '.gitignore',
  ]) {
    fs.cpSync(path.join(ROOT, name), copy.path(name), { recursive: true });
  }
  return copy;
}

async function runReadmeExample(specifier) {
  const [, gulpfile] = /```js\n([^]+?)```/.exec(fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8'));
  const site = new Project(
    { 'package.json': '{}', 'gulpfile.js': gulpfile, 'src/app.js': "console.log('installed');" },
    os.tmpdir(),
  );
  await succeed(
    site.root,
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    '--save-dev',
    'gulp',
    'webpack',
    specifier,
  );
  await succeed(site.root, 'npx', 'gulp');
  assert.equal(await site.print('public/app.js'), 'installed');
  const { output } = await site.node('-e', "new (require('gulp-webpack-pipe').Bundler)().middleware()");
  assert.match(
    output,
    /middleware\(\) needs webpack-dev-middleware, which is not installed\. Run "npm install/,
  );
}

describe('the package', function () {
  this.timeout(600_000);

  it("packs with correct types, and runs the README's first example", async () => {
    const source = sourceCopy();
    source.link('node_modules', path.join(ROOT, 'node_modules'));
    const tarball = source.path(
      (await succeed(source.root, 'npm', 'pack', '--silent')).trim().split('\n').at(-1),
    );
    await succeed(ROOT, 'npx', 'publint', '--strict', tarball);
    await succeed(ROOT, 'npx', 'attw', '--no-definitely-typed', tarball);
    await runReadmeExample(tarball);
  });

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
