// Turns one of webpack's errors or warnings into a position and a readable text.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Compilation, StatsError } from 'webpack';
import { withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { withCauses, withoutStack } from './causes.js';
import { describeOrigin, describePosition, firstUserFrame, type Problem } from './errors.js';
import { type HintSource, htmlHint, withHint } from './hints.js';
import { lineOfRequest, type Position, positionInText, positionOfRequest } from './positions.js';
import { withProjectPaths } from './sass-trace.js';

/** A problem as data, and as it is printed. */
export interface FormattedProblem {
  problem: Problem;
  text: string;
  /** Equal for two reports of one mistake. */
  key: string;
}

/** The part of an engine's adapter that is needed to print its messages. */
export interface EngineFormat extends HintSource {
  name: 'webpack' | 'Rspack';
  /** Gives the number of an error's first column, and its `line:column` if only the message holds that. */
  locate(message: string, hasLoc: boolean): { firstColumn: number; loc?: string };
}

/** html-webpack-plugin prints stack traces in a format of its own. */
const HTML_PLUGIN_STACK = /^(\W*Error: Child compilation failed[^]*?)\n[\s│]*- \S+:\d+[^]*/;
const PARSE_ERROR = /^\W*(?:Module parse failed|JavaScript parse error)/;
const LOADER_ADVICE =
  /^(?:File was parsed as module type.*|\s*help: *|\s*You may need an (?:appropriate|additional) loader.*)$\n?/gm;

export function formatProblem(
  error: StatsError,
  original: Error | undefined,
  compilation: Compilation,
  engine: EngineFormat,
): FormattedProblem {
  const file = sourceFile(error, compilation.compiler.context);
  const plain = stripVTControlCharacters(error.message);
  const raw = file ? withProjectPaths(plain, file) : plain;
  const told = file ? findToldPosition(raw, file, compilation, error.loc) : undefined;
  const message =
    withHint(fullText(error, original, raw, file, told), [compilation.compiler], engine) +
    describeOrigin(firstUserFrame(raw));
  if (!file) return { problem: { message }, text: message, key: message };
  if (told) return formatAtToldPosition(message, told);

  const { loc = error.loc, firstColumn } = engine.locate(raw, Boolean(error.loc));
  const place = parsePosition(file, loc);
  // Editors count columns from 1.
  const shown = place.column === undefined ? place : { ...place, column: place.column + 1 - firstColumn };
  const isUnparsedPage = /\.html?$/i.test(file) && PARSE_ERROR.test(message);
  const hint = isUnparsedPage ? `\n${htmlHint(compilation.compiler, engine)}` : '';
  const text = `${describePosition(shown)}\n${withoutLoaderAdvice(message, shown)}${hint}`;
  return { problem: { message: message + hint, ...place }, text, key: text };
}

/** The position that a loader names in its message, or that of a missing import in the source. */
function findToldPosition(
  raw: string,
  file: string,
  compilation: Compilation,
  loc?: string,
): Position | undefined {
  return positionInText(raw) ?? positionOfRequest(raw, file, compilation, loc);
}

/** The message with its causes, the line of a missing import, and webpack's details. */
function fullText(
  error: StatsError,
  original: Error | undefined,
  raw: string,
  file: string | undefined,
  told: Position | undefined,
): string {
  const ownText = withoutStack(raw).replace(HTML_PLUGIN_STACK, '$1').trim();
  // If an error gives its own position, its causes only repeat its text.
  const parts: (string | undefined)[] = [told ? ownText : withCauses(ownText, original)];
  if (told) parts.push(lineOfRequest(raw, told.file, told.line));
  else if (file) parts.push(lineOfRequest(raw, file, parseInt(error.loc ?? '')));
  parts.push(withoutStack(`\n${error.details ?? ''}`).trim());
  return parts.filter(Boolean).join('\n');
}

function formatAtToldPosition(message: string, told: Position): FormattedProblem {
  const heading = describePosition(told);
  const text = `${heading}\n${message}`;
  return { problem: { message, ...told }, text, key: told.line ? heading : text };
}

/** `loc` is a text such as "3:14-20". */
function parsePosition(file: string, loc: string | undefined): Position {
  const [, line, column] = /^(\d+)(?::(\d+))?/.exec(loc ?? '') ?? [];
  return { file, ...(line && { line: Number(line) }), ...(column && { column: Number(column) }) };
}

/** No loader fixes a typo in a script, so webpack's advice to add one is kept only for JSX. */
function withoutLoaderAdvice(message: string, { file, line = 0, column = 0 }: Position): string {
  if (!message.includes('Module parse failed')) return message;
  // webpack's own position would contradict the heading.
  const text = message.replace(/(Module parse failed: .*) \(\d+:\d+\)$/m, '$1');
  const isJsx = attempt(() => readFileSync(file, 'utf8').split('\n')[line - 1]?.[column - 1]) === '<';
  return /\.[cm]?js$/i.test(file) && !isJsx ? text.replace(LOADER_ADVICE, '').trimEnd() : text;
}

export function sourceFile(
  { moduleName, moduleIdentifier, file }: StatsError,
  context: string,
): string | undefined {
  // A name can read "./a.css (./loader.js!./a.css)" or "css ./loader.js!./a.css". Rspack may give none.
  const request = (moduleName || moduleIdentifier)?.split('!').at(-1);
  const name = moduleName?.match(/ \(.*!/) ? request?.replace(/\)$/, '') : request;
  const relative = name?.replace(/^css /, '') ?? file;
  if (!relative) return undefined;
  const unescaped = relative.replace(/\0(.)/g, (_, character: string) => encodeURIComponent(character));
  return path.resolve(context, withoutQuery(unescaped).replace(/%23|%3F/g, decodeURIComponent));
}
