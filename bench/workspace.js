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

/** three and lodash-es as a project's own sources, about 1,000 modules a copy: webpack would cache node_modules more cheaply. */
function createWorkload(name, copies = 1) {
  const folder = createWorkspace(path.join('bench', name));
  const copy = (from, to) =>
    fs.cpSync(path.join(ROOT, 'node_modules', from), path.join(folder, 'src', to), { recursive: true });
  const lines = Array.from({ length: copies }, (_, index) => {
    copy('three/src', `three${index}`);
    copy('lodash-es', `lodash${index}`);
    return `import * as three${index} from './three${index}/Three.js';
      import * as lodash${index} from './lodash${index}/lodash.js';
      globalThis.libraries${index} = [three${index}, lodash${index}];`;
  });
  lines.push("import edit from './edit.js'; globalThis.edit = edit;");
  fs.writeFileSync(path.join(folder, 'src/app.js'), lines.join('\n'));
  fs.writeFileSync(path.join(folder, 'src/edit.js'), "export default 'edit-0x';");
  fs.mkdirSync(path.join(folder, 'public'));
  backdate(folder);
  return folder;
}

const median = (numbers) => {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};

module.exports = { backdate, createWorkload, createWorkspace, median, ROOT };
