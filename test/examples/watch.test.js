const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const net = require('node:net');
const { openPage } = require('../support/browser');
const { Project } = require('../support/project');
const { reader } = require('../support/watching');

/** browser-sync prints its address before it listens. */
const listening = ({ hostname, port }) =>
  new Promise(function connect(resolve) {
    const socket = net.connect(port, hostname, () => resolve(socket.destroy()));
    socket.on('error', () => setTimeout(connect, 20, resolve));
  });

describe('examples/watch', () => {
  it('shows an edit of a script and of a stylesheet in the page, after typos at the start and later', async function () {
    const page = await openPage(this);
    const project = Project.example('watch');
    const script = project.read('src/app.js');
    const save = (source) => () => project.save({ 'src/app.js': source });
    project.write({ 'src/app.js': 'const = 1;' });
    const gulp = reader(spawn(process.execPath, [project.gulpCommand()], { cwd: project.root }));
    const [address] = await gulp.says(/http:\/\/(?:127\.0\.0\.1|localhost):\d+/);
    const connected = () => page.waitForFunction('window.___browserSync___?.socket?.connected');
    await gulp.says(/Module parse failed/);
    await gulp.answers(save(script), /Finished 'build'/);
    await listening(new URL(address));
    await page.goto(address);
    await connected();

    await gulp.answers(save('const = 1;'), /Module parse failed/);
    project.save({ 'src/app.js': script.replace('Edit me', 'Edited') });
    await page.waitForSelector('h1:text("Edited")');
    await connected();

    await page.evaluate('window.wasNotReloaded = true');
    project.write({ 'src/app.css': 'h1 { color: rgb(200, 0, 0) }' });
    await page.waitForFunction("getComputedStyle(document.querySelector('h1')).color === 'rgb(200, 0, 0)'");
    assert.equal(await page.evaluate('window.wasNotReloaded'), true);
  });
});

describe('examples/rspack', () => {
  it('watches through an edit, a typo and its mending', async () => {
    const project = Project.example('rspack');
    const gulp = reader(spawn(process.execPath, [project.gulpCommand(), 'watch'], { cwd: project.root }));
    const save = (source) => () => project.save({ 'src/app.ts': source });
    await gulp.says(/Finished 'build'/);
    for (const word of ['edited', 'mended']) {
      await gulp.answers(save(`console.log('${word}' as string);`), /Finished 'build'/);
      assert.equal(await project.print('public/app.js'), word);
      await gulp.answers(save('const = 1;'), /'build' errored[^]*app\.ts/);
    }
  });
});
