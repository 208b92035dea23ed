import { add } from '../shared/layout.js';

add('h1', 'Tide tables');
add('button', 'Show the next high tides').addEventListener('click', async () => {
  const { nextHighTides } = await import(/* webpackChunkName: 'tides' */ '../shared/tides.js');
  add('p', nextHighTides(3).join(', '));
});
