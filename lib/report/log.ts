import type { EventEmitter } from 'node:events';
import { PLUGIN_NAME } from '../support/constants.js';
import { lazy } from '../support/lazy.js';
import type { BuildError } from './errors.js';

// The '%s' keeps a percent sign in a file name from being read as a format.
export function logInfo(text: string): void {
  lazy.fancyLog()('%s', text);
}

export function logWarning(text: string): void {
  lazy.fancyLog().warn('%s', `${PLUGIN_NAME}: ${text}`);
}

export function logError(error: BuildError): void {
  lazy.fancyLog().error('%s', error.toString());
}

export function isGulpCommand(): boolean {
  return gulpLog() !== undefined;
}

/**
 * The emitter behind gulplog, if the gulp command listens to it. gulp 4 and 5 keep it in different places, and
 * gulplog 2 is no way to gulp 4's: loading it there adds listeners without a name, which print nothing.
 */
function gulpLog(): EventEmitter | undefined {
  const emitters = lazy.sparkles().map((find) => find('gulplog'));
  return emitters.find((emitter) => emitter.listeners('error').some(({ name }) => name));
}
