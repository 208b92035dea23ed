// Runs one tool through the gulp command, in a folder of its own. `measure` gives one sample.
const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { createInterface } = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');
const { ROOT } = require('./workspace');

const command = (task, folder, settings, gulpfile = 'gulpfile.js') => [
  process.execPath,
  [
    path.join(ROOT, 'node_modules/gulp/bin/gulp.js'),
    '--gulpfile',
    path.join(__dirname, gulpfile),
    '--cwd',
    folder,
    task,
  ],
  { env: { ...process.env, BENCH_TOOL: JSON.stringify(settings) } },
];

function hasLatestEdit(folder) {
  const [mark] = /edit-\w+/.exec(fs.readFileSync(path.join(folder, 'src/edit.js'), 'utf8'));
  return ['app.js', 'app.js.map'].every((name) =>
    fs.readFileSync(path.join(folder, 'public', name)).includes(mark),
  );
}

/** The time of the whole process, from its start to its exit. */
function wholeProcess(folder, settings) {
  const measure = () => {
    fs.rmSync(path.join(folder, 'public'), { recursive: true, force: true });
    const start = performance.now();
    execFileSync(...command('build', folder, settings));
    const time = performance.now() - start;
    if (!hasLatestEdit(folder)) throw new Error(`${settings.tool} did not build the source.`);
    return { time, memory: Number(fs.readFileSync(path.join(folder, 'memory'), 'utf8')) };
  };
  return { measure, stop() {} };
}

let marks = 0;

/** The time from a save to the written file, in a process that keeps running. */
async function saveToFile(folder, settings) {
  const child = spawn(...command('watch', folder, settings));
  child.stderr.pipe(process.stderr);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const written = async (since) => {
    for (let line; !(line = await lines.next()).done;) {
      const at = BigInt(/^written (\d+)/.exec(line.value)?.[1] ?? 0);
      if (at > since && hasLatestEdit(folder)) return Number(at - since) / 1e6;
    }
    throw new Error(`${settings.tool} exited.`);
  };
  await written(0n);

  const measure = async () => {
    // What a watcher does after a build, its own or the other tool's, is not to be timed.
    await sleep(200 * (settings.copies ?? 1));
    const start = process.hrtime.bigint();
    fs.writeFileSync(path.join(folder, 'src/edit.js'), `export default 'edit-${++marks}x';`);
    return { time: await written(start) };
  };
  return { measure, stop: () => (child.kill(), once(child, 'exit')) };
}

module.exports = { command, saveToFile, wholeProcess };
