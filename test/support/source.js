const path = require('node:path');
const { createJiti } = require('jiti');

const jiti = createJiti(__filename, { fsCache: false });

/** Loads a file of lib/, for the unit tests of a function that the package does not export. */
exports.loadSource = (name) => jiti(path.join(__dirname, '../../lib', name));
