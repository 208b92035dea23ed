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
