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
  const says = (pattern) =>
    pattern.exec(text) ??
    Promise.race([
      when(changes, 'text', () => pattern.test(text)).then(() => pattern.exec(text)),
      exited.then(() => Promise.reject(new Error(`Exited before ${pattern}:\n${text}`))),
    ]);
  return { says, exited, text: () => text };
}

module.exports = { reader, watchInto };
