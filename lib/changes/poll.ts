// Looks for the changes that the operating system does not report, such as a write that keeps a file's mtime.
import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 250;
/** In a large project, the pause between two looks is this many times as long as a look took. */
const PAUSE_FACTOR = 100;
/** As in webpack. A look at a folder that Docker or WSL shares can take a second. */
const MAX_PAUSE_MS = 5000;

interface PollOptions {
  signal: AbortSignal;
  /** `false` lets the process exit while it polls. */
  ref?: boolean;
  fixedPause?: () => number | undefined;
}

/** Calls `look` until it returns true, or until the signal aborts. */
export async function poll(
  look: () => boolean | void,
  { fixedPause, ...options }: PollOptions,
): Promise<void> {
  let pauseMs = POLL_MS;
  while (!options.signal.aborted) {
    await sleep(fixedPause?.() ?? pauseMs, undefined, options).catch(() => {});
    const start = performance.now();
    if (options.signal.aborted || look()) return;

    const lookMs = performance.now() - start;
    pauseMs = Math.min(Math.max(POLL_MS, lookMs * PAUSE_FACTOR), MAX_PAUSE_MS);
  }
}
