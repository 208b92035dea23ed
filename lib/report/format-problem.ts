import { readFileSync } from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Compilation, StatsError } from 'webpack';
import { withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { withCauses, withoutStack } from './causes.js';
import { withHint } from './hints.js';
import { describeOrigin, describePosition, firstUserFrame, type Problem } from './errors.js';
import { type Position, positionInText, positionOfRequest } from './positions.js';

/** A problem as data, and as it is printed. */
export interface FormattedProblem {
  problem: Problem;
  text: string;
  /** Equal for two reports of one mistake. */
  key: string;
}

const LOADER_ADVICE =
  /^(?:File was parsed as module type.*|\s*help: *|\s*You may need an (?:appropriate|additional) loader.*)$\n?/gm;

export function formatProblem(
  error: StatsError,
  original: Error | undefined,
  compilation: Compilation,
): FormattedProblem {
  const raw = stripVTControlCharacters(error.message);
  const file = sourceFile(error, compilation.compiler.context);
  const told = file && (positionInText(raw) ?? positionOfRequest(raw, file, compilation));
  // The causes of an error that tells its own place only say it again.
  const full = [
    withCauses(withoutStack(raw).trim(), told ? undefined : original),
    withoutStack(`\n${error.details ?? ''}`).trim(),
  ];
  const message =
    withHint(full.filter(Boolean).join('\n'), [compilation.compiler]) + describeOrigin(firstUserFrame(raw));
  if (!file) return { problem: { message }, text: message, key: message };
  if (told) {
    const text = `${describePosition(told)}\n${message}`;
    return { problem: { message, ...told }, text, key: told.line ? describePosition(told) : text };
  }

  // Rspack puts the position of a syntax error in its code frame only.
  const located = /^(\d+)(?::(\d+))?/.exec(error.loc ?? '');
  const [, line, column] = located ?? /╭─\[(\d+):(\d+)\]/.exec(raw) ?? inOnlyLine(raw);
  const place = { file, ...(line && { line: Number(line) }), ...(column && { column: Number(column) }) };
  const countsFromOne = located && ('rspackVersion' in compilation.compiler.webpack || raw.includes('[tsl]'));
  const shown = { ...place, ...(column && !countsFromOne && { column: Number(column) + 1 }) };
  const text = `${describePosition(shown)}\n${withoutLoaderAdvice(message, shown)}`;
  return { problem: { message, ...place }, text, key: text };
}

/** The frame of a file with one line has no heading, only a mark. */
function inOnlyLine(text: string): string[] {
  const indent = /╭────\n *1 │ .*\n *· ( *)[─▲]/.exec(text)?.[1];
  return indent === undefined ? [] : ['', '1', String(indent.length)];
}

/** No loader mends a typo in a script. JSX does need one. */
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
