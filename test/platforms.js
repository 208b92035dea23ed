// npm run test:platforms [-- platform... [--mocha-flag=value]]. Installs other Nodes, and runs the tests of `npm test` on each.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const ROOT = path.resolve(__dirname, '..');
const HOME = path.join(ROOT, '.tmp/platforms');
const PLATFORMS = {
  22: ['--platform=linux-64', 'nodejs=22'],
  24: ['--platform=linux-64', 'nodejs=24'],
  newest: ['--platform=linux-64', 'nodejs'],
  windows: ['--platform=win-64', 'nodejs=22'],
};
/** These belong to `npm run test:full`. */
const REPEATS = 'oldest webpack|on Rspack|gulp 4|installed package|repeated|[(]slow[)]';
/** Wine 8 makes no symbolic links, has no git, and lacks a library that all programs in Rust and Go need. */
const NOT_ON_WINE = [
  'link|workspace|webpack is not installed|as people save them.* from gulp|refuses a bad value',
  'git checkout',
  "Rspack|the other's CSS plugin|earlier plugin's map|new Tailwind class|stylable",
].join('|');
const WINE_FLAGS = [
  '--require=./test/support/wine.js',
  ...['package/layers', 'package/types', 'watch/systems'].map((name) => `--ignore=test/${name}.test.js`),
];

/** Installs conda-forge's build of Node, and gives its folder. */
function install(name) {
  const prefix = path.join(HOME, name);
  const flags = ['--yes', '--quiet', '--override-channels', '--channel=conda-forge', `--prefix=${prefix}`];
  fs.rmSync(prefix, { recursive: true, force: true });
  execFileSync('micromamba', ['create', ...flags, ...PLATFORMS[name]], { stdio: 'inherit' });
  return prefix;
}

function onLinux(prefix) {
  return { command: [path.join(prefix, 'bin/node')], env: process.env };
}

/** The checkout has only the Linux build of sass-embedded. Gives the folder of packages that holds the other. */
function installWindowsSass() {
  const prefix = path.join(HOME, 'windows-packages');
  const { version } = require('../package-lock.json').packages['node_modules/sass-embedded'];
  const flags = ['--force', '--ignore-scripts', '--no-save', '--silent', `--prefix=${prefix}`];
  execFileSync('npm', ['install', ...flags, `sass-embedded-win32-x64@${version}`], { stdio: 'inherit' });
  return path.join(prefix, 'node_modules');
}

function onWine(prefix) {
  if (spawnSync('wine', ['--version']).error) {
    execFileSync('apt-get', ['update', '-qq'], { stdio: 'inherit' });
    execFileSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', 'wine', 'wine64'], {
      stdio: 'inherit',
    });
  }
  const env = {
    ...process.env,
    NODE_PATH: `Z:${installWindowsSass()}`,
    // Outside the project, since it holds a link to the root of the file system.
    WINEPREFIX: path.join(os.tmpdir(), 'gulp-webpack-pipe-wine'),
    WINEDEBUG: '-all',
    LANG: 'C.UTF-8',
    // It would be asked about the drive for each stat, which triples the time.
    WINEDLLOVERRIDES: 'mountmgr.sys=d',
  };
  execFileSync('wine', ['winecfg', '-v', 'win10'], { env, stdio: 'ignore' });
  return { command: ['wine', path.join(prefix, 'node.exe')], env };
}

function test(name, flags) {
  const prefix = install(name);
  const { command, env } = name === 'windows' ? onWine(prefix) : onLinux(prefix);
  const mocha = [
    'node_modules/mocha/bin/mocha.js',
    '--no-config',
    '--require=./test/support/hooks.js',
    '--timeout=60000',
    '--no-color',
    '--exit',
    '--parallel',
    '--jobs=2',
    ...(name === 'windows' ? WINE_FLAGS : []),
  ];
  const selection = flags.some((flag) => flag.startsWith('--grep'))
    ? []
    : [`--grep=${REPEATS}${name === 'windows' ? `|${NOT_ON_WINE}` : ''}`, '--invert'];
  // Node for Windows cannot write to a Unix pipe.
  const log = path.join(HOME, `${name}.log`);
  const output = fs.openSync(log, 'w');
  const run = (...args) =>
    spawnSync(command[0], [...command.slice(1), ...args], {
      cwd: ROOT,
      env,
      stdio: ['ignore', output, output],
    });
  run('-p', '`Node ${process.version} on ${process.platform}`');
  const { status } = run(...mocha, ...selection, ...flags, 'test/**/*.test.js');
  const text = fs.readFileSync(log, 'utf8');
  const counts = text.match(/\d+ (?:passing.*|pending|failing)/g) ?? ['no result'];
  console.log(`${text.split(/\r?\n/)[0]}: ${counts.join(', ')}. See ${path.relative(ROOT, log)}.`);
  if (status !== 0) process.exitCode = 1;
}

if (process.platform !== 'linux' || process.arch !== 'x64')
  throw new Error('This needs Linux on x64. Elsewhere, run npm test.');
if (spawnSync('micromamba', ['--version']).error)
  throw new Error('This needs micromamba to install other versions of Node. Put it on your PATH.');
const args = process.argv.slice(2);
const chosen = args.filter((arg) => !arg.startsWith('--'));
const unknown = chosen.find((name) => !PLATFORMS[name]);
if (unknown)
  throw new Error(`There is no platform "${unknown}". Choose from ${Object.keys(PLATFORMS).join(', ')}.`);
for (const name of chosen.length > 0 ? chosen : Object.keys(PLATFORMS))
  test(
    name,
    args.filter((arg) => arg.startsWith('--')),
  );
