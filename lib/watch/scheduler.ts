// Decides when a round starts, and lets others wait for it.

/** Nobody waits for an `overdue` round, because it has taken too long. */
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
    if (performance.now() - this.#dueSince > MAX_PUT_OFF_MS) callAll(this.#waitingForRound);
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
      callAll(this.#waitingForRound);
    }
  }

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

  #wait(waiting: Set<() => void>, callback: () => void): () => void {
    if (this.#state === 'idle' || this.#state === 'overdue') callback();
    else waiting.add(callback);
    return () => waiting.delete(callback);
  }

  #enter(state: State): void {
    this.#state = state;
    clearTimeout(this.#timer);
    if (state === 'due' || state === 'running') return;

    callAll(this.#waitingForRound);
    callAll(this.#waitingToSettle);
  }
}

function callAll(waiting: Set<() => void>): void {
  const callbacks = [...waiting];
  waiting.clear();
  for (const callback of callbacks) callback();
}
