const { filesFor } = require('gulp-webpack-pipe/manifest');
const { escapeHtml, serveSite } = require('./serve.js');
const { render } = require('./public/server/render.js');

serveSite(`${__dirname}/public/client`, async (url, manifest) => {
  const page = await render(url.pathname);
  if (!page) return undefined;
  const { js, css } = filesFor(manifest, 'app', page.chunks);
  const href = (file) => escapeHtml(manifest.publicPath + file);

  return `<!doctype html>
    <title>Rendered on the server</title>
    <link rel="icon" href="data:,">
    ${css.map((file) => `<link rel="stylesheet" href="${href(file)}">`).join('')}
    ${js.map((file) => `<script defer src="${href(file)}"></script>`).join('')}
    <main>${page.html}</main>`;
});
