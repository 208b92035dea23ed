// A PHP site with a session and a form, behind browser-sync's proxy.
const assert = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
const { openPage } = require('../support/browser');
const { ENGINES } = require('../support/engines');
const {
  browserSync,
  colorBecomes,
  connects,
  freePort,
  listening,
  Loop,
  visit,
  wasReloaded,
} = require('../support/loop');
const { Project } = require('../support/project');
const { color, html, STYLED, word } = require('../support/site');
const { reader } = require('../support/watching');

const [webpack] = ENGINES;
const template = (heading) => ({
  'public/index.php': `<?php session_start();
    if ($_POST) exit($_POST['token'] === $_SESSION['token'] ? 'Accepted' : 'Refused');
    $_SESSION['token'] = uniqid(); ?>
    ${html('app.css', 'app.js').replace('<h2>', `<form><input name="token" value="<?= $_SESSION['token'] ?>"></form><h2>${heading}`)}`,
});

describe('a PHP site with a session and a form', () => {
  it('stays usable through edits and a parse error, and is asked for its page only by reloads', async function () {
    if (spawnSync('php', ['--version']).error && process.env.CI !== 'true') this.skip();
    const [page, port] = [await openPage(this), await freePort()];
    const project = new Project({ ...STYLED, ...template('old') });
    const settings = ['opcache.enable=0', 'display_errors=1', `session.save_path=${project.root}`].flatMap(
      (each) => ['-d', each],
    );
    const php = reader(spawn('php', [...settings, '-S', `127.0.0.1:${port}`, '-t', project.path('public')]));
    await listening(`http://127.0.0.1:${port}`);
    const loop = new Loop(project, project.config(webpack.css()), webpack.options());
    const address = await browserSync({
      proxy: `http://127.0.0.1:${port}`,
      middleware: [loop.bundler.middleware()],
    });
    await loop.bundler.watch([loop.scripts, { globs: project.path('**/*.php') }]);
    const submit = () =>
      page.evaluate(
        "fetch('/', { method: 'POST', body: new FormData(document.forms[0]) }).then((answer) => answer.text())",
      );
    const reloadsTo = async (files, text) => {
      await Promise.all([page.getByText(text).first().waitFor(), project.save(files)]);
      await connects(page);
    };

    await visit(page, address);
    project.save(word('second'));
    await page.getByText('second').waitFor();
    project.save(color(2));
    await colorBecomes(page, 'rgb(2, 0, 0)');
    assert.deepEqual([await wasReloaded(page), await submit()], [false, 'Accepted']);
    await reloadsTo(template('edited'), 'edited');
    await reloadsTo({ 'public/index.php': '<?php if' }, 'Parse error');
    await reloadsTo(template('fixed'), 'fixed');
    assert.equal(await submit(), 'Accepted');

    await php.says(/POST \/\n[^]*POST \/\n/);
    const methods = [...php.text().matchAll(/\]: (\w+) \/(?:index\.php)?\s/g)].map(([, method]) => method);
    assert.equal(methods.join(), 'GET,POST,GET,GET,GET,POST');
  });
});
