import { failure } from '../report/errors.js';
import { unlessAborted } from '../support/abort.js';

/** Lets one user at a time at a compiler, in order of arrival. */
export class Queue {
  #last: Promise<unknown> = Promise.resolve();
  #isHeldForGood = false;

  /** For a watch, behind which a second one would wait forever. */
  async runEndless(work: () => Promise<void>, stopped: AbortSignal): Promise<void> {
    if (this.#isHeldForGood) {
      throw failure(
        'This Bundler is already watching. Close that stream first, or turn `watch` off under gulp.watch.',
      );
    }
    this.#isHeldForGood = true;
    await this.run(work, stopped).finally(() => (this.#isHeldForGood = false));
  }

  /** Runs `work` in its turn. It can give the turn up early by calling `leave`. */
  async run(work: (leave: () => void) => Promise<void>, stopped?: AbortSignal): Promise<void> {
    const before = this.#last;
    let leave = (): void => {};
    const left = new Promise<void>((resolve) => (leave = resolve));
    this.#last = before.then(() => left);
    try {
      await (stopped ? unlessAborted(before, stopped) : before);
      await work(leave);
    } finally {
      leave();
    }
  }
}
