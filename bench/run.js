// npm run bench [-- race...]. ROUNDS sets how often each race is run.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createWorkload, median, ROOT } = require('./workspace');

const ROUNDS = Number(process.env.ROUNDS ?? 7);

/** Each comparison is [ours, rival, measure, target]. One with no target is for reference. */
const RACES = {
  cold: {
    title: 'cold development build',
    settings: { mode: 'development' },
    comparisons: [
      ['ours', 'webpack-stream', 'task', 0.9],
      ['ours', 'floor', 'task', 1.03],
      ['ours', 'floor', 'command'],
      ['ours', 'floor', 'memory', 1.05],
      ['ours', 'gulp-esbuild', 'task'],
    ],
  },
  edit: {
    title: 'one edit under gulp.watch',
    settings: { mode: 'development', edits: 7 },
    comparisons: [
      ['ours', 'webpack-stream', 'task', 0.3],
      ['ours-rspack', 'webpack-stream', 'task', 0.1],
    ],
  },
  cache: {
    title: 'second process, production, filesystem cache',
    settings: { mode: 'production', diskCache: true },
    comparisons: [
      ['ours', 'webpack-stream', 'task', 0.15],
      ['ours', 'floor', 'task'],
    ],
  },
  production: {
    title: 'cold production build',
    settings: { mode: 'production' },
    comparisons: [
      ['ours-rspack', 'webpack-stream', 'task', 0.1],
      ['ours-rspack', 'gulp-esbuild', 'task'],
    ],
  },
};

let marks = 0;
function edit(folder) {
  const file = path.join(folder, 'src/edit.js');
  fs.writeFileSync(file, `export default 'edit-${++marks}x';`);
  const past = new Date(Date.now() - 60_001);
  fs.utimesSync(file, past, past);
}

function runGulp(folder, contestant, settings) {
  // A cached build is timed with no edit since the first process, so the old output has to go.
  if (!settings.diskCache) edit(folder);
  for (const name of fs.readdirSync(path.join(folder, 'public')))
    fs.rmSync(path.join(folder, 'public', name));
  const args = [
    path.join(ROOT, 'node_modules/gulp/bin/gulp.js'),
    '--gulpfile',
    path.join(__dirname, 'gulpfile.js'),
    '--cwd',
    folder,
  ];
  const start = performance.now();
  execFileSync(process.execPath, args, {
    env: { ...process.env, RACE: JSON.stringify({ contestant, ...settings }) },
  });
  const command = performance.now() - start;
  const { times, memory } = JSON.parse(fs.readFileSync(path.join(folder, 'result.json'), 'utf8'));
  return { task: median(times), command, memory };
}

function row(title, what, ratio, target, figures) {
  const verdict = target ? `${target} ${ratio <= target ? 'met' : 'MISSED'}` : '';
  if (target && ratio > target) process.exitCode = 1;
  console.log(`| ${title} | ${what} | ${ratio.toFixed(3)} | ${verdict} | ${figures} |`);
}

function race(folder, { title, settings, comparisons }) {
  const contestants = [...new Set(comparisons.flatMap(([ours, rival]) => [ours, rival]))];
  edit(folder);
  if (settings.diskCache) for (const contestant of contestants) runGulp(folder, contestant, settings);
  const rounds = Array.from({ length: ROUNDS }, (_, round) => {
    const order = round % 2 ? contestants.toReversed() : contestants;
    return Object.fromEntries(order.map((contestant) => [contestant, runGulp(folder, contestant, settings)]));
  });
  for (const [ours, rival, measure, target] of comparisons) {
    const ratios = rounds.map((round) => round[ours][measure] / round[rival][measure]);
    const [a, b] = [ours, rival].map((name) =>
      median(rounds.map((round) => round[name][measure])).toFixed(0),
    );
    const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
    row(
      title,
      `${measure}: ${ours} / ${rival}`,
      median(ratios),
      target,
      `${a} / ${b} ${measure === 'memory' ? 'MiB' : 'ms'}; ${range}`,
    );
  }
}

function growth() {
  const results = JSON.parse(
    execFileSync(process.execPath, ['--expose-gc', path.join(__dirname, 'growth.js')]),
  );
  for (const [what, { ratio, small, large }] of Object.entries(results)) {
    row(`ten times the ${what}`, 'our own share', ratio, 12, `${large.toFixed(0)} / ${small.toFixed(0)} ms`);
  }
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : [...Object.keys(RACES), 'growth'];
const unknown = chosen.find((name) => name !== 'growth' && !RACES[name]);
if (unknown)
  throw new Error(`There is no race "${unknown}". Choose from ${Object.keys(RACES).join(', ')} and growth.`);

console.log(
  `${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}, ${ROUNDS} rounds\n`,
);
console.log('| race | measure | median ratio | target | medians; range of ratios |\n|---|---|---|---|---|');
const folder = createWorkload();
for (const name of chosen) {
  if (name === 'growth') growth();
  else race(folder, RACES[name]);
}
