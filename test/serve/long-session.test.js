// What an open page and the app's requests meet in a day of work.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { listen } = require('../support/browser');
const { ENGINES } = require('../support/engines');
const { colorBecomes, Loop, until, visit, wasReloaded } = require('../support/loop');
const { Project } = require('../support/project');
const { html, openSite, SITE, word } = require('../support/site');
const { each, gate } = require('../support/streams');
const { writeKeepingTime } = require('../support/warm');

const [engine] = ENGINES;

describe('a long session', () => {
  it('answers a request after the run under way, although the next run is due already', async () => {
    const project = new Project(SITE);
    const loop = new Loop(project, project.config(), engine.options());
    const middleware = loop.bundler.middleware();
    const arrival = gate();
    const address = await listen((request, response) => {
      middleware(request, response, () => response.end('answer'));
      arrival.open();
    });
    await loop.start();

    const [first, second] = [gate(), gate()];
    const inPlugin = gate();
    loop.after = [() => each(() => Promise.all([inPlugin.open(), first.opened]))];
    project.save(word('second'));
    await inPlugin.opened;
    loop.after = [() => each(() => second.opened)];
    project.save(word('third'));
    const answer = fetch(`${address}/api/user`);
    await arrival.opened;
    await new Promise(setImmediate);
    first.open();
    assert.equal(await (await answer).text(), 'answer');
    second.open();
  });

  it('goes on holding a request when a second save puts the run off', async () => {
    const project = new Project(SITE);
    const loop = new Loop(project, project.config(), engine.options());
    const middleware = loop.bundler.middleware();
    const address = await listen((request, response) => {
      middleware(request, response, () => response.end(project.read('public/app.js')));
      // By then the watch has seen the first save, and holds this request.
      setTimeout(() => project.save(word('third')), 50);
    });
    await loop.start(undefined, { delay: 1000 });
    // The first 2 seconds of a process would hide a wait that is counted from its start.
    await until(() => performance.now() > 2000);

    project.save(word('second'));
    assert.match(await (await fetch(address)).text(), /'third'/);
  });

  it('updates an old bundle that the page loads after the edit', async function () {
    const files = { ...SITE, 'public/index.html': html() };
    const { page, project, loop, address, shows } = await openSite(this, engine, files);
    project.write({ 'public/cached.js': project.read('public/app.js') });
    project.save(word('second'));
    await until(() => project.read('public/app.js').includes("'second'"));
    await loop.settle();

    await visit(page, address);
    await page.addScriptTag({ url: 'cached.js' });
    await shows('second');
    assert.equal(await wasReloaded(page), false);
  });

  it('swaps stylesheets again after the user has cancelled a "Leave site?" prompt', async function () {
    const files = {
      'site/index.html': `<!doctype html><link rel="stylesheet" href="main.css"><body><h1>Editor</h1>
        <script>addEventListener('beforeunload', (event) => event.preventDefault())</script>`,
      'site/main.css': 'h1 { color: rgb(1, 0, 0) }',
    };
    const { page, project, address } = await openSite(this, engine, files, {
      prepare: (loop) => [() => loop.project.src('site/*').pipe(loop.project.dest())],
    });
    let questions = 0;
    page.on('dialog', (dialog) => {
      questions++;
      dialog.dismiss();
    });
    await visit(page, address);
    await page.click('h1');
    await Promise.all([
      page.waitForEvent('dialog'),
      project.save({ 'site/index.html': `${files['site/index.html']}<p>` }),
    ]);
    for (const red of [2, 3]) {
      project.save({ 'site/main.css': `h1 { color: rgb(${red}, 0, 0) }` });
      await colorBecomes(page, `rgb(${red}, 0, 0)`);
    }
    assert.equal(questions, 1);
  });

  it('reloads for no change of attributes, but for an edit that keeps the size and the time', async function () {
    const files = {
      'site/index.html': '<!doctype html><link rel="stylesheet" href="main.css"><body><h1>A</h1>',
      'site/main.css': 'h1 { color: rgb(1, 0, 0) }',
      'theme/page.php': 'one',
      'theme/other.php': 'one',
    };
    const { page, project, address } = await openSite(this, engine, files, {
      prepare: ({ project }) => {
        // Only a time in whole seconds can be set again exactly.
        fs.utimesSync(project.age().path('theme/page.php'), 1e9, 1e9);
        return [() => project.src('site/*').pipe(project.dest()), { globs: project.path('theme/*') }];
      },
    });
    await visit(page, address);
    for (const name of ['site/index.html', 'theme/other.php']) fs.chmodSync(project.path(name), 0o644);
    project.save({ 'site/main.css': 'h1 { color: rgb(2, 0, 0) }' });
    await colorBecomes(page, 'rgb(2, 0, 0)');
    assert.equal(await wasReloaded(page), false);

    await Promise.all([page.waitForEvent('load'), writeKeepingTime(project, 'theme/page.php', 'two')]);
  });

  it("keeps a conditional header of the page's own script, and drops that of the browser's cache", async function () {
    const seen = [];
    const api = (request, response, next) => {
      if (request.url !== '/news.json') return next();
      seen.push(request.headers['if-none-match']);
      response.writeHead(200, { etag: '"1"' }).end('[]');
    };
    const { page, address } = await openSite(this, engine, SITE, { after: [api] });
    await visit(page, address);
    for (const options of [{}, {}, { cache: 'no-cache' }, { headers: { 'if-none-match': '"own"' } }]) {
      await page.evaluate((each) => fetch('/news.json', each).then((answer) => answer.text()), options);
    }
    assert.deepEqual(seen, [undefined, undefined, undefined, '"own"']);
  });
});
