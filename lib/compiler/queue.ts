// Lets one stream at a time use a Bundler's compiler, in order of arrival.
import { failure } from '../report/errors.js';
import { unlessAborted } from '../support/abort.js';

export class Queue {
  #last: Promise<unknown> = Promise.resolve();
  #isHeldByWatch = false;

  /** A watch never leaves the queue, so a second watch is refused. */
  async runWatch(work: () => Promise<void>, stopped: AbortSignal): Promise<void> {
    if (this.#isHeldByWatch) {
      throw failure(
        'This Bundler is already watching. Close its other stream first. If you use gulp.watch, remove `watch: true` from the config and the options.',
      );
    }
    this.#isHeldByWatch = true;
    await this.run(work, stopped).finally(() => {
      this.#isHeldByWatch = false;
    });
  }

  /** Runs `work` in its turn. Once `stalled` resolves, the next stream no longer waits for it. */
  async run(work: () => Promise<void>, stopped?: AbortSignal, stalled?: Promise<void>): Promise<void> {
    const before = this.#last;
    let leave = (): void => {};
    const left = new Promise<void>((resolve) => {
      leave = resolve;
    });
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
