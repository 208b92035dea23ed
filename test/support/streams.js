const assert = require('node:assert/strict');
const { EventEmitter } = require('node:events');
const path = require('node:path');
const { Transform, Writable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { stripVTControlCharacters } = require('node:util');
const vm = require('node:vm');
const { afterTest } = require('./cleanup');

const slashed = (file) => file.replaceAll(path.sep, '/');

/** Runs a pipeline, and gives the files that came out by their relative paths. */
async function collect(...streams) {
  const files = {};
  const write = (file, _encoding, next) => {
    const name = slashed(file.relative);
    assert.ok(!files[name], `${name} came twice`);
    files[name] = file;
    next();
  };
  await pipeline(...streams, new Writable({ objectMode: true, write }));
  return files;
}

const names = async (...streams) => Object.keys(await collect(...streams));

/** The error that a pipeline fails with. */
const failureOf = (...streams) =>
  collect(...streams).then(
    () => assert.fail('The pipeline should have failed'),
    (error) => error,
  );

const bytesOf = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, file]) => [name, file.contents.toString('latin1')]));

/** A gulp plugin that calls `change` on each file. */
const each = (change) =>
  new Transform({
    objectMode: true,
    transform(file, _encoding, next) {
      Promise.resolve(change(file)).then(() => next(null, file), next);
    },
  });

/** Runs a bundle, and gives what it logged. */
function execute(file) {
  const lines = [];
  vm.runInNewContext(String(file.contents ?? file), {
    console: { log: (...parts) => lines.push(parts.join(' ')) },
  });
  return lines.join('\n');
}

/** The first event that `accepts`. Unlike events.once(), it adds no `error` listener. */
const when = (emitter, event, accepts = () => true) =>
  new Promise((resolve) => {
    emitter.on(event, function listener(value) {
      if (!accepts(value)) return;
      emitter.off(event, listener);
      resolve(value);
    });
  });

/** A promise with its resolver, for holding a build at a known point. */
function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

/** Catches what the plugin prints during the test. */
function captureLog() {
  let text = '';
  const changes = new EventEmitter();
  const capture = (chunk) => changes.emit('text', (text += chunk)) || true;
  for (const stream of [process.stdout, process.stderr]) {
    const { write } = stream;
    // mocha's reporter writes here too, and must get through.
    stream.write = (chunk, ...rest) =>
      new Error().stack.includes('fancy-log') ? capture(chunk) : write.call(stream, chunk, ...rest);
    afterTest(() => (stream.write = write));
  }
  return Object.assign(() => stripVTControlCharacters(text).replace(/^\[[\d:]+\] /gm, ''), { changes });
}

const count = (text, part) => text.split(part).length - 1;

module.exports = {
  bytesOf,
  captureLog,
  collect,
  count,
  each,
  execute,
  failureOf,
  gate,
  names,
  slashed,
  when,
};
