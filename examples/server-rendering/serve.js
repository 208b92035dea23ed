// A small web server, which stands in for your own.
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');

const TYPES = { '.js': 'text/javascript', '.css': 'text/css', '.woff2': 'font/woff2' };

exports.escapeHtml = (text) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Serves the files that the folder's manifest lists, and the pages that `render` gives HTML for. */
exports.serveSite = (folder, render) => {
  const manifest = JSON.parse(fs.readFileSync(path.join(folder, 'manifest.json'), 'utf8'));
  const files = new Map(Object.values(manifest.files).map((file) => [manifest.publicPath + file, file]));

  async function answer(request) {
    const url = new URL(request.url, 'http://127.0.0.1');
    const file = files.get(url.pathname);
    if (file) return [200, TYPES[path.extname(file)], await fs.promises.readFile(path.join(folder, file))];
    const html = await render(url, manifest);
    return html ? [200, 'text/html; charset=utf-8', html] : [404, 'text/plain', 'Not found'];
  }

  const server = http.createServer(async (request, response) => {
    const [status, type, body] = await answer(request).catch((error) => {
      console.error(error);
      return [500, 'text/plain', 'Server error'];
    });
    response.writeHead(status, { 'content-type': type ?? 'application/octet-stream' }).end(body);
  });
  server.listen(process.env.PORT ?? 3000, '127.0.0.1', () =>
    console.log(`http://127.0.0.1:${server.address().port}`),
  );
};
