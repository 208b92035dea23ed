// Which short files count as cut short by a full disk. survive.test.js has a disk that is really full.
const assert = require('node:assert/strict');
const { Project } = require('../support/project');
const { loadSource } = require('../support/source');

const { isCutShort } = loadSource('watch/run/full-disk.ts');
const MORE_THAN_ANY_DISK = 2 ** 60;

describe('a file that gulp.dest has written', () => {
  for (const [title, onDisk, written, given, expected] of [
    ['is whole', 4096, 4096, 4096, false],
    ['ends with a block, as under a quota', 4096, 4096, 5000, true],
    ['lacks more bytes than the disk has free', 1000, 1000, MORE_THAN_ANY_DISK, true],
    ['is shorter on a disk with room, as in another encoding', 1000, 1000, 2000, false],
    ['has the `stat` of its source of one block, because a plugin has written it', 5000, 4096, 5000, false],
  ]) {
    it(`is ${expected ? '' : 'not '}cut short if it ${title}`, () => {
      const project = new Project({ 'a.txt': 'x'.repeat(onDisk) });
      assert.equal(isCutShort(project.path('a.txt'), { given, written }), expected);
    });
  }
});
