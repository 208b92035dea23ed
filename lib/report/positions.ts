// Finds the real position of a mistake when webpack's own is missing or wrong.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Compilation } from 'webpack';
import { attempt } from '../support/values.js';

export const SCRIPT_SOURCE = /\.[cm]?[jt]sx?$/i;
export const STYLESHEET_SOURCE = /\.(?:css|less|pcss|postcss|sass|scss|sss|styl|stylus)$/i;

/** A longer line is most likely minified code. */
const MAX_LINE_LENGTH = 200;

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
    if (file && existsSync(file)) {
      return { file, line: Number(line), column: Number(column) + 1 - firstColumn };
    }
  }
  return undefined;
}

const requestIn = (text: string): string | undefined => /Can't resolve '(?:\.\/)?(.+?)'/.exec(text)?.[1];
const linesOf = (file: string): string[] => attempt(() => readFileSync(file, 'utf8').split(/\r\n?|\n/)) ?? [];

/** webpack gives a missing import's position in what the loaders made of the file. This finds it in the source. */
export function positionOfRequest(
  text: string,
  source: string,
  compilation: Compilation,
  loc = '',
): Position | undefined {
  const request = requestIn(text);
  if (!request) return undefined;
  const find = (file: string): Position[] => {
    const lines = linesOf(file);
    const quoted = lines.findIndex((line) => line.includes(`${request}'`) || line.includes(`${request}"`));
    const index =
      quoted < 0 && !SCRIPT_SOURCE.test(file) ? lines.findIndex((line) => line.includes(request)) : quoted;
    return index < 0
      ? []
      : [{ file, line: index + 1, column: (lines[index] as string).indexOf(request) + 1 }];
  };
  const isLocRight = SCRIPT_SOURCE.test(source) && linesOf(source)[parseInt(loc) - 1]?.includes(request);
  const [own] = isLocRight ? [] : find(source);
  if (own || !STYLESHEET_SOURCE.test(source)) return own;
  const inPartials = [...compilation.fileDependencies]
    .filter((file) => STYLESHEET_SOURCE.test(file))
    .flatMap(find);
  return inPartials.length === 1 ? inPartials[0] : { file: source };
}

/** The line with a missing import, in the format of webpack's syntax errors. Nothing if the text shows it already. */
export function lineOfRequest(text: string, file: string, line = 0): string | undefined {
  const request = requestIn(text);
  const source = request && linesOf(file)[line - 1];
  if (!source || !source.includes(request) || source.length > MAX_LINE_LENGTH || text.includes(source)) {
    return undefined;
  }
  const gutter = ' '.repeat(String(line).length);
  const indent = source.slice(0, source.indexOf(request));
  return `> ${line} | ${source}\n  ${gutter} | ${indent.replace(/\S/g, ' ')}^`;
}
