import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Compilation, Stats, StatsCompilation, StatsError, StatsOptions } from 'webpack';
import { withoutQuery } from '../support/paths.js';
import { withCauses, withoutStack } from './causes.js';
import { withCure } from './cures.js';
import {
  type BuildError,
  describeOrigin,
  describePosition,
  failure,
  firstUserFrame,
  type Problem,
} from './errors.js';

type Kind = 'errors' | 'warnings';

/** The errors or warnings of some builds and their child compilers, each once. */
export function problemsOf(builds: Stats[], kind: Kind): Problem[] {
  const problems = builds
    .filter((stats) => (kind === 'errors' ? stats.hasErrors() : stats.hasWarnings()))
    .flatMap((stats) => {
      // A full toJson() would cost hundreds of milliseconds.
      const errorDetails = statsOptionsOf(stats).errorDetails === true;
      const json = stats.toJson({ all: false, children: true, [kind]: true, errorDetails });
      const thrown = new Map(originalsOf(stats.compilation, kind).map((error) => [error?.message, error]));
      return flatten(json, kind).map((error) => toProblem(error, thrown.get(error.message), stats));
    });
  return [...new Map(problems.map((problem) => [describeProblem(problem), problem])).values()];
}

export function describeProblem(problem: Problem): string {
  return problem.file ? `${describePosition(problem)}\n${problem.message}` : problem.message;
}

export function describeWarnings(builds: Stats[]): string[] {
  return problemsOf(builds, 'warnings').map((warning) => `Warning: ${describeProblem(warning)}`);
}

export function compilationFailure(builds: Stats[], withWarnings: boolean): BuildError {
  const problems = problemsOf(builds, 'errors');
  const count = problems.length === 1 ? '1 error' : `${problems.length} errors`;
  const warnings = describeWarnings(
    builds.filter((stats) => withWarnings && statsOptionsOf(stats).warnings !== false),
  );
  return failure(
    [`The build failed with ${count}.`, ...problems.map(describeProblem), ...warnings].join('\n\n'),
    problems,
  );
}

/** The config's `stats`, with its preset spelled out. */
function statsOptionsOf({ compilation }: Stats): StatsOptions {
  return compilation.createStatsOptions(compilation.options.stats, { forToString: true }) as StatsOptions;
}

/** The error objects themselves. Their stats lack the causes on Rspack and on older webpack. */
function originalsOf(compilation: Compilation, kind: Kind): (Error | undefined)[] {
  return [...compilation[kind], ...compilation.children.flatMap((child) => originalsOf(child, kind))];
}

function flatten(json: StatsCompilation, kind: Kind): StatsError[] {
  return [...(json[kind] ?? []), ...(json.children ?? []).flatMap((child) => flatten(child, kind))];
}

function toProblem(error: StatsError, original: Error | undefined, stats: Stats): Problem {
  const text = stripVTControlCharacters(error.message);
  const where = describeOrigin(firstUserFrame(text));
  const full = [
    withCauses(withoutStack(text).trim(), original),
    withoutStack(`\n${error.details ?? ''}`).trim(),
  ].filter(Boolean);
  const problem: Problem = { message: withCure(full.join('\n'), [stats.compilation.compiler]) + where };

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
