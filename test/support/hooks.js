const os = require('node:os');
const { closeBrowser } = require('./browser');
const { runCleanups } = require('./cleanup');

// With a spare core, webpack's minifier starts a thread and loads Terser anew for each build. Under the gulp command it still does.
os.availableParallelism = () => 1;

exports.mochaHooks = { afterEach: runCleanups, afterAll: closeBrowser };
