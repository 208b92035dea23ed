// Prints through gulp's own logger, so that `--silent` and `-L` work.
import type { EventEmitter } from 'node:events';
import { PLUGIN_NAME } from '../support/constants.js';
import { lazy } from '../support/lazy.js';
import { usesColor, withoutUnwantedColor } from './color.js';

type Level = 'info' | 'warn' | 'error';

/** Errors that gulp or a listener has logged, and that a watch need not log again. */
export const loggedErrors = new WeakSet<object>();

export function logWarning(text: string): void {
  log('warn', `${PLUGIN_NAME}: ${text}`);
}

export function logError(error: Error): void {
  log('error', withoutUnwantedColor(error.toString()));
}

export function log(level: Level, text: string): void {
  const emitter = gulpLog();
  if (emitter) return void emitter.emit(level, text);
  // The '%s' keeps a percent sign in a file name from being read as a format.
  if (usesColor() || !process.stdout.isTTY) return void lazy.fancyLog()[level]('%s', text);
  // fancy-log knows no NO_COLOR.
  console[level]('[%s] %s', new Date().toTimeString().slice(0, 8), text);
}

/** Whether gulp's `--silent` or `-L` lets a level through. */
export function isShown(level: Level): boolean {
  return (gulpLog()?.listenerCount(level) ?? 1) > 0;
}

export function isGulpCommand(): boolean {
  return gulpLog() !== undefined;
}

/**
 * gulplog's emitter, if the gulp command listens to it. gulp 4 and 5 keep it in different places, and the gulplog
 * package reaches only one. Loaded under gulp 4, gulplog 2 also adds listeners without a name, which print nothing.
 */
function gulpLog(): EventEmitter | undefined {
  const emitters = lazy.sparkles().map((find) => find('gulplog'));
  return emitters.find((emitter) => emitter.listeners('error').some(({ name }) => name));
}
