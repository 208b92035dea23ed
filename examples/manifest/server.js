const { filesFor } = require('gulp-webpack-pipe/manifest');
const { escapeHtml, serveSite } = require('./serve.js');

const PAGES = { '/': 'home', '/code': 'code' };

serveSite(`${__dirname}/public`, (url, manifest) => {
  const page = PAGES[url.pathname];
  if (!page) return undefined;
  const { js } = filesFor(manifest, `pages/${page}`);
  const { css, assets } = filesFor(manifest, `styles/${page}`);
  const href = (file) => escapeHtml(manifest.publicPath + file);
  const fonts = assets.filter((file) => file.endsWith('.woff2'));

  return `<!doctype html>
    <title>${escapeHtml(page)}</title>
    <link rel="icon" href="data:,">
    ${fonts.map((file) => `<link rel="preload" as="font" crossorigin href="${href(file)}">`).join('')}
    ${css.map((file) => `<link rel="stylesheet" href="${href(file)}">`).join('')}
    ${js.map((file) => `<script defer src="${href(file)}"></script>`).join('')}
    <h1>Hello, ${escapeHtml(url.searchParams.get('name') ?? 'reader')}</h1>
    <p></p>`;
});
