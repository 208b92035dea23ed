import { failure } from '../report/errors.js';
import { unlessAborted } from '../support/abort.js';

/** Lets one user at a time at a compiler, in order of arrival. */
export class Queue {
  #last: Promise<unknown> = Promise.resolve();
  #isHeldByWatch = false;

  /** For a watch, behind which a second one would wait forever. */
  async runWatch(work: () => Promise<void>, stopped: AbortSignal): Promise<void> {
    if (this.#isHeldByWatch) {
      throw failure(
        'This Bundler is already watching. Close that stream first, or turn `watch` off under gulp.watch.',
      );
    }
    this.#isHeldByWatch = true;
    await this.run(work, stopped).finally(() => (this.#isHeldByWatch = false));
  }

  /** Runs `work` in its turn. The next one need not wait for it once it has `stalled`. */
  async run(work: () => Promise<void>, stopped?: AbortSignal, stalled?: Promise<void>): Promise<void> {
    const before = this.#last;
    let leave = (): void => {};
    const left = new Promise<void>((resolve) => (leave = resolve));
    void stalled?.then(leave);
    this.#last = before.then(() => left);
    try {
      await (stopped ? unlessAborted(before, stopped) : before);
      await work();
    } finally {
      leave();
    }
  }
}
