const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ESLint } = require('eslint');
const { preProcessFile } = require('typescript');
const typescript = require('typescript-eslint');
const { ROOT } = require('../support/project');

describe('the layers of lib/', () => {
  const eslint = new ESLint({ cwd: ROOT, overrideConfig: typescript.configs.disableTypeChecked });

  /** The rules that refuse one more import in a file. */
  async function refusals(file, line) {
    const filePath = path.join(ROOT, 'lib', file);
    const [{ messages }] = await eslint.lintText(`${line}\n${fs.readFileSync(filePath)}`, { filePath });
    return messages
      .filter((each) => each.line === 1 && !/unused/.test(each.ruleId))
      .map((each) => each.ruleId);
  }

  for (const [title, file, line, rules] of [
    ['allow an import from below', 'output/vinyl.ts', "import { log } from '../report/log.js';", []],
    ['refuse one from above', 'output/vinyl.ts', "import type { Plan } from '../compiler/plan.js';"],
    ['refuse one from the same row', 'input/names.ts', "import type { Env } from '../config/options.js';"],
    [
      'refuse one from a subfolder',
      'watch/round/round.ts',
      "import type { Bundler } from '../../bundler.js';",
    ],
    ['refuse one of an entry point', 'bundler.ts', "import type { Asset } from './types.js';"],
    [
      'refuse a cycle',
      'report/errors.ts',
      "import { describeWarnings } from './problems.js';",
      ['import-x/no-cycle'],
    ],
  ]) {
    it(title, async () => assert.deepEqual(await refusals(file, line), rules ?? ['no-restricted-imports']));
  }

  // ESLint's rule against cycles leaves out `import type`.
  it('have no cycle, even through imports of types', () => {
    const lib = path.join(ROOT, 'lib');
    const importsOf = (file) =>
      preProcessFile(fs.readFileSync(path.join(lib, file), 'utf8'))
        .importedFiles.map(({ fileName }) => fileName)
        .filter((request) => request.startsWith('.'))
        .map((request) => path.join(path.dirname(file), request.replace(/js$/, 'ts')));

    const cycles = new Set();
    const visited = new Set();
    function visit(file, importers) {
      const chain = [...importers, file];
      if (importers.includes(file)) cycles.add(chain.slice(chain.indexOf(file)).join(' > '));
      if (visited.has(file)) return;

      visited.add(file);
      for (const imported of importsOf(file)) visit(imported, chain);
    }

    const files = fs.readdirSync(lib, { recursive: true }).filter((file) => /\.m?ts$/.test(file));
    for (const file of files) visit(file, []);
    assert.deepEqual([...cycles], []);
  });
});
