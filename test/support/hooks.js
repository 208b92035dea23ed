const { runCleanups } = require('./cleanup');

exports.mochaHooks = { afterEach: runCleanups };
