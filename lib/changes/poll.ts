// Looks again and again for the changes that the system does not report, as on a folder that Docker or WSL shares.
import { setTimeout as sleep } from 'node:timers/promises';

const MIN_PAUSE_MS = 250;
/** As in webpack. A look at a folder that Docker or WSL shares can take a second. */
const MAX_PAUSE_MS = 5000;
/** The pause is this many times as long as the last look took, so the poll uses about 1% of a core. */
const PAUSE_FACTOR = 100;

interface PollOptions {
  signal: AbortSignal;
  /** `false` lets the process exit while it polls. */
  ref?: boolean;
  /** Gives the pause that the user has asked for, if any. */
  fixedPause?: () => number | undefined;
}

/** Calls `look` until it returns true, or until the signal aborts. */
export async function poll(look: () => boolean | void, options: PollOptions): Promise<void> {
  const { signal, ref, fixedPause } = options;
  let pauseMs = MIN_PAUSE_MS;
  while (!signal.aborted) {
    await sleep(fixedPause?.() ?? pauseMs, undefined, { signal, ref }).catch(() => {});
    if (signal.aborted) return;

    const startedAt = performance.now();
    const isDone = look();
    if (isDone) return;

    pauseMs = pauseAfter(performance.now() - startedAt);
  }
}

function pauseAfter(lookMs: number): number {
  const pauseMs = Math.max(MIN_PAUSE_MS, lookMs * PAUSE_FACTOR);
  return Math.min(pauseMs, MAX_PAUSE_MS);
}
