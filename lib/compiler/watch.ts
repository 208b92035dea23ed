import { type Build, type Compiled, supersede } from '../output/build.js';
import { type BuildError, toFailure } from '../report/errors.js';
import { logError } from '../report/log.js';
import type { Outlet } from '../stream/outlet.js';
import { onAbort } from '../support/abort.js';
import { Recovery } from './recovery.js';
import type { Steps } from './steps.js';

/** Builds on every change until the stream is closed or stopped. */
export async function watch(steps: Steps, outlet: Outlet, entryFiles: string[]): Promise<void> {
  const ender = new AbortController();
  for (const signal of [outlet.closing, outlet.stopped]) onAbort(signal, () => ender.abort());

  const inbox = new Inbox();
  const onFailure = (error: BuildError): void => {
    logError(error);
    outlet.emit('compilation-error', error);
  };
  const onBuild = (compiled: Compiled): void => {
    // A listener that throws stops the stream. webpack's watcher must not see the exception.
    try {
      const build = harvest(steps, compiled, onFailure);
      if (build?.assets) inbox.put(build);
    } catch (error) {
      outlet.stop(toFailure(error));
    }
  };

  const delivering = (async () => {
    for await (const build of inbox) await steps.deliver(build);
  })().catch((error: unknown) => outlet.stop(toFailure(error)));

  try {
    while (!ender.signal.aborted) {
      const live = await steps.open();
      const recovery = new Recovery(live.compilers, entryFiles);
      try {
        if (!ender.signal.aborted) await live.watch(onBuild, ender.signal);
      } catch (error) {
        // An exception, unlike a compilation error, leaves webpack watching nothing.
        const waitForChange = recovery.prepare();
        if (!waitForChange) throw error;
        await steps.discard();
        onFailure(toFailure(error));
        await waitForChange(ender.signal);
      }
    }
  } finally {
    inbox.end();
    await delivering;
    await steps.discard();
  }
  outlet.stopped.throwIfAborted();
}

function harvest(
  steps: Steps,
  compiled: Compiled,
  onFailure: (error: BuildError) => void,
): Build | undefined {
  let build: Build;
  try {
    build = steps.harvest(compiled);
  } catch (error) {
    onFailure(toFailure(error));
    return undefined;
  }
  if (build.error) onFailure(build.error);
  return build;
}

/** Holds only the newest build that a slow reader has not begun to take. */
class Inbox {
  #waiting?: Build;
  #isEnded = false;
  #wake?: () => void;

  put(build: Build): void {
    this.#waiting = this.#waiting ? supersede(this.#waiting, build) : build;
    this.#wake?.();
  }

  end(): void {
    this.#isEnded = true;
    this.#wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Build> {
    while (this.#waiting || !this.#isEnded) {
      const build = this.#waiting;
      this.#waiting = undefined;
      if (build) yield build;
      else await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }
}
