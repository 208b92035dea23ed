const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ESLint } = require('eslint');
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
});
