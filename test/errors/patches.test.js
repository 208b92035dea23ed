const assert = require('node:assert/strict');
const { Project } = require('../support/project');

describe('two copies of the package', () => {
  it('install each patch once, and leave EventEmitter as it was', async () => {
    const project = new Project({
      'src/app.js': "import './nope.js';",
      'gulpfile.js': `
        const { src, dest, parallel } = require('gulp');
        const EventEmitter = require('node:events');
        const gulp5Pipe = () => new (require('streamx').Readable)()._readableState.pipe;
        const { init, prototype: { emit } } = EventEmitter;
        const first = require('first');
        const pipe = gulp5Pipe();
        const inits = new Set();
        const bundlers = [first, require('second')].map(({ Bundler }) => new Bundler({ mode: 'none' }));
        const task = (bundler) => () =>
          src('src/*').pipe(bundler.stream()).on('error', () => inits.add(EventEmitter.init)).pipe(dest('public'));
        exports.default = async () => {
          await Promise.all(bundlers.map((each) => each.watch(task(each)).then(() => each.close())));
          console.log(inits.size, gulp5Pipe() === pipe, EventEmitter.init === init, EventEmitter.prototype.emit === emit);
        };`,
    });
    const { output } = await project.installCopy('first').installCopy('second').gulp();
    assert.match(output, /^1 true true true$/m);
  });
});
