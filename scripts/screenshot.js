// npm run screenshot. Makes docs/overlay.png from a real typo in a real page.
const path = require('node:path');
const { closeBrowser } = require('../test/support/browser');
const { runCleanups } = require('../test/support/cleanup');
const { ENGINES } = require('../test/support/engines');
const { overlayShows, visit } = require('../test/support/loop');
const { openSite, SITE } = require('../test/support/site');

async function takeScreenshot() {
  const test = { skip: () => process.exit(1) };
  const { page, project, address } = await openSite(test, ENGINES[0], SITE);
  // Messages show paths from the working folder.
  process.chdir(project.root);
  await page.setViewportSize({ width: 640, height: 300 });
  await visit(page, address);
  project.save({
    'src/app.js': "const title = document.querySelector('h1');\ntitle.textContent = 'Hello' +;\n",
  });
  await overlayShows(page, 'src/app.js');
  await page.screenshot({ path: path.join(__dirname, '../docs/overlay.png'), animations: 'disabled' });
  process.chdir(__dirname);
}

takeScreenshot()
  .finally(() => runCleanups().then(closeBrowser))
  .then(() => process.exit());
