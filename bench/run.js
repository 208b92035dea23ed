// npm run bench [-- benchmark...]. SCALE multiplies the number of rounds.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { saveToFile, wholeProcess } = require('./tools');
const { saveToPage } = require('./servers');
const { createSite, idleShare, saveToSite, startToSite } = require('./site');
const { createWorkload, median } = require('./workspace');

const SCALE = Number(process.env.SCALE ?? 1);
const ALONE = { name: 'the bundler alone', tool: 'alone' };
/** Tools with no target are figures for reference, and run only in one round of `every`: odd, so that the order alternates. */
const STREAM = { name: 'webpack-stream', tool: 'webpack-stream', rspack: false, every: 7 };
const ESBUILD = { name: 'gulp-esbuild', tool: 'gulp-esbuild', every: 7 };
const SERVE = { name: 'webpack serve', tool: 'webpack serve', rspack: false };

/** Users feel the first edits too, so none is left out. */
const pages = { start: saveToPage, mode: 'development', warmUps: 0, starts: 1, rounds: 24 };
const edits = { start: saveToFile, mode: 'development', warmUps: 3 };
const builds = { start: wholeProcess, starts: 1, warmUps: 1 };

const site = { start: saveToSite, create: createSite, warmUps: 0, starts: 1, rounds: 12 };
const USUAL = { name: 'gulp.watch, webpack-stream and browser-sync', tool: 'usual' };
/** The site uses Bootstrap 5.3, which needs version 1 of sass-embedded. */
const EMBEDDED = { sassPackage: 'sass-embedded1' };

/** `eval` does not show the user's own lines. It is here to show what the maps cost. */
const CHEAPER_DEVTOOLS = [
  'cheap-module-source-map',
  'eval-source-map',
  'eval-cheap-module-source-map',
  'eval',
].map((devtool) => ({ name: `ours with devtool ${devtool}`, tool: 'ours', devtool }));

/** Two processes differ in speed for as long as they live, so a benchmark of edits has several `starts`. */
const BENCHMARKS = {
  'site-script': { title: 'a site, a script', ...site, edit: 'script', others: [{ ...USUAL, target: 0.4 }] },
  'site-devtool': {
    title: 'a site, a script with devtool source-map',
    ...site,
    ...EMBEDDED,
    edit: 'script',
    rounds: 24,
    others: CHEAPER_DEVTOOLS,
  },
  'site-styles': {
    title: 'a site, a Sass partial',
    ...site,
    edit: 'styles',
    others: [{ ...USUAL, target: 0.65 }],
  },
  'site-styles-embedded': {
    title: 'a site, a Sass partial with sass-embedded',
    ...site,
    ...EMBEDDED,
    edit: 'styles',
    others: [
      { ...USUAL, name: `${USUAL.name}, with sass`, sassPackage: 'sass', target: 0.25 },
      { ...USUAL, name: `${USUAL.name}, with sass-embedded` },
    ],
  },
  'site-page': { title: 'a site, one page', ...site, edit: 'page', others: [{ ...USUAL, target: 0.4 }] },
  'site-footer': {
    title: 'a site, the footer',
    ...site,
    edit: 'footer',
    others: [{ ...USUAL, target: 0.65 }],
  },
  'site-images': {
    title: 'a site with 20,000 images, a script',
    ...site,
    edit: 'script',
    images: 20_000,
    rounds: 24,
    others: [{ name: 'ours with 200 images', tool: 'ours', images: 200, target: 1.2 }],
  },
  'site-start': {
    title: 'a site, from the command to the first page',
    ...site,
    ...EMBEDDED,
    start: startToSite,
    warmUps: 1,
    others: [{ ...USUAL, target: 1 }],
  },
  page: { title: 'save to page, webpack', ...pages, others: [{ ...SERVE, target: 0.5 }] },
  'page-reload': {
    title: 'save to page, with a reload',
    ...pages,
    reloads: true,
    others: [{ ...SERVE, target: 0.9 }],
  },
  'page-devtool': {
    title: 'save to page, with a reload and devtool source-map',
    ...pages,
    reloads: true,
    others: CHEAPER_DEVTOOLS,
  },
  'page-unused': {
    title: 'save to page, 20,000 unused files',
    ...pages,
    unusedFiles: 20_000,
    others: [{ ...SERVE, target: 0.6 }],
  },
  'page-types': {
    title: 'save to page, with type checks',
    ...pages,
    typeChecks: true,
    rounds: 7,
    others: [{ ...SERVE, target: 0.85 }],
  },
  'page-rspack': {
    title: 'save to page, Rspack',
    ...pages,
    rspack: true,
    others: [{ name: 'rspack serve', tool: 'rspack serve', target: 0.8 }],
  },
  'page-vite': {
    title: 'save to page, Rspack',
    ...pages,
    rspack: true,
    others: [{ name: 'Vite', tool: 'vite' }],
  },
  'edit-first': {
    title: 'the first 25 edits, webpack',
    ...edits,
    warmUps: 0,
    starts: 6,
    rounds: 25,
    others: [{ ...ALONE, target: 0.95 }],
  },
  edit: {
    title: 'one edit, webpack',
    ...edits,
    starts: 5,
    rounds: 32,
    others: [
      { ...ALONE, target: 1.05 },
      { ...ALONE, name: 'the bundler alone with cacheUnaffected', unaffected: true, every: 5 },
      STREAM,
    ],
  },
  'edit-rspack': {
    title: 'one edit, Rspack',
    ...edits,
    rspack: true,
    starts: 6,
    rounds: 25,
    others: [
      { ...ALONE, target: 1.25 },
      { name: 'ours when gulp.watch has all sources', tool: 'ours', globs: 'src/**', every: 3 },
    ],
  },
  'edit-large': {
    title: 'one edit, ten times the modules',
    ...edits,
    copies: 10,
    warmUps: 2,
    starts: 2,
    rounds: 8,
    others: [{ ...ALONE, target: 1.05 }],
  },
  cold: {
    title: 'cold development',
    ...builds,
    mode: 'development',
    rounds: 32,
    others: [{ ...ALONE, target: 1.08 }, { ...STREAM, every: 1 }, ESBUILD],
  },
  'cold-rspack': {
    title: 'cold production, Rspack',
    ...builds,
    mode: 'production',
    rspack: true,
    rounds: 80,
    others: [{ ...ALONE, target: 1.12 }, ESBUILD],
  },
  cache: {
    title: 'second process, filesystem cache',
    ...builds,
    mode: 'production',
    diskCache: true,
    // The second process still writes to the cache.
    warmUps: 2,
    rounds: 48,
    others: [
      { ...ALONE, target: 1.08 },
      { ...STREAM, every: 23 },
    ],
  },
};

function row(title, what, ratio, target, figures) {
  const verdict = target ? `${target} ${ratio <= target ? 'met' : 'MISSED'}` : '';
  if (target && ratio > target) process.exitCode = 1;
  console.log(`| ${title} | ${what} | ${ratio.toFixed(3)} | ${verdict} | ${figures} |`);
}

/** The range that holds the true median with 95% confidence, whatever the distribution. */
function confidenceInterval(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  const outside = Math.max(0, Math.floor((sorted.length - 1.96 * Math.sqrt(sorted.length)) / 2));
  return [sorted[outside], sorted.at(-1 - outside)];
}

const createBundle = (name, { copies }) => createWorkload(name, copies);

/** Each round has one sample of each tool, in an order that alternates. */
async function runRounds({ start, create = createBundle, warmUps, rounds, ...settings }, tools) {
  const running = [];
  const results = [];
  try {
    for (const [index, tool] of tools.entries()) {
      const folder = create(String(index), { ...settings, ...tool });
      running.push({ ...tool, index, folder, ...(await start(folder, { ...settings, ...tool })) });
    }
    for (let round = -warmUps; round < Math.ceil(rounds * SCALE); round++) {
      const samples = [];
      for (const { measure, index, every = 1 } of round % 2 ? running.toReversed() : running) {
        if (round % every === 0) samples[index] = await measure();
      }
      if (round >= 0) results.push(samples);
    }
  } finally {
    for (const { stop, folder } of running) {
      await stop();
      fs.rmSync(folder, { recursive: true });
    }
  }
  return results;
}

async function benchmark({ title, others, starts, ...settings }) {
  const rounds = [];
  for (let count = 0; count < starts; count++)
    rounds.push(...(await runRounds(settings, [{ tool: 'ours' }, ...others])));

  others.forEach(({ name, target }, index) => {
    for (const [measure, unit] of [
      ['time', 'ms'],
      ...(target && rounds[0][0].memory ? [['memory', 'MiB']] : []),
    ]) {
      const pairs = rounds
        .filter((round) => round[index + 1])
        .map((round) => [round[0][measure], round[index + 1][measure]]);
      const ratios = pairs.map(([ours, other]) => ours / other);
      const medians = [0, 1].map((side) => median(pairs.map((pair) => pair[side])).toFixed(0));
      const range = confidenceInterval(ratios).map((ratio) => ratio.toFixed(3));
      const figures = `${medians.join(' / ')} ${unit}; ${range.join(' to ')}; ${pairs.length} rounds`;
      row(title, `${measure} over ${name}`, median(ratios), measure === 'time' && target, figures);
    }
  });
}

function growth() {
  const results = JSON.parse(
    execFileSync(process.execPath, ['--expose-gc', path.join(__dirname, 'growth.js')]),
  );
  for (const [what, { ratio, small, large }] of Object.entries(results)) {
    row(`ten times the ${what}`, 'our own share', ratio, 12, `${large.toFixed(0)} / ${small.toFixed(0)} ms`);
  }
}

/** The two sizes take turns, each in a new process. */
function htmlPages() {
  const build = (count, mode) =>
    JSON.parse(execFileSync(process.execPath, [path.join(__dirname, 'html-pages.js'), count, mode]));
  for (const mode of ['development', 'production']) {
    const pairs = Array.from({ length: Math.ceil(5 * SCALE) }, () => [build(400, mode), build(40, mode)]);
    for (const [measure, unit] of [
      ['time', 'ms'],
      ['memory', 'MiB'],
    ]) {
      const ratio = median(pairs.map(([large, small]) => large[measure] / small[measure]));
      const medians = [0, 1].map((side) => median(pairs.map((pair) => pair[side][measure])).toFixed(0));
      row(
        `400 HTML entries, ${mode}`,
        `${measure} over 40 pages`,
        ratio,
        10,
        `${medians.join(' / ')} ${unit}`,
      );
    }
  }
}

async function idle() {
  row('a site with 20,000 images, idle', 'share of one core', await idleShare(20_000), 0.02, '');
}

const OTHERS = { growth, 'html-pages': htmlPages, idle };
const NAMES = Object.keys({ ...BENCHMARKS, ...OTHERS });
const chosen = process.argv.length > 2 ? process.argv.slice(2) : NAMES;
const unknown = chosen.find((name) => !NAMES.includes(name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". Choose from ${NAMES.join(', ')}.`);

console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}\n`);
console.log(
  '| benchmark | measure | median ratio | target | medians; 95% interval of the ratio |\n|---|---|---|---|---|',
);
(async () => {
  for (const name of chosen) await (OTHERS[name] ? OTHERS[name]() : benchmark(BENCHMARKS[name]));
})();
