// Lets a plugin start a run of bundler.watch() with `compiler.watching.invalidate()`, as lazy compilation does.
import type { Compiler } from 'webpack';
import { wrapMethod } from '../gulp/patches.js';
import { FIRST_TAP, LAST_TAP } from '../support/constants.js';

type Callback = (error: Error | null) => void;

/** A build that webpack started by itself would have no stream to take its files. So the whole task has to run. */
export class Invalidations {
  /** From our request for a build until that build begins. webpack calls invalidate() for it, too. */
  #isBuildExpected = false;
  /** The callbacks that plugins have given to invalidate() since the last build began. */
  readonly #waitingForNextBuild: Callback[] = [];
  readonly #waitingForThisBuild: Callback[] = [];
  readonly #requestRun: () => void;
  #redirected: Compiler['watching'];

  constructor(compiler: Compiler, requestRun: () => void) {
    this.#requestRun = requestRun;
    compiler.hooks.watchRun.tap(FIRST_TAP, ({ watching }) => {
      this.#isBuildExpected = false;
      this.#waitingForThisBuild.push(...this.#waitingForNextBuild.splice(0));
      this.#redirect(watching);
    });
    compiler.hooks.afterDone.tap(LAST_TAP, () => {
      for (const callback of this.#waitingForThisBuild.splice(0)) callback(null);
    });
  }

  expectBuild(): void {
    this.#isBuildExpected = true;
  }

  #redirect(watching: Compiler['watching']): void {
    if (!watching || watching === this.#redirected) return;

    this.#redirected = watching;
    wrapMethod(watching, 'invalidate', ([callback], invalidate) => {
      if (this.#isBuildExpected) return invalidate();

      if (callback) this.#waitingForNextBuild.push(callback as Callback);
      return this.#requestRun();
    });
  }
}
