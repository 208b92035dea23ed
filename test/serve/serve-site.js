// Serves a small site through browser-sync and the middleware, for the tests that need no browser.
const http = require('node:http');
const { ENGINES } = require('../support/engines');
const { Loop, SERVERS, watchLog } = require('../support/loop');
const { Project } = require('../support/project');

const [webpack] = ENGINES;

const statusOf = (url, headers) =>
  new Promise((resolve, reject) =>
    http
      .get(url, { headers, agent: false }, (response) => resolve(response.destroy().statusCode))
      .on('error', reject),
  );

async function serveSite(files, { configs = [{}], options, before = [] } = {}) {
  const said = watchLog();
  const project = new Project(files);
  const loop = new Loop(
    project,
    configs.length === 1 ? project.config(...configs) : configs.map((each) => project.config(each)),
    webpack.options(),
  );
  const address = await SERVERS['browser-sync'](project.path('public'), [
    ...before,
    loop.bundler.middleware(options),
  ]);
  return { said, project, loop, address };
}

module.exports = { serveSite, statusOf };
