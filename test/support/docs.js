const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./project');

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs
    .readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');
const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`\`\`\`${language}\\n([^]+?)\`\`\``, 'g'))].map(([, code]) => code);

/** Every code block of a page, with the file name that its first line gives in a comment. */
const allBlocksOf = (page) =>
  [...read(page).matchAll(/^```(\w*)\n([^]+?)^```/gm)].map(([, language, code]) => ({
    language,
    code,
    name: /^(?:\/\/-?|#|<!--|\/\*) ([\w./-]*\.\w+)(?: -->| \*\/)?\n/.exec(code)?.[1],
  }));

/** For `node --require`. It keeps browser-sync on loopback, and makes every `dest` say what it has written. */
const PRELOAD = `
  if (process.argv[1]?.includes('gulp')) {
    const load = require('node:module').createRequire(process.cwd() + '/');
    const gulp = load('gulp');
    const { dest } = gulp;
    gulp.dest = (...args) => dest(...args).on('data', (file) =>
      console.log('wrote', file.relative, 'with', /edited|fixed/.exec(file.contents)?.[0]));
    if (process.env.PORT) {
      const sync = load('browser-sync');
      const { init } = sync;
      const local = { listen: '127.0.0.1', port: Number(process.env.PORT), online: false, open: false, ui: false };
      sync.init = (options, done) => init({ ...options, ...local, ...(options.proxy && { proxy: process.env.PROXY }) }, done);
    }
  }`;

module.exports = { allBlocksOf, blocksOf, PAGES, PRELOAD, read };
