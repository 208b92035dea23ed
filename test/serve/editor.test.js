// A click on a file in the overlay opens it in the user's editor.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const http = require('node:http');
const { afterTest } = require('../support/cleanup');
const { ENGINES } = require('../support/engines');
const { overlayOf, overlayShows, until, visit } = require('../support/loop');
const { openSite, SITE, STYLED } = require('../support/site');
const { when } = require('../support/streams');

const [webpack] = ENGINES;

/** Makes the editor a script that notes its arguments. launch-editor knows it by its name. */
function standInEditor(test, project) {
  if (process.platform === 'win32') test.skip();
  project.write({ '.bin/code': `#!/bin/sh\necho "$@" >> '${project.path('.opened')}'`, '.opened': '' });
  fs.chmodSync(project.path('.bin/code'), 0o755);
  process.env.LAUNCH_EDITOR = project.path('.bin/code');
  afterTest(() => delete process.env.LAUNCH_EDITOR);
  return (place) => until(() => project.read('.opened').endsWith(`${project.path(place)}\n`));
}

describe('a file in the overlay', () => {
  const sassTask = (project, compiler) => () =>
    project.src('lib/app.scss').pipe(require('gulp-sass')(compiler)()).pipe(project.dest());
  const withSassLoader = (project, implementation) => {
    const config = project.config(webpack.css());
    config.module.rules.find((rule) => rule.loader === 'sass-loader').options = { implementation };
    return config;
  };
  for (const [title, setUp] of Object.entries({
    'sass-loader with sass': { config: (project) => withSassLoader(project, require('sass')) },
    'sass-loader with sass-embedded': {
      config: (project) => withSassLoader(project, project.installSassEmbedded()),
    },
    'gulp-sass with sass': { prepare: ({ project }) => [sassTask(project, require('sass'))] },
    'gulp-sass with sass-embedded': {
      prepare: ({ project }) => [sassTask(project, project.installSassEmbedded())],
    },
  })) {
    it(`is the only link, and opens the partial in the editor, for an error of ${title}`, async function () {
      const { page, project, address } = await openSite(this, webpack, STYLED, setUp);
      const opens = standInEditor(this, project);
      await visit(page, address);
      project.save({ 'lib/_color.scss': '\n$color: $typo;' });
      await overlayShows(page, 'Undefined variable');
      const underlined = await overlayOf(page)
        .locator('*')
        .evaluateAll((all) =>
          all
            .filter((each) => globalThis.getComputedStyle(each).textDecorationLine === 'underline')
            .map((each) => each.textContent),
        );
      assert.ok(
        underlined.length > 0 && underlined.every((text) => /\.scss$/.test(text)),
        String(underlined),
      );
      await overlayOf(page)
        .getByText(/_color\.scss$/)
        .first()
        .click();
      await opens('lib/_color.scss:2:9');
    });
  }

  it('is not opened unless an error has named it, and only for a page that may read errors', async function () {
    const { project, address } = await openSite(this, webpack, { ...SITE, 'lib/word.js': 'const = 1;' });
    const opens = standInEditor(this, project);
    const { token } = await (await fetch(`${address}/__webpack_hmr?state`)).json();
    const ask = async (name, headers, folder = `/${token}`) => {
      const url = `${address}${folder}/__webpack_hmr?fileName=${encodeURIComponent(`${project.path(name)}:1:7`)}`;
      return (await when(http.get(url, { headers, agent: false }), 'response')).resume().statusCode;
    };
    const refused = [
      ask('src/app.js'),
      ask('lib/word.js', { host: 'site.example' }),
      ask('lib/word.js', { origin: 'https://site.example' }),
      ask('lib/word.js', {}, ''),
    ];
    assert.deepEqual([...(await Promise.all(refused)), await ask('lib/word.js')], [403, 403, 403, 403, 204]);
    await opens('lib/word.js:1:7');
    assert.equal(project.read('.opened').split('\n').length, 2);
  });
});
