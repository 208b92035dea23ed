// Opens one compiler (or one for an array of configs), runs any number of builds on it, and closes it.
import { promisify } from 'node:util';
import type { Compiler, MultiCompiler, MultiStats, Stats } from 'webpack';
import { CompilerInputs } from '../changes/compiler-inputs.js';
import { poll } from '../changes/poll.js';
import type { Config } from '../config/resolve.js';
import type { EngineAdapter } from '../engine/adapter.js';
import { adapterFor, compilersOf } from '../engine/engine.js';
import { ignoreStoppedCheckers, reportChangesToCheckers } from '../engine/type-checker.js';
import type { FileLayer } from '../input/overlay.js';
import { PipedLayer } from '../input/piped-layer.js';
import { type Build, collectBuild } from '../output/build.js';
import { toFailure } from '../report/errors.js';
import { errorWithHint } from '../report/hints.js';
import { logError } from '../report/log.js';
import { onAbort, unlessAborted } from '../support/abort.js';
import { FIRST_TAP, LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { lazy } from '../support/lazy.js';
import { whenProcessIdles } from '../support/process-idle.js';
import { Wakeup } from '../support/wakeup.js';
import { connectFileSystems, type ConnectedCompiler, withEarlyOutput } from './file-systems.js';
import { Invalidations } from './invalidations.js';
import { compilerKey, hasDiskCache, isInTaskWatch, isReused, type Plan, withCacheVersion } from './plan.js';
import { RebuildTracker } from './rebuild-tracker.js';
import { SassProcesses } from './sass-processes.js';
import { disableWatcher, hideFromWatcher, pollForMissedChanges } from './webpack-watcher.js';

type Outcome = { build?: Build } | { error: unknown };

export class ManagedCompiler {
  readonly compiler: Compiler | MultiCompiler;
  readonly #compilers: Compiler[];
  readonly #connected: ConnectedCompiler[];
  /** Empty when the compiler builds only once. */
  readonly #trackers: RebuildTracker[] = [];
  readonly #invalidations: Invalidations[] = [];
  readonly #key: string;
  /** A new `cache.version`, once the cache on disk holds something that a cold build would not give. */
  readonly #cacheVersion?: string;
  readonly #piped = new PipedLayer();
  readonly #closer = new AbortController();
  readonly #outcomes: Outcome[] = [];
  /** webpack lets some exceptions escape into a timer. Only a domain, as gulp uses for a task, ties them to a build. */
  readonly #domain = lazy.domain().create();
  readonly #sassProcesses = new SassProcesses(this.#domain);
  #plan: Plan;
  #state: 'new' | 'building' | 'idle' | 'broken' = 'new';
  #watching?: ReturnType<(Compiler | MultiCompiler)['watch']>;
  #closing?: Promise<void>;
  readonly #wakeup = new Wakeup();
  #result?: [Error | null, Stats | MultiStats | undefined];

  constructor(
    plan: Plan,
    configs: Config[],
    create: (configs: Config[]) => Compiler | MultiCompiler,
    last?: ManagedCompiler,
  ) {
    this.#plan = plan;
    this.#key = compilerKey(configs, plan);
    if (last) this.#cacheVersion = last.#nextCacheVersion(plan);
    // Loaders write other code for hot updates, which must not come out of the cache into another task's bundles.
    const version = plan.pages ? `hot${this.#cacheVersion ?? ''}` : this.#cacheVersion;
    this.compiler = create(configs.map((config) => withEarlyOutput(withCacheVersion(config, version), plan)));
    this.#compilers = compilersOf(this.compiler);
    this.#connected = connectFileSystems(this.#compilers, configs, this.#piped, plan);
    for (const [index, each] of this.#compilers.entries()) {
      const { layer } = this.#connected[index] as ConnectedCompiler;
      this.#follow(each, configs[index] ?? {}, layer);
    }
    this.#usePiped(plan);

    this.#domain.on('error', (error) => {
      if (this.#state === 'idle') throw error;
      this.#settle({ error });
    });
    // A gulp command that builds once may never call close(), which is what stores the cache.
    if (isReused(plan.use) && configs.some(hasDiskCache)) {
      const cancelClosing = whenProcessIdles(() => this.#closeUnasked());
      onAbort(this.#closer.signal, cancelClosing);
    }
  }

  get inputs(): CompilerInputs[] {
    return this.#trackers.map((tracker) => tracker.inputs);
  }

  get adapter(): EngineAdapter {
    return this.#plan.adapter;
  }

  get isBuilding(): boolean {
    return this.#state === 'building';
  }

  /** Prepares another run, and tells whether it will give the same files as a cold build. */
  tryReuse(plan: Plan, configs: Config[]): boolean {
    if (this.#closing || compilerKey(configs, plan) !== this.#key) return false;
    this.#usePiped(plan);
    return this.#trackers.every((tracker) => tracker.check());
  }

  /** Builds at once, or with the `watch` option after the next change. Gives nothing if a new compiler is needed. */
  async nextBuild(stopped: AbortSignal): Promise<Build | undefined> {
    const { inputs } = this;
    if (this.#state === 'broken') {
      await poll(() => inputs.some((each) => each.check()), { signal: stopped });
      stopped.throwIfAborted();
      return undefined;
    }
    try {
      stopped.throwIfAborted();
      if (this.#state !== 'building') this.#start();
      const outcome = await this.#nextOutcome(stopped);
      if ('error' in outcome) throw errorWithHint(outcome.error, this.#compilers, this.adapter);
      if (!outcome.build) await this.close();
      return outcome.build;
    } catch (error) {
      // An exception, unlike a compilation error, leaves the modules half done and webpack watching nothing.
      this.#state = 'broken';
      const goesOn = this.#plan.use === 'watch option' && !stopped.aborted;
      if (goesOn || isInTaskWatch(this.#plan.use)) this.#noteInterrupted();
      await this.close();

      const hasFilesToPoll = inputs.some(({ files }) => files.size > 0);
      if (goesOn && hasFilesToPoll) return { error: toFailure(error) };
      throw error;
    }
  }

  /** Stores the cache and stops the watchers. Does not wait for a build, which may never finish. */
  async close(): Promise<void> {
    if (this.#closing) return this.#closing.catch(() => {});
    this.#closer.abort();
    this.#sassProcesses.endBuild();
    this.#closing = Promise.all(this.#compilers.map(closeCompiler)).then(() => {});
    await this.#closing;
  }

  /** The `cache.version` for the compiler that replaces this one. */
  #nextCacheVersion(next: Plan): string | undefined {
    const wasConfigEdited = this.#plan.revision !== next.revision;
    const isCacheOutdated = wasConfigEdited || this.#trackers.some((tracker) => tracker.outdatesDiskCache());
    return isCacheOutdated ? String(Date.now()) : this.#cacheVersion;
  }

  #noteInterrupted(): void {
    const entryFiles = this.#plan.piped.map(({ path }) => path);
    for (const tracker of this.#trackers) tracker.noteInterrupted(entryFiles);
  }

  #usePiped(plan: Plan): void {
    this.#plan = plan;
    this.#piped.replace(plan.piped);
    for (const each of this.#connected) each.overlay();
  }

  #closeUnasked(): void {
    this.close().catch((error) => logError(toFailure(error)));
  }

  #follow(compiler: Compiler, config: Config, layer: FileLayer): void {
    const { hooks } = compiler;
    const { signal } = this.#closer;
    const { use } = this.#plan;
    // A build cannot be cancelled, but one that was given up need not optimize or write.
    hooks.finishMake.tap(PLUGIN_NAME, () => signal.throwIfAborted());
    hooks.shouldEmit.tap(PLUGIN_NAME, () => (signal.aborted ? false : undefined));
    hooks.afterDone.tap(LAST_TAP, () => this.#finish());
    ignoreStoppedCheckers(compiler, signal);
    if (use === 'once') {
      // A cache on disk must not judge by mtime either.
      if (hasDiskCache(config)) hooks.run.tap(FIRST_TAP, () => new CompilerInputs(layer).begin(compiler));
      return;
    }
    this.#prepareRebuilds(compiler, config, layer);
  }

  #prepareRebuilds(compiler: Compiler, config: Config, layer: FileLayer): void {
    const { signal } = this.#closer;
    const { use } = this.#plan;
    const tracker = new RebuildTracker(compiler, config, layer);
    this.#trackers.push(tracker);

    if (isInTaskWatch(use)) this.#prepareForTaskWatch(compiler);
    if (use === 'watch option') {
      hideFromWatcher(compiler, layer);
      pollForMissedChanges(compiler, tracker.inputs, signal);
    }
    compiler.hooks.watchRun.tap(FIRST_TAP, () => {
      if (tracker.beginRebuild()) return;

      this.#askForNewCompiler();
      this.#closeUnasked();
      signal.throwIfAborted();
    });
  }

  #prepareForTaskWatch(compiler: Compiler): void {
    this.#invalidations.push(new Invalidations(compiler, () => this.#plan.requestRun?.()));
    reportChangesToCheckers(compiler);
    const warning = this.#plan.adapter.findWatchWarning?.(compiler);
    if (warning) this.#plan.warn(warning);
  }

  #start(): void {
    const isFirst = this.#state === 'new';
    this.#state = 'building';
    for (const each of this.#invalidations) each.expectBuild();
    if (isReused(this.#plan.use)) this.#sassProcesses.beginBuild();

    this.#domain.enter();
    try {
      this.#runOrWatch(isFirst);
    } finally {
      this.#domain.exit();
    }
  }

  #runOrWatch(isFirst: boolean): void {
    const { use } = this.#plan;
    const isOutsideWatch = use === 'once' || use === 'reused';
    // fork-ts-checker decides at the first build whether errors fail a build (run) or are reported later (watch).
    if (isFirst && isOutsideWatch) {
      this.compiler.run(this.#onResult);
    } else if (this.#watching) {
      this.#watching.invalidate();
      this.#watching.resume();
    } else {
      this.#startWatching(isFirst);
    }
  }

  #startWatching(isFirst: boolean): void {
    if (this.#plan.use !== 'watch option') {
      for (const each of this.#compilers) {
        disableWatcher(each);
        if (!isFirst) each.hooks.invalid.call(null, Date.now());
      }
    }

    const { compiler } = this;
    const options = this.#compilers.map((each) => ({ ...each.options.watchOptions }));
    if ('compilers' in compiler) {
      this.#watching = compiler.watch(options, this.#onResult);
    } else {
      this.#watching = compiler.watch(options[0] ?? {}, this.#onResult);
    }
  }

  /** A plugin may still write a file in `afterDone`, which webpack mostly calls after this. So the files are taken later. */
  readonly #onResult = (error: Error | null, stats?: Stats | MultiStats): void => {
    this.#result = [error, stats];
    process.nextTick(() => this.#finish());
  };

  /** Takes the files at once. By the time a promise settles, a watch may have begun its next build. */
  #finish(): void {
    if (this.#closing || !this.#result) return;
    const [error, stats] = this.#result;
    this.#result = undefined;
    if (error || !stats) return this.#settle({ error });
    if (this.#plan.use !== 'watch option') {
      this.#state = 'idle';
      this.#sassProcesses.endBuild();
      // A plugin must not start a build that no stream waits for.
      this.#watching?.suspend();
    }
    if (this.#trackers.some(({ loaderAssets }) => loaderAssets.needsColdBuild)) {
      return this.#askForNewCompiler();
    }

    const parts = this.#connected.map((each) => each.part());
    this.#settle({ build: collectBuild(stats, parts, this.#plan) });
  }

  /** An outcome without a build makes nextBuild() give nothing. */
  #askForNewCompiler(): void {
    this.#settle({});
  }

  #settle(outcome: Outcome): void {
    this.#outcomes.push(outcome);
    this.#wakeup.wake();
  }

  /** An outcome from before the stop still counts, since closing a watch emits its last finished build. */
  async #nextOutcome(stopped: AbortSignal): Promise<Outcome> {
    if (this.#outcomes.length === 0) {
      await unlessAborted(this.#wakeup.next(), stopped).catch(() => this.#finish());
    }
    const outcome = this.#outcomes.shift();
    return outcome ?? { error: stopped.reason };
  }
}

async function closeCompiler(compiler: Compiler): Promise<void> {
  const isBuilding = compiler.watching?.running ?? compiler.running;
  // Given a watcher, compiler.close() would wait for its running build.
  compiler.watching?.close(() => {});
  compiler.watching = undefined;
  const closing = promisify(compiler.close.bind(compiler))();
  if (isBuilding && adapterFor(compiler.webpack).closeWaitsForBuild) closing.catch(() => {});
  else await closing;
}
