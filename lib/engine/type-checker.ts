// All that we know about fork-ts-checker-webpack-plugin and ts-checker-rspack-plugin, which check types in another process.
import type { Compiler, Configuration } from 'webpack';
import { describePosition } from '../report/errors.js';
import { LAST_TAP } from '../support/constants.js';

interface Issue {
  severity: 'error' | 'warning';
  code: string;
  message: string;
  file?: string;
  location?: { start: { line: number; column: number } };
}
type Hook<Value> = { tap(options: object, change: (value: Value) => Value): void };
/** Versions before 5 have none of these hooks. */
type CheckerHooks = { start?: Hook<object>; issues?: Hook<Issue[]>; error?: Compiler['hooks']['failed'] };

interface Checker {
  options: { async?: boolean; devServer?: boolean };
  constructor: { getCompilerHooks(compiler: Compiler): CheckerHooks };
}

export type TypeProblems = Record<'errors' | 'warnings', string[]>;

function isChecker(plugin: unknown): plugin is Checker {
  return /^(?:Fork)?TsChecker(?:Webpack|Rspack)Plugin$/.test(plugin?.constructor?.name ?? '');
}

export const checkersOf = ({ options }: Compiler): Checker[] =>
  (options.plugins as unknown[]).filter(isChecker);

/** By default, a checker lets the build go ahead only in development mode. The user's plugin object stays as it is. */
export function withAsyncCheckers(config: Configuration): Configuration {
  if (!Array.isArray(config.plugins)) return config;
  const plugins = (config.plugins as unknown[]).map((plugin): unknown => {
    if (!isChecker(plugin)) return plugin;
    const options = { ...plugin.options, async: plugin.options.async ?? true };
    return Object.create(plugin, { options: { value: options } });
  });
  return { ...config, plugins } as Configuration;
}

/** A checker hears of changed files from webpack's own watcher, which a Bundler has turned off. */
export function reportChangesToCheckers(compiler: Compiler): void {
  for (const checker of checkersOf(compiler)) {
    checker.constructor.getCompilerHooks(compiler).start?.tap(LAST_TAP, () => ({
      changedFiles: [...(compiler.modifiedFiles ?? [])],
      deletedFiles: [...(compiler.removedFiles ?? [])],
    }));
  }
}

/** Closing a compiler stops its checker's process. The checker would report that as a lack of memory. */
export function ignoreStoppedCheckers(compiler: Compiler, closed: AbortSignal): void {
  for (const checker of checkersOf(compiler)) {
    checker.constructor.getCompilerHooks(compiler).error?.intercept({
      register: (tap) => ({
        ...tap,
        fn: (...args: unknown[]): unknown => closed.aborted || tap.fn.call(null, ...args),
      }),
    });
  }
}

/** Calls back with the result of all checks that end after their build. The checker logs the result by itself. */
export function onTypeCheck(compiler: Compiler, callback: (problems: TypeProblems) => void): void {
  const results = new Map<Checker, Issue[]>();
  const texts = (severity: string): string[] =>
    [...results.values()].flat().flatMap(({ file, location, ...issue }) => {
      const place = describePosition({ file, ...location?.start });
      return issue.severity === severity ? `${place}\n${issue.code}: ${issue.message}`.trim() : [];
    });
  for (const checker of checkersOf(compiler)) {
    if (!checker.options.async || checker.options.devServer === false) continue;
    checker.constructor.getCompilerHooks(compiler).issues?.tap(LAST_TAP, (issues) => {
      results.set(checker, issues);
      callback({ errors: texts('error'), warnings: texts('warning') });
      return issues;
    });
  }
}
