const assert = require('node:assert/strict');
const { originalPositionFor, TraceMap } = require('@jridgewell/trace-mapping');

/** Follows the first `token` in some code back to "source:line:column". */
exports.trace = (code, map, token) => {
  const at = String(code).indexOf(token);
  assert.ok(at >= 0, `${token} is not in the code`);
  const lines = String(code).slice(0, at).split('\n');
  const found = originalPositionFor(new TraceMap(map), { line: lines.length, column: lines.at(-1).length });
  return `${found.source}:${found.line}:${found.column}`;
};
