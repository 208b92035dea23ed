const webpack = require('gulp-webpack-pipe');
const { Project } = require('./project');
const { collect } = require('./streams');

/** Builds `src/*.js` of some files. `config` may be a function of the project. */
exports.cook = async (files, config, { globs, after = [] } = {}) => {
  const project = new Project(files);
  const own = typeof config === 'function' ? config(project) : config;
  const built = await collect(project.src(globs), webpack(project.config(own), { quiet: true }), ...after);
  return { project, files: built, text: (name) => String(built[name].contents) };
};
