// Explains the mistake when one of our functions or objects is passed to `.pipe()` instead of its stream.
import { failure } from '../report/errors.js';

/** Every kind of `.pipe()` calls on() on its destination, and would only say that it is not a function. */
export function explainIfPiped(target: object, what: string, fix: string): void {
  const on = (): never => {
    throw failure(`${what} is not a stream. Write ${fix}.`);
  };
  // A subclass of Bundler may have a method of that name.
  if ('on' in target) return;

  Object.defineProperty(target, 'on', { value: on, writable: true, configurable: true });
}
