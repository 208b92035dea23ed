// Looks at the streams that come after ours in a pipeline.
import { errorMonitor } from 'node:events';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 5;
const QUIET_POLLS = 3;
const MAX_SETTLE_MS = 10_000;

/** Node's streams keep `length`, streamx keeps `buffered`. */
type Buffered = { length?: number; buffered?: unknown };

export interface StreamInternals {
  // Node's streams keep `pipes`, streamx keeps `pipeTo`.
  _readableState?: Buffered & { pipes?: Duplex | Duplex[] | null; pipeTo?: Duplex | null };
  _writableState?: Buffered & { ending?: boolean; objectMode?: boolean; errorEmitted?: boolean };
}

/** The streams that `stream` is piped into. No public API lists them. */
export function destinationsOf(stream: Duplex): Duplex[] {
  const state = (stream as StreamInternals)._readableState;
  return [state?.pipes ?? state?.pipeTo ?? []].flat();
}

export function downstreamOf(stream: Duplex): Set<Duplex> {
  const found = new Set(destinationsOf(stream));
  for (const each of found) for (const next of destinationsOf(each)) found.add(next);
  return found;
}

/** Reports errors of later plugins without handling them, and whether files can still pass. */
export function monitorDownstream(stream: Duplex, onError: (isBroken: boolean) => void): void {
  const onlyPath = destinationsOf(stream).length === 1;
  for (const later of downstreamOf(stream)) {
    later.on(errorMonitor, () => {
      // gulp 4's dest leaves this unset, and a modern pipe() then drops its error: the task says "premature close".
      const state = (later as StreamInternals)._writableState;
      if (later.destroyed && state?.errorEmitted === false) state.errorEmitted = true;
      setImmediate(() => onError(onlyPath && (later.destroyed || !downstreamOf(stream).has(later))));
    });
  }
}

/**
 * Waits until later plugins have written what they got, since gulp exits the moment a task fails.
 * Ending the stream would tell us for certain, but would also let the task succeed.
 */
export function downstreamSettled(stream: Duplex): Promise<void> {
  return writesSettled(
    MAX_SETTLE_MS,
    () => stream.readableLength > 0 || [...downstreamOf(stream)].some(hasPendingWrites),
  );
}

/** Waits until the process has had no work for the file system, and none that `isBusy` knows of, for a moment. */
export async function writesSettled(maxMs: number, isBusy = (): boolean => false): Promise<void> {
  const deadline = Date.now() + maxMs;
  for (let quiet = 0; quiet < QUIET_POLLS && Date.now() < deadline;) {
    await sleep(POLL_MS);
    const isWriting = process.getActiveResourcesInfo().some((resource) => resource.startsWith('FSReq'));
    quiet = isWriting || isBusy() ? 0 : quiet + 1;
  }
}

/** Whether a stream can take Vinyl files. streamx has no object mode, and takes anything. */
export function takesObjects(stream: Duplex): boolean {
  return '_duplexState' in stream || Boolean((stream as StreamInternals)._writableState?.objectMode);
}

/** Whether an unfinished stream has work of its own, and is not only waiting for its source or for its reader. */
export function isWorking(stream: Duplex): boolean {
  const { _readableState: readable, _writableState: writable } = stream as StreamInternals;
  return !holdsFiles(readable) && (holdsFiles(writable) || Boolean(writable?.ending));
}

const hasPendingWrites = (stream: Duplex): boolean => holdsFiles((stream as StreamInternals)._writableState);
const holdsFiles = (state: Buffered | undefined): boolean => Boolean(state?.length ?? state?.buffered);
