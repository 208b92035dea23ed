// Lets a plugin start a run of bundler.watch() with `compiler.watching.invalidate()`, as lazy compilation does.
import type { Compiler } from 'webpack';
import { FIRST_TAP, LAST_TAP } from '../support/constants.js';

type Callback = (error: Error | null) => void;

/** A build that webpack started by itself would have no stream to take its files. So the whole task has to run. */
export class Invalidations {
  /** From our request for a build until that build begins. webpack calls invalidate() for it, too. */
  #isBuildExpected = false;
  readonly #waiting: Callback[] = [];

  constructor(compiler: Compiler, requestRun: () => void) {
    const invalidate = (callback?: Callback): void => {
      if (callback) this.#waiting.push(callback);
      requestRun();
    };
    let redirected: Compiler['watching'];
    const answered: Callback[] = [];
    compiler.hooks.watchRun.tap(FIRST_TAP, ({ watching }) => {
      this.#isBuildExpected = false;
      answered.push(...this.#waiting.splice(0));
      if (!watching || watching === redirected) return;
      redirected = watching;
      const original = watching.invalidate.bind(watching);
      watching.invalidate = (callback) => (this.#isBuildExpected ? original(callback) : invalidate(callback));
    });
    compiler.hooks.afterDone.tap(LAST_TAP, () => {
      for (const callback of answered.splice(0)) callback(null);
    });
  }

  expectBuild(): void {
    this.#isBuildExpected = true;
  }
}
