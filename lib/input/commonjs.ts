// Makes webpack treat piped contents as CommonJS when an earlier plugin has turned them into that.
import { compileFunction } from 'node:vm';
import type { RuleSetRule } from 'webpack';
import { realPath } from '../support/paths.js';
import { escapeRegExp } from '../support/values.js';
import type { PipedFile } from './collect.js';

/** The piped files whose contents are CommonJS, as Babel's preset-env leaves them. */
export function commonJsFiles(piped: readonly PipedFile[]): string[] {
  return piped
    .filter(({ path, contents }) => contents && /\.m?js$/i.test(path) && isCommonJs(contents.toString()))
    .flatMap(({ path }) => [path, realPath(path)])
    .sort();
}

/** webpack goes by the name and the package's type, and would leave `require()` in the bundle as it stands. */
export function commonJsRule(files: string[]): RuleSetRule {
  return {
    test: new RegExp(`^(?:${files.map(escapeRegExp).join('|')})$`),
    oneOf: [
      { test: /\.mjs$/i, type: 'javascript/auto' },
      { descriptionData: { type: 'module' }, type: 'javascript/auto' },
    ],
  };
}

function isCommonJs(code: string): boolean {
  if (!/\b(?:require|exports)\b/.test(code)) return false;
  try {
    // The code is only parsed, and never run.
    compileFunction(code.replace(/^#!/, '//'));
    return true;
  } catch (error) {
    // Syntax that a loader has yet to deal with, such as JSX, says nothing against it.
    return (
      !/\b(?:import|export|await)\b/.test((error as Error).message) && !/^\s*(?:import|export)\s/m.test(code)
    );
  }
}
