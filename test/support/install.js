// Packs the package and installs it, as a user would.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Project, ROOT, run } = require('./project');

/** Settings of the npm that runs the tests must not leak into the npm under test. */
const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^NODE_OPTIONS$|^npm_(?!config_(?:registry|cache))/.test(name),
    ),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

async function succeed(cwd, command, ...args) {
  const { status, stdout, output } = await run(command, args, { cwd, env: USER_ENV });
  assert.equal(status, 0, output);
  return stdout;
}

/** What a fresh clone holds of the package, with no build output. */
function sourceCopy() {
  const copy = new Project({}, os.tmpdir());
  const names =
    'lib docs build.mjs package.json package-lock.json tsconfig.json README.md LICENSE .gitignore';
  for (const name of names.split(' ')) fs.cpSync(path.join(ROOT, name), copy.path(name), { recursive: true });
  return copy;
}

async function packTo(tarball) {
  const source = sourceCopy();
  source.link('node_modules', path.join(ROOT, 'node_modules'));
  const name = (await succeed(source.root, 'npm', 'pack', '--silent')).trim().split('\n').at(-1);
  // Packing takes the `prepare` script out for a moment.
  assert.equal(source.read('package.json'), fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  fs.copyFileSync(source.path(name), tarball);
}

module.exports = { packTo, sourceCopy, succeed, USER_ENV };
