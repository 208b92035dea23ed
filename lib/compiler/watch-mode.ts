import { type Build, replaceUnsent } from '../output/build.js';
import { toFailure } from '../report/errors.js';
import { logError } from '../report/log.js';
import type { StreamOutput } from '../gulp/stream-output.js';
import { onAbort } from '../support/abort.js';

/** Delivers each build until the stream is closed or stopped. A slow reader gets only the newest. */
export async function watch(
  builds: (signal: AbortSignal) => AsyncIterable<Build>,
  deliver: (build: Build) => Promise<void>,
  output: StreamOutput,
): Promise<void> {
  const ender = new AbortController();
  for (const signal of [output.closing, output.stopped]) onAbort(signal, () => ender.abort());

  let waiting: Build | undefined;
  let delivering = Promise.resolve();
  const deliverWaiting = async (): Promise<void> => {
    const build = waiting;
    waiting = undefined;
    if (build) await deliver(build).catch((error: unknown) => output.stop(toFailure(error)));
  };

  try {
    for await (const build of builds(ender.signal)) {
      if (build.error) {
        logError(build.error);
        output.emit('compilation-error', build.error);
      }
      if (!build.report) continue;
      if (!waiting) delivering = delivering.then(deliverWaiting);
      waiting = waiting ? replaceUnsent(waiting, build) : build;
    }
  } catch (error) {
    if (!ender.signal.aborted || (error as Error | undefined)?.name !== 'AbortError')
      output.stop(toFailure(error));
  }
  await delivering;
  output.stopped.throwIfAborted();
}
