// The devtool of the guides has to lead from what runs in the browser back to the user's own lines.
const assert = require('node:assert/strict');
const { originalPositionFor, sourceContentFor, TraceMap } = require('@jridgewell/trace-mapping');
const { blockWith, classicSite, develop, withConfig } = require('../support/develop');
const { trace } = require('../support/maps');
const { Project } = require('../support/project');

const POLICY = `<meta http-equiv="Content-Security-Policy" content="script-src 'self'">`;
const pageWith = (tags) => `<!doctype html><head>${POLICY}</head><body><h1>Home</h1>${tags}</body>`;
/** The line whose place the browser notes. */
const NOTE = 'Object.assign(window, { stack: new Error().stack });';

/** The code of a script or a stylesheet, and the map that its comment names. */
async function fetchWithMap(url) {
  const code = await (await fetch(url)).text();
  const name = /^\/[/*]# sourceMappingURL=([^\s*]+)/m.exec(code)?.[1];
  assert.ok(name, `${url} names no source map`);
  return { code, map: await (await fetch(new URL(name, url))).json() };
}

async function assertLeadsTo(page, project, file) {
  const stack = await page.evaluate('window.stack');
  assert.ok(stack, 'The script has not run.');
  const [, url, line, column] = /(http:[^\s)]+):(\d+):(\d+)/.exec(stack);
  const map = new TraceMap((await fetchWithMap(url)).map);
  const place = originalPositionFor(map, { line: Number(line), column: column - 1 });

  const source = project.read(file);
  assert.equal(sourceContentFor(map, place.source), source);
  assert.equal(source.split('\n')[place.line - 1], NOTE);
}

/** The config of Getting started, with the rules of a recipe. */
const withRecipe = (recipe, files) =>
  withConfig(
    `module.exports = (...args) => ({ ...require('./guide.js')(...args), ...require('./recipe.js') });`,
    {
      'guide.js': blockWith('// webpack.config.js', 'docs/getting-started.md'),
      'recipe.js': recipe,
      'static/robots.txt': '',
      ...files,
    },
  );

describe("the devtool of the guides shows the user's own lines (slow)", () => {
  it('behind babel-loader', async function () {
    const project = withRecipe(blockWith("loader: 'babel-loader'"), {
      'src/index.html': pageWith('<script type="module" src="app.js"></script>'),
      'src/app.js': `export class Menu { open = () => {}; }\n\n${NOTE}`,
    });
    const { page } = await develop(this, project);
    assert.match(project.read('public/app.js'), /_classCallCheck/);
    await assertLeadsTo(page, project, 'src/app.js');
  });

  it('behind ts-loader', async function () {
    const project = withRecipe(blockWith('ForkTsCheckerPlugin'), {
      'tsconfig.json': blockWith('// tsconfig.json'),
      'src/index.html': pageWith('<script type="module" src="app.ts"></script>'),
      'src/app.ts': `export interface Menu {\n  isOpen: boolean;\n}\n\n${NOTE}`,
    });
    const { page } = await develop(this, project);
    await assertLeadsTo(page, project, 'src/app.ts');
  });

  it('in a Sass partial of an extracted stylesheet', async function () {
    const project = Project.example('dev-server');
    project.write({
      'src/styles/_colors.scss': `.marked { top: 0 }\n${project.read('src/styles/_colors.scss')}`,
    });
    const { page } = await develop(this, project);
    const { code, map } = await fetchWithMap(new URL('css/index.css', page.url()));
    assert.match(trace(code, map, '.marked'), /src\/styles\/_colors\.scss:1:0$/);
  });

  it('in a classic script of an HTML entry, and leaves the production build without maps', async function () {
    const project = new Project({
      'gulpfile.js': blockWith('// gulpfile.js', 'docs/getting-started.md'),
      'static/robots.txt': '',
      'src/index.html': pageWith('<script src="classic.js"></script>'),
      'src/classic.js': `var menu;\n\n${NOTE}`,
    });
    assert.equal((await project.gulp('build')).status, 0);
    assert.doesNotMatch(JSON.stringify(project.tree('public')), /\.map|eval\(/);
    const { page } = await develop(this, project);
    await assertLeadsTo(page, project, 'src/classic.js');
  });

  it('in the classic site, and leaves its production build without maps', async function () {
    const project = classicSite();
    project.write({ 'src/scripts/app.js': `export const menu = 1;\n\n${NOTE}` });
    assert.equal((await project.gulp('build')).status, 0);
    assert.doesNotMatch(JSON.stringify(project.tree('public')), /\.js\.map|eval\(/);
    const { page } = await develop(this, project);
    await assertLeadsTo(page, project, 'src/scripts/app.js');
  });
});
