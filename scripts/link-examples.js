// Lets the examples in this checkout find the package, so that they run without an install of their own.
const fs = require('node:fs');
const path = require('node:path');

const root = path.resolve(__dirname, '..');
const link = path.join(root, 'examples/node_modules/gulp-webpack-pipe');
fs.mkdirSync(path.dirname(link), { recursive: true });
if (fs.lstatSync(link, { throwIfNoEntry: false })) fs.unlinkSync(link);
fs.symlinkSync(root, link, 'junction');
