// Remembers what the latest rounds have asked of the pages, and when, so that a page can catch up with those it has missed.
import type { DatedPageUpdate, PageUpdate } from '../support/page-protocol.js';

/** A page that has missed more updates than these reloads. */
const KEPT_UPDATES = 20;

export class UpdateHistory {
  #updates: DatedPageUpdate[] = [];
  #lastRoundAt = 0;

  /** Oldest first. */
  get updates(): DatedPageUpdate[] {
    return this.#updates;
  }

  /** It is 0 until the first round has ended. */
  get lastRoundAt(): number {
    return this.#lastRoundAt;
  }

  /** Never before the end of the last round, even if the system's clock is set back. */
  now(): number {
    return Math.max(Date.now(), this.#lastRoundAt);
  }

  addRound(update: PageUpdate): void {
    // A request that passed earlier in this same millisecond has missed the round.
    this.#lastRoundAt = this.now() + 1;

    if (update.action !== 'none') this.#updates.push({ ...update, at: this.#lastRoundAt });
    this.#replaceOldUpdatesWithReload();
  }

  #replaceOldUpdatesWithReload(): void {
    const newestOfOld = this.#updates.at(-KEPT_UPDATES - 1);
    if (!newestOfOld) return;

    const kept = this.#updates.slice(-KEPT_UPDATES);
    this.#updates = [{ ...newestOfOld, action: 'reload' }, ...kept];
  }
}
