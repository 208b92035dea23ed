// The classic site, and the recipes that its guide names, through an edit, a typo and its fix.
const assert = require('node:assert/strict');
const { listen } = require('../support/browser');
const { blockWith, classicSite, develop, withConfig } = require('../support/develop');
const { colorBecomes } = require('../support/loop');
const { Project } = require('../support/project');

const show = (expression) => `document.querySelector('button').textContent = ${expression};`;

describe('examples/classic-site (slow)', () => {
  it('shows a typo and its fix in Sass, in Pug and in a script', async function () {
    const { page, shows, fixes } = await develop(this, classicSite());
    await fixes('src/styles/_colors.scss', '$accent: $none;', '$accent: red;', () =>
      colorBecomes(page, 'rgb(255, 0, 0)'),
    );
    await fixes('src/partials/footer.pug', 'footer(', 'footer Fixed', () => shows('Fixed'));
    await fixes('src/scripts/app.js', 'const = 1;', show("'Join'"), () => shows('Join'));
  });

  it('loads the new name after an edit, with hashed names during development', async function () {
    const project = classicSite();
    project.write({
      'gulpfile.js': project.read('gulpfile.js').replace("'[name].js'", "'[name].[contenthash].js'"),
    });
    const { page, shows } = await develop(this, project);
    const name = () => page.getAttribute('script[src^=app]', 'src');
    const first = await name();
    await Promise.all([shows('Join'), project.save({ 'src/scripts/app.js': show("'Join'") })]);
    assert.notEqual(await name(), first);
  });
});

describe('the recipe (slow)', () => {
  const PAGE = '<!doctype html><body><button></button><script src="/app.js"></script></body>';

  it('for an API proxy and a history fallback serves both, and updates a deep route', async function () {
    const api = await listen(({ url }, response) => response.end(`from ${url}`));
    const ask = (route) =>
      `fetch('${route}').then((answer) => answer.text()).then((text) => { ${show('text')} });`;
    const project = new Project({
      'gulpfile.js': blockWith('createProxyMiddleware').replace('http://127.0.0.1:8000', api),
      'src/index.html': PAGE,
      'src/app.js': ask('/api/menu'),
    });
    const { shows, fixes } = await develop(this, project, '/shop/cart');
    await shows('from /api/menu');
    await fixes('src/app.js', 'const = 1;', ask('/api/cart'), () => shows('from /api/cart'));
  });

  it('for .env gives the page only the public values, and follows an edit', async function () {
    const project = withConfig(blockWith('dotenv'), {
      '.env': `${blockWith('# .env')}SECRET=hunter2`,
      'src/index.html': PAGE,
      'src/app.js': show('process.env.PUBLIC_API_URL'),
    });
    const { shows, fixes } = await develop(this, project);
    await shows('https://api.example.com');
    await Promise.all([shows('edited'), project.save({ '.env': 'PUBLIC_API_URL=edited\nSECRET=hunter2' })]);
    const both = `${show("process.env.PUBLIC_API_URL + '!'")} window.secret = () => process.env.SECRET;`;
    await fixes('src/app.js', 'const = 1;', both, () => shows('edited!'));
    assert.doesNotMatch(JSON.stringify(project.tree('public')), /hunter2/);
  });

  it('for TypeScript works with its tsconfig.json, and shows a type error', async function () {
    const typed = (value) =>
      `const text: string = ${value}; document.querySelector('button')!.textContent = text;`;
    const project = withConfig(blockWith('ForkTsCheckerPlugin'), {
      'tsconfig.json': blockWith('// tsconfig.json'),
      'src/index.html': PAGE.replace('app.js', 'app.ts'),
      'src/app.ts': typed("'first'"),
    });
    const { shows, fixes } = await develop(this, project);
    await shows('first');
    await fixes('src/app.ts', typed('5'), typed("'fixed'"), () => shows('fixed'));
  });
});
