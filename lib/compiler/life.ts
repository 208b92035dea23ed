import { EventEmitter, on } from 'node:events';
import { promisify } from 'node:util';
import type { Compiler, MultiCompiler, MultiStats, Stats } from 'webpack';
import type { Config } from '../config/resolve.js';
import { compilersOf, dialectOf } from '../engine/engine.js';
import { PipedLayer } from '../files/piped-layer.js';
import { pollUntil, silenceWatcher } from '../files/watcher.js';
import { type Build, harvest } from '../output/build.js';
import { withCureFor } from '../report/cures.js';
import { toFailure } from '../report/errors.js';
import { logError } from '../report/log.js';
import { onAbort, unlessAborted } from '../support/abort.js';
import { FIRST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { whenProcessIdles } from '../support/last-chance.js';
import { lazy } from '../support/lazy.js';
import { compilerKey, hasDiskCache, type Plan, withCacheVersion } from './plan.js';
import { createUnits, type Unit } from './unit.js';

type Outcome = { build?: Build } | { error: unknown };

/** The life of one compiler, or of one for an array: it is opened, runs any number of cycles, and is closed. */
export class CompilerLife {
  readonly compiler: Compiler | MultiCompiler;
  readonly #units: Unit[];
  readonly #key: string;
  /** Set once a cache on disk holds what only a cold build gets right. */
  readonly #cacheVersion?: string;
  readonly #piped = new PipedLayer();
  readonly #closer = new AbortController();
  readonly #events = new EventEmitter();
  readonly #outcomes = on(this.#events, 'outcome') as AsyncIterator<[Outcome]>;
  /** webpack lets some exceptions escape into a timer. Only a domain, as gulp uses for a task, ties them to a build. */
  readonly #domain = lazy.domain().create();
  #plan: Plan;
  #state: 'new' | 'building' | 'idle' | 'broken' = 'new';
  #watching?: ReturnType<(Compiler | MultiCompiler)['watch']>;
  #closing?: Promise<void>;

  constructor(
    plan: Plan,
    configs: Config[],
    create: (configs: Config[]) => Compiler | MultiCompiler,
    last?: CompilerLife,
  ) {
    this.#plan = plan;
    this.#key = compilerKey(configs, plan);
    this.#cacheVersion =
      last && (last.#units.some((unit) => unit.spoilsCache()) ? String(Date.now()) : last.#cacheVersion);
    this.compiler = create(configs.map((config) => withCacheVersion(config, this.#cacheVersion)));
    this.#units = createUnits(this.compiler, configs, this.#piped, plan);
    this.#usePiped(plan);

    this.#domain.on('error', (error) => {
      if (this.#state === 'idle') throw error;
      this.#settle({ error });
    });
    for (const unit of this.#units) this.#wire(unit);
    // A gulp command that builds once may never call close(), which is what stores the cache.
    if (plan.isWarm && configs.some(hasDiskCache)) {
      const close = (): void => void this.close().catch((error) => logError(toFailure(error)));
      onAbort(this.#closer.signal, whenProcessIdles(close));
    }
  }

  /** Takes on another run, if that will give what a cold build gives. */
  takeOn(plan: Plan, configs: Config[]): boolean {
    if (this.#closing || compilerKey(configs, plan) !== this.#key) return false;
    this.#usePiped(plan);
    return this.#units.every((unit) => unit.check());
  }

  /** The next build: at once, or in a watch after the next change. With none, a new compiler has to take over. */
  async cycle(stopped: AbortSignal): Promise<Build | undefined> {
    const inputs = this.#units.flatMap(({ tracker }) => tracker?.inputs ?? []);
    if (this.#state === 'broken') {
      await pollUntil(() => inputs.some((each) => (each.check(), each.changes.size > 0)), {
        signal: stopped,
      });
      return undefined;
    }
    try {
      stopped.throwIfAborted();
      if (this.#state !== 'building') this.#start();
      const [outcome] = (await unlessAborted(this.#outcomes.next(), stopped)).value as [Outcome];
      if ('error' in outcome) throw outcome.error;
      if (!outcome.build) await this.close();
      return outcome.build;
    } catch (error) {
      // An exception, unlike a compilation error, leaves the modules half done and the engine watching nothing.
      this.#state = 'broken';
      const goesOn = this.#plan.isWatching && !stopped.aborted;
      if (goesOn)
        for (const { tracker } of this.#units)
          tracker?.noteInterrupted(this.#plan.piped.map(({ path }) => path));
      await this.close();
      if (goesOn && inputs.some(({ size }) => size > 0)) return { error: toFailure(error) };
      throw error;
    }
  }

  /** Stores the cache and stops the watchers. Does not wait for a build, which may never finish. */
  async close(): Promise<void> {
    if (this.#closing) return this.#closing.catch(() => {});
    this.#closer.abort();
    this.#closing = Promise.all(this.#units.map(({ compiler }) => closeCompiler(compiler))).then(() => {});
    await this.#closing;
  }

  #usePiped(plan: Plan): void {
    this.#plan = plan;
    this.#piped.replace(plan.piped);
    for (const unit of this.#units) unit.overlay();
  }

  #wire(unit: Unit): void {
    const { hooks } = unit.compiler;
    const { signal } = this.#closer;
    if (this.#plan.isWatching) unit.watch(signal);
    hooks.watchRun.tap(FIRST_TAP, () => {
      if (unit.beginCycle()) return;
      this.#settle({});
      this.close().catch((error) => logError(toFailure(error)));
      signal.throwIfAborted();
    });
    // A build cannot be cancelled, but one that was given up need not optimize or write.
    hooks.finishMake.tap(PLUGIN_NAME, () => signal.throwIfAborted());
    hooks.shouldEmit.tap(PLUGIN_NAME, () => (signal.aborted ? false : undefined));
  }

  #start(): void {
    const { compiler } = this;
    const compilers = compilersOf(compiler);
    const isFirst = this.#state === 'new';
    const done = (error: Error | null, stats?: Stats | MultiStats): void => this.#finish(error, stats);
    this.#state = 'building';
    this.#domain.enter();
    try {
      // Plugins choose their ways by the first build. fork-ts-checker lets errors pass if that is a watch cycle.
      if (isFirst && !this.#plan.isWatching) return compiler.run(done);
      if (this.#watching) return (this.#watching.invalidate(), this.#watching.resume());
      for (const each of isFirst ? [] : compilers) {
        silenceWatcher(each);
        each.hooks.invalid.call(null, Date.now());
      }
      const options = compilers.map((each) => ({ ...each.options.watchOptions }));
      this.#watching =
        'compilers' in compiler ? compiler.watch(options, done) : compiler.watch(options[0] ?? {}, done);
    } finally {
      this.#domain.exit();
    }
  }

  /** Takes the files at once, since a watch may begin its next cycle before any promise has settled. */
  #finish(error: Error | null, stats: Stats | MultiStats | undefined): void {
    if (this.#closing) return;
    if (error || !stats) return this.#settle({ error: withCureFor(error, compilersOf(this.compiler)) });
    if (!this.#plan.isWatching) {
      this.#state = 'idle';
      // A plugin must not start a cycle that no stream waits for.
      this.#watching?.suspend();
    }
    if (this.#units.some(({ sideAssets }) => sideAssets?.isInDoubt)) return this.#settle({});
    this.#settle({
      build: harvest(
        stats,
        this.#units.map((unit) => unit.part()),
        this.#plan,
      ),
    });
  }

  #settle(outcome: Outcome): void {
    this.#events.emit('outcome', outcome);
  }
}

async function closeCompiler(compiler: Compiler): Promise<void> {
  const isBuilding = compiler.watching?.running ?? compiler.running;
  // Given a watcher, compiler.close() would wait for its running build.
  compiler.watching?.close(() => {});
  compiler.watching = undefined;
  const closing = promisify(compiler.close.bind(compiler))();
  if (isBuilding && dialectOf(compiler.webpack).closeWaitsForBuild) closing.catch(() => {});
  else await closing;
}
