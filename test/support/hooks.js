const { closeBrowser } = require('./browser');
const { runCleanups } = require('./cleanup');

exports.mochaHooks = { afterEach: runCleanups, afterAll: closeBrowser };
