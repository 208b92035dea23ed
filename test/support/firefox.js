const fs = require('node:fs');
const path = require('node:path');

/** These keep Firefox from calling home. */
const OFFLINE = {
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
};

function findFirefox() {
  const folders = process.env.PATH.split(path.delimiter);
  const onPath = ['firefox-esr', 'firefox'].flatMap((name) =>
    folders.map((folder) => path.join(folder, name)),
  );
  return (process.env.FIREFOX_BIN ? [process.env.FIREFOX_BIN] : onPath).find((file) => fs.existsSync(file));
}

/** Playwright needs a Firefox of its own making, so this one runs under Puppeteer. With none, the suite is skipped, or fails in CI. */
function launchFirefox(suite) {
  const executablePath = findFirefox();
  if (!executablePath) {
    const problem = 'no Firefox was found on PATH or in FIREFOX_BIN';
    if (process.env.CI === 'true') throw new Error(`Cannot run a browser test: ${problem}.`);
    console.log(`    Skipped the tests in Firefox: ${problem}.`);
    suite.skip();
  }
  return require('puppeteer-core').launch({
    browser: 'firefox',
    executablePath,
    extraPrefsFirefox: OFFLINE,
    timeout: 120_000,
  });
}

module.exports = { launchFirefox };
