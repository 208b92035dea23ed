const { EventEmitter } = require('node:events');
const { afterTest } = require('./cleanup');
const { when } = require('./streams');

/** Pipes a watch into the project's dest, and lets a test wait for what is written there. */
function watchInto(project, stream, source = project.src()) {
  const written = new EventEmitter();
  const log = [];
  const dest = source.pipe(stream).pipe(project.dest());
  const ended = when(dest, 'end');
  dest.on('data', (file) => {
    log.push(file.relative);
    written.emit('file', file);
  });
  afterTest(() => Promise.all([stream.close(), ended]));
  return {
    log,
    written: (text) => when(written, 'file', (file) => file.contents.includes(text)),
  };
}

/** Waits for text from a child process. */
function reader(child) {
  let text = '';
  const changes = new EventEmitter();
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (data) => changes.emit('text', (text += data)));
  }
  afterTest(() => child.kill('SIGKILL'));
  const exited = new Promise((resolve) => child.on('close', resolve));
  const says = (pattern, from = 0) =>
    pattern.exec(text.slice(from)) ??
    Promise.race([
      when(changes, 'text', () => pattern.test(text.slice(from))).then(() => says(pattern, from)),
      exited.then(() => Promise.reject(new Error(`Exited before ${pattern}:\n${text}`))),
    ]);
  /** Does something, and waits for text that comes after it. */
  const answers = (action, pattern) => {
    const from = text.length;
    action();
    return says(pattern, from);
  };
  return { says, answers, exited, text: () => text };
}

module.exports = { reader, watchInto };
