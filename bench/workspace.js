const fs = require('node:fs');
const path = require('node:path');

const ROOT = path.resolve(__dirname, '..');

/** An empty folder inside this package, so that our dependencies resolve from it. */
function createWorkspace(name) {
  const folder = path.join(ROOT, '.tmp', name);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(path.join(folder, 'src'), { recursive: true });
  return folder;
}

/** webpack does not trust its cache for files that are only seconds old. */
function backdate(folder) {
  const past = new Date(Date.now() - 600_001);
  for (const name of ['.', ...fs.readdirSync(folder, { recursive: true })])
    fs.utimesSync(path.join(folder, name), past, past);
}

/** three and lodash-es as a project's own sources: webpack would cache node_modules more cheaply. */
function createWorkload() {
  const folder = createWorkspace('bench');
  const copy = (from, to) =>
    fs.cpSync(path.join(ROOT, 'node_modules', from), path.join(folder, 'src', to), { recursive: true });
  copy('three/src', 'three');
  copy('lodash-es', 'lodash');
  fs.writeFileSync(
    path.join(folder, 'src/app.js'),
    `import * as three from './three/Three.js';
     import * as lodash from './lodash/lodash.js';
     import edit from './edit.js';
     globalThis.app = { three, lodash, edit };`,
  );
  fs.mkdirSync(path.join(folder, 'public'));
  backdate(folder);
  return folder;
}

const median = (numbers) => {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};

module.exports = { backdate, createWorkload, createWorkspace, median, ROOT };
