import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Stats, StatsCompilation, StatsError } from 'webpack';
import { withoutQuery } from '../support/paths.js';
import { withCure } from './cures.js';
import {
  type BuildError,
  describeOrigin,
  describePosition,
  failure,
  firstUserFrame,
  type Problem,
  withoutStack,
} from './errors.js';

type Kind = 'errors' | 'warnings';

/** The errors or warnings of some builds and their child compilers, each once. */
export function problemsOf(builds: Stats[], kind: Kind): Problem[] {
  const problems = builds
    .filter((stats) => (kind === 'errors' ? stats.hasErrors() : stats.hasWarnings()))
    .flatMap((stats) => {
      // A full toJson() would cost hundreds of milliseconds.
      const json = stats.toJson({ all: false, children: true, [kind]: true });
      return flatten(json, kind).map((error) => toProblem(error, stats));
    });
  return [...new Map(problems.map((problem) => [describeProblem(problem), problem])).values()];
}

export function describeProblem(problem: Problem): string {
  return problem.file ? `${describePosition(problem)}\n${problem.message}` : problem.message;
}

export function compilationFailure(builds: Stats[]): BuildError {
  const problems = problemsOf(builds, 'errors');
  const count = problems.length === 1 ? '1 error' : `${problems.length} errors`;
  return failure(
    [`The build failed with ${count}.`, ...problems.map(describeProblem)].join('\n\n'),
    problems,
  );
}

function flatten(json: StatsCompilation, kind: Kind): StatsError[] {
  return [...(json[kind] ?? []), ...(json.children ?? []).flatMap((child) => flatten(child, kind))];
}

function toProblem(error: StatsError, stats: Stats): Problem {
  const text = stripVTControlCharacters(error.message);
  const where = describeOrigin(firstUserFrame(text));
  const problem: Problem = {
    message: withCure(withoutStack(text).trim(), [stats.compilation.compiler]) + where,
  };

  const file = sourceFile(error, stats.compilation.compiler.context);
  if (!file) return problem;
  // Rspack puts the position of a syntax error in its code frame only.
  const [, line, column] = /^(\d+)(?::(\d+))?/.exec(error.loc ?? '') ?? /╭─\[(\d+):(\d+)\]/.exec(text) ?? [];
  return { ...problem, file, ...(line && { line: Number(line) }), ...(column && { column: Number(column) }) };
}

function sourceFile({ moduleName, moduleIdentifier, file }: StatsError, context: string): string | undefined {
  // A name can read "./a.css (./loader.js!./a.css)" or "css ./loader.js!./a.css". Rspack may give none.
  const request = (moduleName || moduleIdentifier)?.split('!').at(-1);
  const name = moduleName?.match(/ \(.*!/) ? request?.replace(/\)$/, '') : request;
  const relative = name?.replace(/^css /, '') ?? file;
  if (!relative) return undefined;
  const unescaped = relative.replace(/\0(.)/g, (_, character: string) => encodeURIComponent(character));
  return path.resolve(context, withoutQuery(unescaped).replace(/%23|%3F/g, decodeURIComponent));
}
