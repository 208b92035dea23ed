// Lists the errors or warnings of a build, each of them once.
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Compilation, Stats, StatsCompilation, StatsError, StatsOptions } from 'webpack';
import { repeats, withoutStack } from './causes.js';
import { type BuildError, failure, withHidden } from './errors.js';
import { type EngineFormat, type FormattedProblem, sourceFile, formatProblem } from './format-problem.js';
import type { WatchLog } from './watch-log.js';

type Kind = 'errors' | 'warnings';

const FROM_EXTRACTOR =
  /^\W*Module build failed \(from \S*(?:css-extract-plugin|extract-css-chunks|cssExtractLoader)/;

const FROM_HTML_PLUGIN = /^\W*Error: Child compilation failed/;

/** The errors or warnings of some builds and their child compilers, each once. */
function problemsOf(builds: Stats[], kind: Kind, engine: EngineFormat): FormattedProblem[] {
  const problems = builds
    .filter((stats) => (kind === 'errors' ? stats.hasErrors() : stats.hasWarnings()))
    .flatMap((stats) => {
      // A full toJson() would cost hundreds of milliseconds.
      const errorDetails = statsOptionsOf(stats).errorDetails === true;
      const json = stats.toJson({ all: false, children: true, [kind]: true, errorDetails });
      const thrown = new Map(originalsOf(stats.compilation, kind).map((error) => [error?.message, error]));
      const reports = withoutRepeats(flatten(json, kind), stats.compilation.compiler.context);
      return reports.map((error) =>
        formatProblem(error, thrown.get(error.message), stats.compilation, engine),
      );
    });
  return [...new Map(problems.map((each) => [each.key, each])).values()];
}

/** In a watch, a warning that names no file is about the config, and is not repeated after each edit. */
export function describeWarnings(builds: Stats[], engine: EngineFormat, watchLog?: WatchLog): string[] {
  const shown = builds.filter((stats) => stats.hasWarnings() && statsOptionsOf(stats).warnings !== false);
  return problemsOf(shown, 'warnings', engine)
    .filter(({ problem, text }) => problem.file ?? watchLog?.isNewWarning(text) ?? true)
    .map(({ text }) => `Warning: ${text}`);
}

export function compilationFailure(
  builds: Stats[],
  withWarnings: boolean,
  engine: EngineFormat,
  watchLog?: WatchLog,
): BuildError {
  const problems = problemsOf(builds, 'errors', engine);
  const texts = problems.map(({ text }) => text);
  const count = problems.length === 1 ? '1 error' : `${problems.length} errors`;
  const warnings = describeWarnings(withWarnings ? builds : [], engine, watchLog);
  const message = [`The build failed with ${count}.`, ...texts, ...warnings].join('\n\n');
  const asData = problems.map(({ problem }) => problem);
  return withHidden(failure(message, asData), 'texts', texts);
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

/** CSS extraction and html-webpack-plugin run a module during the build, and so report its error once more. */
function withoutRepeats(errors: StatsError[], context: string): StatsError[] {
  const textOf = ({ message }: StatsError): string => withoutStack(stripVTControlCharacters(message));
  const firstHand = errors.filter(
    (error) => ![FROM_EXTRACTOR, FROM_HTML_PLUGIN].some((from) => from.test(textOf(error))),
  );
  const isRepeatOf = (error: StatsError, other: StatsError): boolean => {
    const file = sourceFile(other, context);
    const isAboutIt =
      file !== undefined &&
      (file === sourceFile(error, context) || error.message.includes(`/${path.basename(file)})`));
    // html-webpack-plugin breaks long lines anywhere, and puts a stack trace after the first one.
    const text = FROM_HTML_PLUGIN.test(textOf(error)) ? textOf(other).split('\n')[0] : textOf(other);
    return isAboutIt || repeats(textOf(error), text ?? '');
  };
  return errors.filter(
    (error) => firstHand.includes(error) || !firstHand.some((other) => isRepeatOf(error, other)),
  );
}
