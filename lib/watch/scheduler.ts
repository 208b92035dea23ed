// Decides when a round starts, and lets others wait for it.

/**
 * - `due`: a round will start when the saves have stopped.
 * - `overdue`: a round is running, but has taken so long that nobody waits for it.
 */
type State = 'idle' | 'due' | 'running' | 'overdue';

/** Saves that come faster than the quiet time put a round off again and again. A request waits only this long for that. */
const MAX_PUT_OFF_MS = 2000;

export class Scheduler {
  readonly #runRound: () => Promise<number | undefined>;
  readonly #closed: AbortSignal;
  readonly #waitingToSettle = new Set<() => void>();
  readonly #waitingForRound = new Set<() => void>();
  #state: State = 'idle';
  #timer?: NodeJS.Timeout;
  #dueSince = 0;

  /** `runRound` gives the time until the next round, if one is needed already. */
  constructor(runRound: () => Promise<number | undefined>, closed: AbortSignal) {
    this.#runRound = runRound;
    this.#closed = closed;
    closed.addEventListener('abort', () => {
      if (!this.isRunning) this.#enter('idle');
    });
  }

  get isRunning(): boolean {
    return this.#state === 'running' || this.#state === 'overdue';
  }

  /** Each call puts the round off again, so it starts when the changes have stopped. */
  schedule(delayMs: number): void {
    if (this.isRunning || this.#closed.aborted) return;
    if (this.#state === 'idle') this.#dueSince = performance.now();

    const isPutOffTooLong = performance.now() - this.#dueSince > MAX_PUT_OFF_MS;
    if (isPutOffTooLong) callAll(this.#waitingForRound);

    this.#enter('due');
    this.#timer = setTimeout(() => void this.runNow(), delayMs);
  }

  async runNow(): Promise<void> {
    this.#enter('running');
    let nextRoundInMs: number | undefined;
    try {
      nextRoundInMs = await this.#runRound();
    } finally {
      this.#endRound(nextRoundInMs);
    }
  }

  /** Lets all that wait for the running round go on. */
  giveUpWaiting(): void {
    if (this.isRunning) this.#enter('overdue');
  }

  /** Takes back `giveUpWaiting`. */
  waitAgain(): void {
    if (this.isRunning) this.#enter('running');
  }

  /** Calls back when no round is due or going on, at once if that is so. The result cancels this. */
  whenSettled(callback: () => void): () => void {
    return this.#wait(this.#waitingToSettle, callback);
  }

  /** The same, but it does not wait for a later round. With autosave, the next one may always be due already. */
  afterRound(callback: () => void): () => void {
    return this.#wait(this.#waitingForRound, callback);
  }

  get #isWorthWaitingFor(): boolean {
    return this.#state === 'due' || this.#state === 'running';
  }

  #endRound(nextRoundInMs: number | undefined): void {
    if (nextRoundInMs === undefined || this.#closed.aborted) return this.#enter('idle');

    // The watch has not settled, so only those who wait for this one round go on.
    this.#state = 'idle';
    this.schedule(nextRoundInMs);
    callAll(this.#waitingForRound);
  }

  #wait(waiting: Set<() => void>, callback: () => void): () => void {
    if (this.#isWorthWaitingFor) {
      waiting.add(callback);
    } else {
      callback();
    }
    return () => waiting.delete(callback);
  }

  #enter(state: State): void {
    this.#state = state;
    clearTimeout(this.#timer);
    if (this.#isWorthWaitingFor) return;

    callAll(this.#waitingForRound);
    callAll(this.#waitingToSettle);
  }
}

/** Empties the set first, because a callback may start to wait again. */
function callAll(waiting: Set<() => void>): void {
  const callbacks = [...waiting];
  waiting.clear();
  for (const callback of callbacks) callback();
}
