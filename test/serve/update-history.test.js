// What a page finds in the server's state when it comes back, as a sleeping tab does.
const assert = require('node:assert/strict');
const { loadSource } = require('../support/source');

const { UpdateHistory } = loadSource('serve/update-history.ts');

describe('a page that has missed some stylesheet swaps', () => {
  /** What the page is asked to do. It has seen 30 rounds before. */
  function actionsAfter(missed) {
    const history = new UpdateHistory();
    const addSwaps = (count) => {
      for (let index = 0; index < count; index++)
        history.addRound({ action: 'swap styles', reason: 'a.css changed.', stylesheets: [] });
    };
    addSwaps(30);
    const shownAt = history.lastRoundAt;
    addSwaps(missed);
    return [...new Set(history.updates.filter(({ at }) => at > shownAt).map(({ action }) => action))];
  }

  it('only swaps if the server still knows all of them', () => {
    assert.deepEqual(actionsAfter(20), ['swap styles']);
  });

  it('reloads if the server has forgotten one', () => {
    assert.deepEqual(actionsAfter(21), ['reload', 'swap styles']);
    assert.deepEqual(actionsAfter(100), ['reload', 'swap styles']);
  });
});
