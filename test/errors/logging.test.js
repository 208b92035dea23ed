const assert = require('node:assert/strict');
const { stripVTControlCharacters } = require('node:util');
const { Project, run } = require('../support/project');

/** Makes the child's pipes pass for one terminal, whose bytes arrive in order. */
const TERMINAL = `const write = process.stdout.write.bind(process.stdout);
  for (const stream of [process.stdout, process.stderr])
    Object.assign(stream, { isTTY: true, columns: 200, hasColors: () => true, getColorDepth: () => 8, write });`;

const FILES = {
  'terminal.js': TERMINAL,
  'src/app.js': 'require(globalThis.name);',
  'src/admin.js': '',
  'src/bad.js': 'const = 1;',
  'gulpfile.js': `const { src, parallel } = require('gulp');
    const webpack = require('gulp-webpack-pipe');
    const build = (name, config, options) => src('src/' + name + '.js').pipe(webpack({ mode: 'none', ...config }, options));
    exports.good = () => build('app', { output: { clean: true } });
    exports.bad = () => build('bad');
    exports.stats = () => build('app', { stats: 'normal' }).on('end', () => build('bad').on('error', (error) => console.log(String(error))));
    exports.watching = () => {
      const stream = build('bad', {}, { watch: true });
      return stream.on('compilation-error', () => stream.close());
    };

    // Both builds wait halfway, until a third task has written its lines.
    let arrive, leave, arrived = 0;
    const [both, left] = [new Promise((resolve) => (arrive = resolve)), new Promise((resolve) => (leave = resolve))];
    const plugins = [({ hooks }) => hooks.finishMake.tapPromise('wait', () => (++arrived === 2 && arrive(), left))];
    const other = () => both.then(() => (console.log('a line of its own'), setTimeout(leave, 20)));
    exports.progress = parallel(() => build('app', { plugins }), () => build('admin', { plugins, name: 'back office' }), other);
    if (require.main === module) exports.stats().resume();`,
};
// eslint-disable-next-line no-control-regex
const COLOR = /\x1b\[[\d;]*m/;

for (const version of [5, 4]) {
  describe(`the log, under the gulp ${version} command (slow)`, () => {
    async function logOf(args, { isTerminal, env } = {}) {
      const project = new Project(FILES);
      const command = args ? [project.gulpCommand(version), ...args] : ['gulpfile.js'];
      const plain = { NO_COLOR: '', FORCE_COLOR: undefined, TERM: 'xterm', CI: undefined };
      const options = { cwd: project.root, env: { ...process.env, ...plain, ...env } };
      return (
        await run(process.execPath, [...(isTerminal ? ['-r', './terminal.js'] : []), ...command], options)
      ).raw;
    }

    it('obeys --silent and -L', async () => {
      const kinds = (text) =>
        ['webpack built', 'Critical dependency', 'output.clean', 'Unexpected token']
          .filter((part) => text.includes(part))
          .join();
      const logs = await Promise.all(
        [[], ['-LL'], ['-L']].map((flags) => logOf([...flags, '--series', 'good', 'watching'])),
      );
      assert.deepEqual(logs.map(kinds), [
        'webpack built,Critical dependency,output.clean,Unexpected token',
        'Critical dependency,output.clean,Unexpected token',
        'Unexpected token',
      ]);
      assert.equal(await logOf(['--silent', 'good', 'watching'], { isTerminal: true }), '');
    });

    it('has colour only at a terminal that wants it', async () => {
      const ours = async (...args) => {
        const lines = (await logOf(...args)).split('\n').filter((line) => /in plugin|asset /.test(line));
        assert.ok(lines.length >= 2, lines.join());
        // gulp's own time stamp is not ours to strip.
        return COLOR.test(
          lines.map((line) => (args[0] ? line.replace(/^[^]*?\d\d:\d\d:\d\d\S* /, '') : line)).join(),
        );
      };
      const tasks = ['--series', 'stats', 'watching', 'bad'];
      const colored = await Promise.all([
        ours(tasks, { isTerminal: true }),
        ours(tasks),
        ours(['--no-color', ...tasks], { isTerminal: true }),
        ours(tasks, { isTerminal: true, env: { NO_COLOR: '1' } }),
        ours(undefined, { isTerminal: true, env: { NO_COLOR: '1' } }),
      ]);
      assert.deepEqual(colored, [true, false, false, false, false]);
    });

    it("keeps progress out of others' lines, and names parallel builds", async () => {
      const text = await logOf(['--no-color', 'progress'], { isTerminal: true });
      const screen = text.split('\n').map((line) => stripVTControlCharacters(line.split('\r\x1b[2K').at(-1)));
      assert.ok(screen.includes('a line of its own'), screen.join('\n'));
      assert.match(screen.join('\n'), /^\[[\d:]+\] Finished 'other'/m);
      assert.doesNotMatch(screen.join('\n'), /\d%/);
      assert.match(text, /webpack (?:app \d+%[^\r|]*\| back office|back office \d+%[^\r|]*\| app) \d+%/);
    });
  });
}
