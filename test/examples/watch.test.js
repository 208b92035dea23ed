const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { openPage } = require('../support/browser');
const { Project } = require('../support/project');
const { reader } = require('../support/watching');

describe('examples/watch', () => {
  it('shows an edit of a script and of a stylesheet in the page', async function () {
    const page = await openPage(this);
    const project = Project.example('watch');
    const gulp = reader(spawn(process.execPath, [project.gulpCommand()], { cwd: project.root }));
    const [address] = await gulp.says(/http:\/\/(?:127\.0\.0\.1|localhost):\d+/);
    const connected = () => page.waitForFunction('window.___browserSync___?.socket?.connected');
    await page.goto(address);
    await connected();

    project.write({ 'src/app.js': project.read('src/app.js').replace('Edit me', 'Edited') });
    await page.waitForSelector('h1:text("Edited")');
    await connected();

    await page.evaluate('window.wasNotReloaded = true');
    project.write({ 'src/app.css': 'h1 { color: rgb(200, 0, 0) }' });
    await page.waitForFunction("getComputedStyle(document.querySelector('h1')).color === 'rgb(200, 0, 0)'");
    assert.equal(await page.evaluate('window.wasNotReloaded'), true);
  });
});
