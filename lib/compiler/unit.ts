import type { Compiler, MultiCompiler, Stats } from 'webpack';
import type { Config } from '../config/resolve.js';
import { compilersOf, dialectOf } from '../engine/engine.js';
import { type FileLayer, overlayInput, stackLayers } from '../files/input-overlay.js';
import { Inputs } from '../files/inputs.js';
import { MemoryOutput } from '../files/memory-output.js';
import type { PipedLayer } from '../files/piped-layer.js';
import { backWatcherUp } from '../files/watcher.js';
import type { Part } from '../output/assets.js';
import { FIRST_TAP, LAST_TAP } from '../support/constants.js';
import { hasDiskCache, type Plan } from './plan.js';
import { SideAssets } from './side-assets.js';
import { Tracker } from './tracker.js';

export function createUnits(
  whole: Compiler | MultiCompiler,
  configs: Config[],
  piped: PipedLayer,
  plan: Plan,
): Unit[] {
  const compilers = compilersOf(whole);
  const outputs = new Map(compilers.map((compiler) => [compiler, new MemoryOutput(compiler)]));
  return compilers.map(
    (compiler, index) =>
      new Unit(compiler, configs[index] ?? {}, piped, outputs, plan.isWarm || plan.isWatching),
  );
}

/** One config's compiler, wired to read from and write to memory. */
export class Unit {
  readonly compiler: Compiler;
  /** These two are there when the compiler stays for more than one build. */
  readonly tracker?: Tracker;
  readonly sideAssets?: SideAssets;
  readonly #output: MemoryOutput;
  readonly #earlierOutputs: MemoryOutput[];
  readonly #piped: PipedLayer;
  readonly #layer: FileLayer;
  readonly #emitsOnErrors: boolean;
  #stats?: Stats;
  #isOverlaid = false;
  #isChecked = false;

  constructor(
    compiler: Compiler,
    config: Config,
    piped: PipedLayer,
    outputs: Map<Compiler, MemoryOutput>,
    isKept: boolean,
  ) {
    const { options, hooks, webpack } = compiler;
    this.compiler = compiler;
    this.#piped = piped;
    this.#output = outputs.get(compiler) as MemoryOutput;
    this.#earlierOutputs = [...outputs.values()].filter(
      (other) => options.dependencies?.length && other !== this.#output,
    );
    this.#layer = stackLayers([piped, ...this.#earlierOutputs.map(({ files }) => files)]);
    this.#emitsOnErrors = config.optimization?.emitOnErrors === true;

    const dialect = dialectOf(webpack);
    dialect.prepare(compiler, (file) => piped.versionOf(file));
    if (dialect.needsIntermediateRouting(compiler)) this.#output.takeIntermediateFiles([...outputs.values()]);
    // In development webpack emits despite errors, and a hot update would then build on a broken one.
    if (!this.#emitsOnErrors && options.optimization.emitOnErrors)
      new webpack.NoEmitOnErrorsPlugin().apply(compiler);
    hooks.done.tap(LAST_TAP, (stats) => void (this.#stats = stats));

    this.tracker = isKept ? new Tracker(compiler, config, this.#layer) : undefined;
    this.sideAssets = isKept ? new SideAssets(compiler) : undefined;
    // A cache on disk must not judge by mtime either.
    const inputs = this.tracker?.inputs ?? (hasDiskCache(config) ? new Inputs(this.#layer) : undefined);
    if (inputs) hooks.run.tap(FIRST_TAP, () => void (compiler.fileTimestamps = inputs.begin()));
  }

  /** Makes it read piped contents and the output of earlier configs. Until there are any, reading costs nothing extra. */
  overlay(): void {
    const folders = this.#earlierOutputs.map(({ folder }) => folder);
    if (this.#isOverlaid || this.#piped.paths.length + folders.length === 0) return;
    this.#isOverlaid = true;
    overlayInput(this.compiler, this.#layer);
    dialectOf(this.compiler.webpack).readThroughOverlay(this.compiler, this.#piped.paths, folders);
  }

  watch(signal: AbortSignal): void {
    if (this.tracker) backWatcherUp(this.compiler, this.tracker.inputs, this.#layer, signal);
  }

  /** Looks for changes, and tells whether a cycle can deal with them. */
  check(): boolean {
    this.tracker?.inputs.check();
    // What an earlier config writes can be checked only once that has run.
    this.#isChecked = this.#earlierOutputs.length === 0;
    return !this.tracker?.needsColdStart();
  }

  /** Hands the changes to a cycle that begins, unless it cannot deal with them. */
  beginCycle(): boolean {
    if (!this.#isChecked && !this.check()) return false;
    this.#isChecked = false;
    this.tracker?.inputs.handOver(this.compiler);
    return true;
  }

  /** Whether a new compiler would get a wrong build from the cache that this one has stored. */
  spoilsCache(): boolean {
    return hasDiskCache(this.compiler.options) && (this.sideAssets?.exist || !this.check());
  }

  /** Its share of the build that has just ended. In a watched array, that may be of an earlier cycle. */
  part(): Part {
    const stats = this.#stats as Stats;
    return { stats, output: this.#output, hasEmitted: this.#emitsOnErrors || !stats.hasErrors() };
  }
}
