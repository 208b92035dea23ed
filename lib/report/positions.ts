// Finds the real position of a mistake when webpack's own is missing or wrong.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Compilation } from 'webpack';
import { attempt } from '../support/values.js';

export const SCRIPT_SOURCE = /\.[cm]?[jt]sx?$/i;
export const STYLESHEET_SOURCE = /\.(?:css|less|pcss|sass|scss|styl)$/i;

/** Where a mistake is. Its column counts from 1, as an editor's does. */
export interface Position {
  file: string;
  line?: number;
  column?: number;
}

/** Loaders give the place only in their text. Rspack puts a frame around each line of that. */
const LOADER_TEXTS = [
  // Sass, whose frame is plain ASCII on some terminals
  { pattern: /[╵']\r?\n[\s│]*(?<file>.+?) (?<line>\d+):(?<column>\d+) /, firstColumn: 1 },
  // PostCSS and css-loader
  {
    pattern:
      /\((?<line>\d+):(?<column>\d+)\) (?:from ".+?" plugin: )?(?<file>.+?\.(?:p?css|s[ac]ss|less|styl)) /,
    firstColumn: 1,
  },
  // Less
  { pattern: /Error in (?<file>.+) \(line (?<line>\d+), column (?<column>\d+)\)/, firstColumn: 0 },
  // Babel
  { pattern: /SyntaxError: (?<file>.+?): .*\((?<line>\d+):(?<column>\d+)\)/, firstColumn: 0 },
];

/** The place that a loader's error names, which may be in a partial of the module. */
export function positionInText(text: string): Position | undefined {
  for (const { pattern, firstColumn } of LOADER_TEXTS) {
    const { file: name, line, column } = pattern.exec(text)?.groups ?? {};
    const file = name && path.resolve(attempt(() => fileURLToPath(name)) ?? name);
    if (file && existsSync(file))
      return { file, line: Number(line), column: Number(column) + 1 - firstColumn };
  }
  return undefined;
}

/** For a file that a stylesheet cannot find, webpack's position is in the script that css-loader made of it. */
export function positionOfRequest(
  text: string,
  stylesheet: string,
  compilation: Compilation,
): Position | undefined {
  const request = /Can't resolve '(?:\.\/)?(.+?)'/.exec(text)?.[1];
  if (!request || !STYLESHEET_SOURCE.test(stylesheet)) return undefined;
  const find = (file: string): Position[] => {
    const lines = attempt(() => readFileSync(file, 'utf8').split('\n')) ?? [];
    const index = lines.findIndex((line) => line.includes(request));
    return index < 0
      ? []
      : [{ file, line: index + 1, column: (lines[index] as string).indexOf(request) + 1 }];
  };
  const [own] = find(stylesheet);
  if (own) return own;
  const inPartials = [...compilation.fileDependencies]
    .filter((file) => STYLESHEET_SOURCE.test(file))
    .flatMap(find);
  return inPartials.length === 1 ? inPartials[0] : { file: stylesheet };
}
