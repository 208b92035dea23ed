import { render } from './page.js';

// Once all scripts of the page have run, no chunk has to be fetched.
addEventListener('DOMContentLoaded', async () => {
  const main = document.querySelector('main');
  const { html } = await render(location.pathname);
  main.dataset.matchesServer = html === main.innerHTML;
});
