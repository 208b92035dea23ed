const assert = require('node:assert/strict');
const { win32 } = require('node:path');
const { Volume } = require('memfs');
const { loadSource } = require('../support/source');

describe('path logic with path.win32', () => {
  let logic;
  before(() => {
    logic = Object.assign(
      {},
      ...['support/paths', 'input/names', 'input/requests'].map((name) => loadSource(`${name}.ts`)),
    );
  });

  it('names entries with forward slashes', () => {
    assert.equal(logic.defaultName('pages\\v1.2\\home.min.JS', win32), 'pages/v1.2/home.min');
  });

  it('knows what lies inside a folder', () => {
    const inside = (folder, file) => logic.isInside(folder, file, win32);
    assert.deepEqual(
      [inside('C:\\site', 'c:\\SITE\\..a.js'), inside('\\\\host\\share\\a', '\\\\host\\share\\a\\b')],
      [true, true],
    );
    assert.deepEqual(
      [
        inside('C:\\site', 'C:\\site2'),
        inside('C:\\site', 'D:\\site'),
        inside('\\\\host\\a\\x', '\\\\host\\b\\x'),
      ],
      [false, false, false],
    );
  });

  it('finds a common folder, and none across drives', () => {
    const common = (...folders) => logic.commonFolder(folders, win32);
    assert.equal(common('C:\\site\\dist\\a', 'C:/site/dist/ab'), 'C:\\site\\dist');
    assert.equal(common('\\\\host\\share\\a', '\\\\host\\share\\b'), '\\\\host\\share\\');
    assert.equal(common('C:\\a', 'D:\\a'), undefined);
  });

  it('places assets', () => {
    assert.equal(logic.assetPath('C:\\site\\js', '../css/a.css?v=1', win32), 'C:\\site\\css\\a.css');
    assert.equal(logic.assetPath('C:\\site', 'D:/other/a.js', win32), 'D:\\other\\a.js');
  });

  it('restores the drive or host that memfs drops', () => {
    assert.deepEqual(Object.keys(Volume.fromJSON({ '//host/share/a.js': '' }).toJSON()), [
      '/host/share/a.js',
    ]);
    assert.equal(logic.fromMemoryPath('/site/css/a.css', 'C:\\site\\js', win32), 'C:\\site\\css\\a.css');
    assert.equal(
      logic.fromMemoryPath('/host/share/a.js', '\\\\host\\share\\dist', win32),
      '\\\\host\\share\\a.js',
    );
  });

  it('takes backslashes in entries, and matches them with the config', () => {
    assert.equal(logic.escapeRequest(logic.checkPath('C:\\C#\\a.js', win32)), 'C:\\C\0#\\a.js');
    const files = ['C:\\site\\src\\a.js', 'D:\\lib\\b.js'];
    const find = logic.requestFinder(files, { context: 'C:\\site' }, win32);
    assert.deepEqual(['./src/a', 'D:/lib/b.js', 'D:\\site\\src\\a.js'].map(find), [...files, undefined]);
  });
});
