// Creates the PluginErrors with which a task fails.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters, types } from 'node:util';
import type PluginError from 'plugin-error';
import type { MultiStats, Stats } from 'webpack';
import { PLUGIN_NAME } from '../support/constants.js';
import { lazy } from '../support/lazy.js';
import { displayPath, isInside } from '../support/paths.js';
import { describeValue, repeats, withCauses, withoutStack } from './causes.js';
import { withoutUnwantedColor } from './color.js';

export interface Problem {
  message: string;
  /** An absolute path. */
  file?: string;
  line?: number;
  column?: number;
}

export interface BuildError extends PluginError {
  errors: Problem[];
  /** Present when webpack ran to its end. */
  stats?: Stats | MultiStats;
  /** @internal Each of a build's errors as it is printed. */
  texts?: string[];
}

const OWN_CODE = __dirname;
const STACK_FRAME = /^[\s│]*at (?:.* \()?(?:async )?(.+?):(\d+):(\d+)\)?$/gm;

/** An error of ours: its message is all that gulp prints. */
export function failure(message: string, problems: Problem[] = [{ message }]): BuildError {
  // A real stack trace would keep the objects of its frames in memory, and the build with them.
  const stack = `Error in plugin "${PLUGIN_NAME}": ${message}`;
  const error = new (lazy.PluginError())(PLUGIN_NAME, message, { showProperties: false, stack });
  // PluginError always colours its heading.
  const toString = error.toString.bind(error);
  Object.defineProperty(error, 'toString', {
    value: () => withoutUnwantedColor(toString()),
    configurable: true,
    writable: true,
  });
  return Object.assign(error, { errors: problems });
}

export function isFailure(error: unknown): error is BuildError {
  return (error as Partial<BuildError> | undefined)?.plugin === PLUGIN_NAME;
}

/** Wraps whatever a config, a plugin or a listener threw. */
export function toFailure(thrown: unknown, preface?: string): BuildError {
  if (isFailure(thrown)) return thrown;
  const isError = thrown instanceof Error || types.isNativeError(thrown);
  const text = isError
    ? withCauses(withoutStack(thrown.message) || thrown.name, thrown)
    : describeValue(thrown);
  const origin = isError ? firstUserFrame(thrown.stack ?? '') : undefined;
  const message = preface ? `${preface}: ${text}` : text;
  return withHidden(failure(message + describeOrigin(origin), [{ message, ...origin }]), 'cause', thrown);
}

export function abortFailure(reason: unknown): BuildError {
  const why = reason instanceof Error && reason.name !== 'AbortError' ? `: ${reason.message}` : '.';
  const error = Object.assign(failure(`The build was aborted${why}`), {
    name: 'AbortError',
    code: 'ABORT_ERR',
  });
  return withHidden(error, 'cause', reason);
}

/** Adds a property that loggers do not print. */
export function withHidden(error: BuildError, key: 'cause' | 'stats' | 'texts', value: unknown): BuildError {
  return Object.defineProperty(error, key, { value, configurable: true, writable: true });
}

/** The gulp command keeps every error that it has logged. After this call, an error keeps no build in memory. */
export function releaseBuild(error: object): void {
  // Node adds these two, and they lead to the task's streams.
  for (const key of ['domain', 'domainEmitter']) Reflect.deleteProperty(error, key);
  const stats = isFailure(error) && error.stats && new WeakRef(error.stats);
  if (stats) Object.defineProperty(error, 'stats', { get: stats.deref.bind(stats), configurable: true });
}

/** A PluginError prints all its properties, and gulp-sass has its message in three. They can still be read afterwards. */
export function hideRepeatedDetails(error: unknown): void {
  if (!(error instanceof Error && 'plugin' in error)) return;
  for (const [key, value] of Object.entries<unknown>({ ...error })) {
    const isRepeat =
      typeof value === 'string' &&
      key !== 'plugin' &&
      repeats(error.message, stripVTControlCharacters(value));
    if (key !== 'message' && (isRepeat || key.startsWith('domain'))) {
      Reflect.defineProperty(error, key, { enumerable: false });
    }
  }
}

export function describePosition({ file, line, column }: Omit<Problem, 'message'>): string {
  return [file && displayPath(file), line, column].filter((part) => part !== undefined).join(':');
}

/** One line that we print instead of a stack trace. */
export function describeOrigin(origin: Omit<Problem, 'message'> | undefined): string {
  return origin ? `\nThrown from ${describePosition(origin)}` : '';
}

/** The innermost stack frame in the user's own code. */
export function firstUserFrame(stack: string): Omit<Problem, 'message'> | undefined {
  for (const [, place = '', line, column] of stack.matchAll(STACK_FRAME)) {
    const file = place.startsWith('file://') ? fileURLToPath(place) : place;
    if (path.isAbsolute(file) && !file.includes('node_modules') && !isInside(OWN_CODE, file)) {
      return { file, line: Number(line), column: Number(column) };
    }
  }
  return undefined;
}
