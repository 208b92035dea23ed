import { lazy } from '../support/lazy.js';

/**
 * webpack lets an exception from some of its hooks escape into a timer or a file system callback.
 * A domain, which gulp itself uses for each task, is the only way to catch it for the right build.
 */
export class ExceptionTrap {
  readonly #domain = lazy.domain().create();
  #handler?: (error: unknown) => void;

  constructor() {
    this.#domain.on('error', (error) => {
      if (!this.#handler) throw error;
      this.#handler(error);
    });
  }

  /** Runs callback-style work, and rejects when any part of it throws. */
  async run<Result>(
    work: (resolve: (result: Result) => void, reject: (error: unknown) => void) => void,
  ): Promise<Result> {
    const result = await new Promise<Result>((resolve, reject) => {
      this.#handler = reject;
      this.#domain.enter();
      try {
        work(resolve, reject);
      } finally {
        this.#domain.exit();
      }
    });
    // After a failure the handler stays, to absorb what the broken build still throws.
    this.#handler = undefined;
    return result;
  }
}
