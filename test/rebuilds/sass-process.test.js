// sass-loader 17 keeps sass-embedded running from build to build. That must not keep gulp from ending.
const assert = require('node:assert/strict');
const { describeEngines } = require('../support/engines');
const { Project } = require('../support/project');

describeEngines('a Bundler with sass-loader 17 (slow)', (engine) => {
  // That version has no CSS support of its own.
  if (engine.module === 'webpack-oldest') return;

  /** `plugin` is the body of a webpack plugin, and `task` the default task. */
  async function build(task, plugin = '') {
    const project = new Project({
      'src/app.js': "import './app.scss';",
      'src/app.scss': 'a { top: 1px }',
      'theme/slow.scss': '$sum: 0; @for $i from 1 through 5000000 { $sum: $sum + 1 } a { order: $sum }',
      'gulpfile.js': `const fs = require('node:fs');
        const { src, dest, series } = require('gulp');
        const { Bundler } = require('gulp-webpack-pipe');
        const sass = require('gulp-sass')(require('sass-embedded'));
        const rules = [{ test: /scss$/, type: 'css/auto', loader: 'sass-loader17' }];
        const plugins = [({ hooks }) => { ${plugin} }];
        const bundler = new Bundler({ mode: 'development', module: { rules }, plugins }, { webpack: ${engine.expression} });
        const scripts = () => src('src/*.js').pipe(bundler.stream()).pipe(dest('public'));
        const edit = async () => fs.writeFileSync('src/app.scss', 'a { top: 2px }');
        const theme = () => src('theme/*.scss').pipe(sass()).pipe(dest('public'));
        let onBuildStart;
        const buildStart = () => new Promise((resolve) => (onBuildStart = resolve));
        exports.default = ${task};`,
    });
    const { status, output } = await project.gulp();
    assert.equal(status, 0, output);
    return { project, output };
  }

  it('lets gulp end after its second build', async () => {
    const { project } = await build('series(scripts, edit, scripts)');
    assert.match(project.read('public/app.css'), /top: 2px/);
  });

  it('lets gulp wait for gulp-sass in another task', async () => {
    const { project } = await build(
      "require('gulp').parallel(series(buildStart, theme), scripts)",
      "hooks.thisCompilation.tap('test', () => onBuildStart());",
    );
    assert.match(project.read('public/slow.css'), /order: 5000000/);
  });

  it('lets gulp wait for a command that a plugin has started', async () => {
    const { output } = await build(
      'scripts',
      `const args = ['-e', 'setTimeout(() => {}, 1000)'];
      const onEnd = () => console.log('The command has ended');
      hooks.done.tap('test', () => require('node:child_process').execFile(process.execPath, args, onEnd));`,
    );
    assert.match(output, /The command has ended/);
  });
});
