// The watch wraps functions of Node, and other code must not notice that.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { finished } = require('node:stream/promises');
const { promisify } = require('node:util');
const { ENGINES } = require('../support/engines');
const { watchLog } = require('../support/loop');
const { FILES, setUp } = require('../support/small-watch');

describe('bundler.watch()', () => {
  const [engine] = ENGINES;

  it('never patches EventEmitter.prototype, and leaves `fs` and EventEmitter as they were', async () => {
    watchLog();
    const [, loop] = setUp(engine, { 'src/app.js': 'const = 1;' });
    const EventEmitter = require('node:events');
    require('node:domain');
    const imported = await import('node:fs');
    const methods = () => [fs.writeFileSync, fs.promises.rename, imported.readFile, EventEmitter.init];
    const before = methods();
    const { emit } = EventEmitter.prototype;
    let emitDuringRun;
    await loop.start(() =>
      loop.project
        .src()
        .pipe(loop.bundler.stream())
        .on('error', () => (emitDuringRun = EventEmitter.prototype.emit))
        .pipe(loop.project.dest()),
    );
    await loop.bundler.close();
    assert.deepEqual([emitDuringRun, methods()], [emit, before]);
  });

  it('leaves the results and errors of `fs` as they are, also for code that keeps its functions', async () => {
    const [project, loop] = setUp(engine);
    const [file, missing] = [project.path('lib/word.js'), project.path('none')];
    const use = async ({ exists, readFile, readFileSync, promises, writeFile }) => {
      assert.deepEqual([await promisify(exists)(file), await promisify(exists)(missing)], [true, false]);
      assert.equal(await promisify(readFile)(file, 'utf8'), FILES['lib/word.js']);
      assert.deepEqual([readFileSync.name, readFileSync.length], ['readFileSync', 2]);
      assert.throws(() => readFileSync(missing), { code: 'ENOENT' });
      assert.throws(() => writeFile(missing, 5, () => {}), { code: 'ERR_INVALID_ARG_TYPE' });
      assert.throws(() => readFileSync(new URL('https://example.test/')), { code: 'ERR_INVALID_URL_SCHEME' });
      await assert.rejects(promises.stat(missing), { code: 'ENOENT' });
      return 'done';
    };
    let kept, result;
    await loop.start(async () => {
      kept = { ...fs, promises: { ...fs.promises } };
      result = await use(kept).catch((error) => error);
      await finished(loop.scripts().resume());
    });
    await loop.bundler.close();
    assert.deepEqual([result, await use(kept)], ['done', 'done']);
  });
});
