// A project with one entry and one import, and a watch for it.
const { AsyncResource } = require('node:async_hooks');
const { Loop } = require('./loop');
const { Project } = require('./project');
const { each } = require('./streams');

const log = (text) => `console.log(${JSON.stringify(text)});`;
const FILES = {
  'src/app.js': "console.log(require('../lib/word.js'));",
  'lib/word.js': 'module.exports = 0;',
};
const word = (value) => ({ 'lib/word.js': `module.exports = ${JSON.stringify(value)};` });
const refuseBad = () =>
  each((file) => (file.contents.includes('BAD') ? Promise.reject(new Error('It is bad')) : undefined));

/** Runs code outside every task, so that the watch cannot tell its writes from those of an editor or a command. */
const outsideTask = AsyncResource.bind((act) => act());

function setUp(engine, files = FILES, config = {}, options = {}) {
  const project = new Project(files);
  return [project, new Loop(project, project.config(config), engine.options(options))];
}

module.exports = { FILES, log, outsideTask, refuseBad, setUp, word };
