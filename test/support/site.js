// A small site under bundler.watch(), and a page to look at it.
const { openPage } = require('./browser');
const { Loop, SERVERS, watchLog } = require('./loop');
const { Project } = require('./project');

const html = (...files) =>
  `<!doctype html><body><h1></h1><h2></h2>${files
    .map((file) =>
      file.endsWith('.css') ? `<link rel="stylesheet" href="${file}">` : `<script src="${file}"></script>`,
    )
    .join('')}</body>`;
/** An entry that shows a module's word, and takes updates of it. */
const shower = (tag, request) => `import word from '${request}';
  const show = () => (document.querySelector('${tag}').textContent = word);
  show();
  import.meta.webpackHot?.accept('${request}', show);`;
const word = (text, file = 'lib/word.js') => ({ [file]: `export default '${text}';` });
const color = (red) => ({ 'lib/_color.scss': `$color: rgb(${red}, 0, 0);` });
const SASS = "@use '../lib/color'; h1 { color: color.$color }";
const SITE = {
  'src/app.js': shower('h1', '../lib/word.js'),
  ...word('first'),
  'public/index.html': html('app.js'),
};
const STYLED = {
  ...SITE,
  ...color(1),
  'src/app.js': `import '../lib/app.scss'; ${SITE['src/app.js']}`,
  'lib/app.scss': SASS,
  'public/index.html': html('app.css', 'app.js'),
};

/** Serves a project, and starts its watch. `prepare` may change the loop, and give its task or a list. `before` and `after` are other middleware. */
async function openSite(
  test,
  engine,
  files,
  { config, options, server = 'browser-sync', prepare, watch, before = [], after = [] } = {},
) {
  const page = await openPage(test);
  const said = watchLog();
  const project = new Project(files);
  const own = typeof config === 'function' ? config(project) : project.config(config);
  const loop = new Loop(project, own, engine.options(options));
  const address = await SERVERS[server](project.path('public'), [
    ...before,
    loop.bundler.middleware(),
    ...after,
  ]);
  const task = prepare?.(loop);
  await (Array.isArray(task)
    ? loop.bundler.watch(task, watch?.(project))
    : loop.start(task, watch?.(project)));
  const shows = (text, tag = 'h1') => page.waitForSelector(`${tag}:text-is("${text}")`);
  return { page, project, loop, address, shows, said };
}

module.exports = { color, html, openSite, SASS, shower, SITE, STYLED, word };
