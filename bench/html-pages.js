// node html-pages.js COUNT MODE. Builds that many pages which share a stylesheet and two scripts, and prints the cost.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { finished } = require('node:stream/promises');
const { src, dest } = require('gulp');
const webpack = require('gulp-webpack-pipe');

const [count, mode] = process.argv.slice(2);
const root = fs.mkdtempSync(path.join(os.tmpdir(), 'html-pages-'));
const lines = (length, line) => Array.from({ length }, (_, index) => line(index)).join('\n');

const page = (number) => `<!doctype html><html><head><meta charset="utf-8"><title>Page ${number}</title>
<link rel="stylesheet" href="../main.css"><script>var page = ${number};</script></head><body><img src="../logo.svg">
${lines(60, (index) => `<p class="c${index}">Text ${number} with <a href="../part0/page0.html">a link</a>.</p>`)}
<script src="../library.js"></script><script type="module" src="../app.js"></script></body></html>`;

function writeSite(folder, pages) {
  const files = {
    'main.css': lines(2000, (index) => `.c${index} { top: ${index}px }`),
    'library.js': lines(500, (index) => `function f${index}(value) { return value + ${index}; }`),
    'app.js': "import word from './word.js'; document.title += word;",
    'word.js': "export default '!';",
    'logo.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
  };
  for (let number = 0; number < pages; number++)
    files[`part${number % 10}/page${number}.html`] = page(number);
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
}

async function timeBuild(name, pages) {
  const context = path.join(root, name);
  writeSite(path.join(context, 'src'), pages);
  const start = performance.now();
  const built = src('src/**/*.html', { cwd: context }).pipe(webpack({ mode, context }, { quiet: true }));
  await finished(built.pipe(dest(path.join(context, 'public'))).resume());
  return performance.now() - start;
}

(async () => {
  // The time that webpack takes to load would hide the growth.
  await timeBuild('warm-up', 1);
  const time = await timeBuild('site', Number(count));
  const written = fs.readdirSync(path.join(root, 'site/public'), { recursive: true });
  fs.rmSync(root, { recursive: true });
  if (written.filter((name) => name.endsWith('.html')).length !== Number(count))
    throw new Error('Pages are missing.');
  console.log(JSON.stringify({ time, memory: process.resourceUsage().maxRSS / 1024 }));
})();
