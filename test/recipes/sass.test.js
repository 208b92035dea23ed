// The Sass set-ups of the guides, with the versions that a new user gets.
const assert = require('node:assert/strict');
const path = require('node:path');
const { blockWith, classicSite, develop, withConfig } = require('../support/develop');
const {
  colorBecomes,
  connects,
  overlayClears,
  overlayOf,
  overlayShows,
  wasReloaded,
} = require('../support/loop');
const { Project, ROOT } = require('../support/project');

const PARTIAL = 'src/styles/_colors.scss';
const STYLED_PAGE = {
  'static/robots.txt': '',
  'src/index.html':
    '<!doctype html><link rel="stylesheet" href="styles/main.scss"><body><h1>Home</h1></body>',
  'src/styles/main.scss': "@use 'colors'; h1 { color: colors.$accent }",
  [PARTIAL]: '$accent: navy;',
};

const linkPackage = (project, name, installedAs = name) =>
  project.link(`node_modules/${name}`, path.join(ROOT, 'node_modules', installedAs));

/** Makes the change that a diff block of the docs shows. */
function withDiff(code, diff) {
  const linesWith = (sign) =>
    diff
      .split('\n')
      .filter((line) => line.startsWith(sign))
      .map((line) => line.slice(1))
      .join('\n');
  assert.ok(code.includes(linesWith('-')), diff);
  return code.replace(linesWith('-'), linesWith('+'));
}

/** Edits the partial, makes a typo in it, and fixes that. The page must not reload. */
async function editPartial(test, project) {
  const { page, gulp } = await develop(test, project);
  project.save({ [PARTIAL]: '$accent: rgb(1, 0, 0);' });
  await colorBecomes(page, 'rgb(1, 0, 0)');

  await connects(page);
  project.save({ [PARTIAL]: '\n$accent: $typo;' });
  await overlayShows(page, 'Undefined variable');
  const overlay = (await overlayOf(page).innerText()).replaceAll('\\', '/');
  assert.ok(overlay.includes(`${PARTIAL}:2:10`), overlay);
  const [, traced] = await gulp.says(/^ +(\S*_colors\.scss) 2:10 /m);
  assert.equal(path.resolve(project.root, traced), project.path(PARTIAL));

  project.save({ [PARTIAL]: '$accent: rgb(2, 0, 0);' });
  await Promise.all([colorBecomes(page, 'rgb(2, 0, 0)'), overlayClears(page)]);
  assert.equal(await wasReloaded(page), false);
}

describe('sass-embedded in the guides (slow)', () => {
  it('shows an edit of a partial, a typo and its fix, with gulp-sass', async function () {
    const project = classicSite();
    assert.match(project.read('gulpfile.js'), /require\('sass-embedded'\)/);
    project.installSassEmbedded();
    await editPartial(this, project);
  });

  it('does the same for a partial outside the project that `globs` names', async function () {
    const project = classicSite();
    const outside = new Project({ '_colors.scss': '$accent: navy;' });
    const folder = project.nameOf(outside.root);
    project.write({
      'src/styles/main.scss': `@use '../../${folder}/colors'; h1 { color: colors.$accent }`,
      'gulpfile.js': project
        .read('gulpfile.js')
        .replace('[styles,', `[{ task: styles, globs: '${folder}/*.scss' },`),
    });
    const { page } = await develop(this, project);
    outside.save({ '_colors.scss': '$accent: rgb(1, 0, 0);' });
    await colorBecomes(page, 'rgb(1, 0, 0)');
  });

  // npm installs sass-loader 16 on Node 20, and sass-loader 17 on later versions.
  for (const [page, loader] of [
    ['docs/getting-started.md', 'sass-loader'],
    ['docs/getting-started.md', 'sass-loader17'],
    ['docs/recipes.md', 'sass-loader17'],
    ['docs/html.md', 'sass-loader17'],
  ]) {
    it(`ends a build, and shows an edit, a typo and its fix, with ${loader} and the config of ${page}`, async function () {
      const project = withConfig(blockWith("'sass-loader'", page), STYLED_PAGE);
      linkPackage(project, 'sass-loader', loader);
      const { status, output } = await project.gulp('build');
      assert.equal(status, 0, output);
      await editPartial(this, project);
    });
  }
});

describe('the recipe for Bootstrap (slow)', () => {
  const advisedMajor = Number(/sass-embedded@(\d+)/.exec(blockWith('bootstrap@'))[1]);
  const stylesheet = `${blockWith("@use 'bootstrap")} h1 { color: var(--bs-primary) }`;

  function bootstrapSite(major) {
    const project = classicSite();
    project.write({
      'gulpfile.js': withDiff(project.read('gulpfile.js'), blockWith('quietDeps')),
      'src/styles/main.scss': stylesheet,
    });
    linkPackage(project, 'bootstrap');
    project.installSassEmbedded(major);
    return project;
  }

  it('shows an edit of a partial, a typo and its fix, with gulp-sass', async function () {
    await editPartial(this, bootstrapSite(advisedMajor));
  });

  it('builds with sass-loader', async () => {
    const config = blockWith("'sass-loader'").replace(
      "'sass-loader'",
      "{ loader: $&, options: { implementation: require('sass-embedded') } }",
    );
    const project = withConfig(config, { ...STYLED_PAGE, 'src/styles/main.scss': stylesheet });
    project.installSassEmbedded(advisedMajor);
    const { status, output } = await project.gulp('build');
    assert.equal(status, 0, output);
    assert.match(Object.values(project.tree('public')).join(), /--bs-primary: ?navy/);
  });

  it('is still needed, since version 2 fails with the message that Troubleshooting names', async function () {
    const { page } = await develop(this, bootstrapSite(2));
    await overlayShows(page, 'Undefined operation');
    await overlayShows(page, /node_modules.bootstrap.scss._functions\.scss/);
  });
});
