import { promisify } from 'node:util';
import type { Compiler, MultiCompiler, MultiStats, Stats } from 'webpack';
import type { Config } from '../config/resolve.js';
import type { Dialect, Runner } from '../engine/dialect.js';
import { compilersOf, dialectOf } from '../engine/engine.js';
import { overlayInput, stackLayers } from '../files/input-overlay.js';
import { MemoryOutput } from '../files/memory-output.js';
import { PipedLayer } from '../files/piped-layer.js';
import { routeIntermediateFiles } from '../files/routing.js';
import type { PipedFile } from '../input/collect.js';
import type { Compiled } from '../output/build.js';
import { withCure } from '../report/cures.js';
import { unlessAborted } from '../support/abort.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { ExceptionTrap } from './exceptions.js';

/** A compiler, or one for an array of configs, that writes to memory. */
export class LiveCompiler {
  readonly compiler: Compiler | MultiCompiler;
  readonly compilers: Compiler[];
  readonly #outputs: MemoryOutput[];
  readonly #emitsOnErrors: boolean[];
  readonly #latestStats: Stats[] = [];
  readonly #dialect: Dialect;
  readonly #piped = new PipedLayer();
  readonly #start: Runner;
  readonly #overlaid = new Set<Compiler>();
  readonly #trap = new ExceptionTrap();
  #isClosed = false;

  constructor(compiler: Compiler | MultiCompiler, configs: Config[], isWarm: boolean) {
    this.compiler = compiler;
    this.compilers = compilersOf(compiler);
    this.#emitsOnErrors = configs.map((config) => config.optimization?.emitOnErrors === true);
    this.#dialect = dialectOf(this.compilers[0]?.webpack);
    this.#outputs = this.compilers.map((each) => new MemoryOutput(each));
    this.compilers.forEach((each, index) => this.#wire(each, index));
    this.#start = this.#dialect.runner(compiler, this.compilers, this.#piped, isWarm);
  }

  /** Sets what the next build reads from memory: piped contents, and the output of configs that it depends on. */
  usePiped(piped: readonly PipedFile[]): void {
    this.#piped.replace(piped);
    this.compilers.forEach((compiler, index) => {
      const others = compiler.options.dependencies?.length
        ? this.#outputs.filter((_, other) => other !== index)
        : [];
      // Until it is needed, reading costs nothing extra.
      if (this.#overlaid.has(compiler) || this.#piped.paths.length + others.length === 0) return;
      this.#overlaid.add(compiler);
      overlayInput(compiler, stackLayers([this.#piped, ...others.map(({ files }) => files)]));
      this.#dialect.readThroughOverlay(
        compiler,
        this.#piped.paths,
        others.map(({ folder }) => folder),
      );
    });
  }

  async run(stopped: AbortSignal): Promise<Compiled> {
    const running = this.#trap.run<Stats | MultiStats>((resolve, reject) => {
      this.#start((error, stats) => (stats && !error ? resolve(stats) : reject(this.#explained(error))));
    });
    return this.#compiled(await unlessAborted(running, stopped));
  }

  /** Reports each build until the signal aborts. Rejects on an error that stops webpack's watcher. */
  async watch(onBuild: (compiled: Compiled) => void, signal: AbortSignal): Promise<void> {
    const options = this.compilers.map((each) => ({ ...each.options.watchOptions }));
    const watching = this.#trap.run<never>((_, reject) => {
      const handler = (error: Error | null, stats?: Stats | MultiStats): void => {
        if (error || !stats) reject(this.#explained(error));
        else if (!signal.aborted) onBuild(this.#compiled(stats));
      };
      if ('compilers' in this.compiler) this.compiler.watch(options, handler);
      else this.compiler.watch(options[0] ?? {}, handler);
    });
    await unlessAborted(watching, signal).catch((error: unknown) => {
      if (!signal.aborted) throw error;
    });
  }

  /** Stores the cache and stops the watchers. Does not wait for a build, which may never finish. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.compilers.map((compiler) => closeCompiler(compiler, this.#dialect)));
  }

  #wire(compiler: Compiler, index: number): void {
    if (this.#dialect.needsIntermediateRouting(compiler)) {
      const folders = this.#outputs.map(({ folder }) => folder);
      routeIntermediateFiles(compiler, folders, (this.#outputs[index] as MemoryOutput).files.fs);
    }
    // In development webpack emits despite errors, and a hot update would then build on a broken one.
    if (!this.#emitsOnErrors[index] && compiler.options.optimization.emitOnErrors) {
      new compiler.webpack.NoEmitOnErrorsPlugin().apply(compiler);
    }
    compiler.hooks.done.tap(LAST_TAP, (stats) => void (this.#latestStats[index] = stats));
    // A build cannot be cancelled, but one that was given up need not optimize or write.
    compiler.hooks.finishMake.tap(PLUGIN_NAME, () => {
      if (this.#isClosed) throw new Error('The compiler was closed.');
    });
    compiler.hooks.shouldEmit.tap(PLUGIN_NAME, () => (this.#isClosed ? false : undefined));
  }

  #explained(error: unknown): unknown {
    if (!(error instanceof Error)) return error;
    const message = withCure(error.message, this.compilers);
    return message === error.message ? error : new Error(message, { cause: error });
  }

  #compiled(reported: Stats | MultiStats): Compiled {
    // A watched array reports only the configs that ran again, but the others' errors and files still count.
    const all = [...this.#latestStats];
    const stats = 'stats' in reported ? Object.assign(reported, { stats: all }) : reported;
    const parts = all.map((each, index) => ({
      stats: each,
      output: this.#outputs[index] as MemoryOutput,
      hasEmitted: Boolean(this.#emitsOnErrors[index]) || !each.hasErrors(),
    }));
    return { stats, parts };
  }
}

async function closeCompiler(compiler: Compiler, { closeWaitsForBuild }: Dialect): Promise<void> {
  const isBuilding = compiler.watching?.running ?? compiler.running;
  // Given a watcher, compiler.close() would wait for its running build.
  compiler.watching?.close(() => {});
  compiler.watching = undefined;
  const closing = promisify(compiler.close.bind(compiler))();
  if (isBuilding && closeWaitsForBuild) closing.catch(() => {});
  else await closing;
}
