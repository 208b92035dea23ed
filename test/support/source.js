const path = require('node:path');
const { createJiti } = require('jiti');

const jiti = createJiti(__filename, { fsCache: false });

/** Loads a file of lib/, for the unit tests of a function that the package does not export. */
exports.loadSource = (name) => jiti(path.join(__dirname, '../../lib', name));

/** The same for code that has to see a test's stand-in for a function of Node, which jiti hides behind a copy. */
exports.loadBundled = (name) => {
  const entryPoints = [path.join(__dirname, '../../lib', `${name}.ts`)];
  const options = { entryPoints, bundle: true, packages: 'external', platform: 'node', write: false };
  const [{ text }] = require('esbuild').buildSync(options).outputFiles;
  const module = { exports: {} };
  new Function('module', 'require', '__dirname', text)(module, require, __dirname);
  return module.exports;
};
