// Decides when a round starts, and lets others wait until none is due or going on.

/** An `overdue` round has taken so long that nobody waits for it any more. */
type State = 'idle' | 'due' | 'running' | 'overdue';

export class Scheduler {
  readonly #runRound: () => Promise<number | undefined>;
  readonly #closed: AbortSignal;
  readonly #waiting = new Set<() => void>();
  #state: State = 'idle';
  #timer?: NodeJS.Timeout;

  /** `runRound` gives the time until the next round, if one is needed already. */
  constructor(runRound: () => Promise<number | undefined>, closed: AbortSignal) {
    this.#runRound = runRound;
    this.#closed = closed;
    closed.addEventListener('abort', () => this.isRunning || this.#enter('idle'));
  }

  get isRunning(): boolean {
    return this.#state === 'running' || this.#state === 'overdue';
  }

  /** Each call puts the round off again, so it starts when the changes have stopped. */
  schedule(delayMs: number): void {
    if (this.isRunning || this.#closed.aborted) return;
    this.#enter('due');
    this.#timer = setTimeout(() => void this.runNow(), delayMs);
  }

  async runNow(): Promise<void> {
    this.#enter('running');
    let delayMs: number | undefined;
    try {
      delayMs = await this.#runRound();
    } finally {
      this.#state = 'idle';
      if (delayMs === undefined || this.#closed.aborted) this.#enter('idle');
      else this.schedule(delayMs);
    }
  }

  giveUpWaiting(): void {
    if (this.isRunning) this.#enter('overdue');
  }

  /** Calls back when nobody has to wait, at once if that is so. The result cancels this. */
  whenSettled(callback: () => void): () => void {
    if (this.#state === 'idle' || this.#state === 'overdue') callback();
    else this.#waiting.add(callback);
    return () => this.#waiting.delete(callback);
  }

  #enter(state: State): void {
    this.#state = state;
    clearTimeout(this.#timer);
    if (state === 'due' || state === 'running') return;
    const waiting = [...this.#waiting];
    this.#waiting.clear();
    for (const callback of waiting) callback();
  }
}
