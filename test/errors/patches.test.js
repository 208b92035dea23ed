const assert = require('node:assert/strict');
const { Project } = require('../support/project');
const { loadSource } = require('../support/source');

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

describe('a method that several callers wrap', () => {
  const { wrapMethod } = loadSource('gulp/patches.ts');
  const append = (owner, letter) => wrapMethod(owner, 'say', ([text], say) => say([text + letter]));
  const say = (text) => text;

  it('has one wrapper, however the callers overlap, and is restored after the last', () => {
    const owner = { say };
    let older = append(owner, 'a');
    const wrapper = owner.say;
    for (const letter of 'bcd') {
      const newer = append(owner, letter);
      older.remove();
      older = newer;
      assert.deepEqual([owner.say, owner.say('')], [wrapper, letter]);
    }
    older.remove();
    assert.equal(owner.say, say);
  });

  it('runs the newest caller first, and lets each call what was there before it', () => {
    const owner = { say };
    const patches = [...'abc'].map((letter) => append(owner, letter));
    assert.equal(owner.say(''), 'cba');
    assert.deepEqual(
      patches.map((patch) => patch.callOriginal([''])),
      ['', 'a', 'ba'],
    );
  });

  it('keeps the wrapper that other code has put around ours', () => {
    const owner = { say };
    const patch = append(owner, 'a');
    const ours = owner.say;
    owner.say = (text) => ours(`${text}x`);
    patch.remove();
    assert.equal(owner.say(''), 'x');
  });
});
