// When a change during a run starts a task again. No test here touches the disk.
const assert = require('node:assert/strict');
const { loadSource } = require('../support/source');

const { LoopCounter } = loadSource('watch/tasks/loop-counter.ts');

const TASK = {};
const save = (file, kind = 'edited') => ({ file, kind, isWrite: false });
const write = (file, kind = 'edited') => ({ file, kind, isWrite: true });

/** Gives the verdict on the first change of each run. */
function verdicts(counter, runs, changesOf, startsSameTask = true) {
  const judgeRun = (_, run) => {
    const changes = changesOf(run);
    counter.count(TASK, changes);
    const verdict = counter.judge(TASK, changes[0], startsSameTask);
    if (verdict === 'stop') counter.markAsStopped(changes[0]);
    return verdict;
  };
  return Array.from({ length: runs }, judgeRun).join(' ');
}

describe('the counter of loops', () => {
  const STOPPED = 'run run run run pause stop';
  const NEVER = 'run run run run run run run run';
  for (const [title, changesOf, expected, startsSameTask] of [
    ['pauses once, and then stops a file that changes in each run', () => [save('/a')], STOPPED],
    ['stops new files with new names', (run) => [save(`/logs/${run}/a`, 'added')], STOPPED],
    ['counts a run with many new files once', () => [...'abcdefg'].map((name) => save(name, 'added')), 'run'],
    ['lets saves of different files go on', (run) => [save(`/${run}`)], NEVER],
    ["gives a task's own write one more run", () => [write('/a')], 'run skip'],
    ['stops the writes of two tasks without a pause', () => [write('/a')], 'run run run run run stop', false],
    ['lets the writes that saves cause go on', (run) => [write('/manifest'), save(`/${run}`)], NEVER, false],
  ]) {
    const runs = expected.split(' ').length;
    it(title, () => assert.equal(verdicts(new LoopCounter(), runs, changesOf, startsSameTask), expected));
  }

  it('starts again after a save in the pause', () => {
    const counter = new LoopCounter();
    verdicts(counter, 5, () => [save('/a')]);
    counter.reset('/a');
    assert.equal(
      verdicts(counter, 6, () => [save('/a')]),
      STOPPED,
    );
  });

  it('gives a file that it has stopped one run after each edit, until the user saves that file', () => {
    const counter = new LoopCounter();
    const stamp = () => [save('/a')];
    verdicts(counter, 6, stamp);
    counter.reset('/b');
    assert.equal(verdicts(counter, 2, stamp), 'run skip');
    counter.reset('/a');
    assert.equal(verdicts(counter, 6, stamp), STOPPED);
  });
});
