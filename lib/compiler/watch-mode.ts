// Implements the `watch` option, with which one stream stays open and emits build after build.
import { poll } from '../changes/poll.js';
import { TrackedFiles } from '../changes/tracked-files.js';
import type { StreamOutput } from '../gulp/stream-output.js';
import { originOf, type PipedFile } from '../input/collect.js';
import { type Build, replaceUnsent } from '../output/build.js';
import { toFailure } from '../report/errors.js';
import { logError } from '../report/log.js';
import { displayPath } from '../support/paths.js';

/** Emits each build until the stream is closed or stopped. A slow reader gets only the newest. */
export async function watch(
  builds: (signal: AbortSignal) => AsyncIterable<Build>,
  emit: (build: Build) => Promise<void>,
  output: StreamOutput,
): Promise<void> {
  let waiting: Build | undefined;
  let emitting = Promise.resolve();
  const emitWaiting = async (): Promise<void> => {
    const build = waiting;
    waiting = undefined;
    if (build) await emit(build).catch((error: unknown) => output.stop(toFailure(error)));
  };

  try {
    for await (const build of builds(output.finished)) {
      if (build.error) {
        logError(build.error);
        output.emit('compilation-error', build.error);
      }
      if (!build.report) continue;
      if (!waiting) emitting = emitting.then(emitWaiting);
      waiting = waiting ? replaceUnsent(waiting, build) : build;
    }
  } catch (error) {
    const wasClosed = output.finished.aborted && (error as Error | undefined)?.name === 'AbortError';
    if (!wasClosed) output.stop(toFailure(error));
  }
  await emitting;
  output.stopped.throwIfAborted();
}

/** Earlier gulp plugins do not run again, so an edit of a file that they have changed cannot reach the bundle. */
export function warnOfDiskChanges(
  piped: PipedFile[],
  warn: (text: string) => void,
  signal: AbortSignal,
): void {
  const tracked = new TrackedFiles();
  tracked.trackFiles(piped.flatMap((each) => (each.contents ? [each.path, originOf(each)] : [])));
  const text =
    'changed on disk, but the bundle keeps the contents that were piped in: ' +
    'with `watch: true`, earlier gulp plugins do not run again. Use bundler.watch() instead.';
  const look = (): void => tracked.findChanges().forEach((_, file) => warn(`${displayPath(file)} ${text}`));
  void poll(look, { signal, ref: false });
}
