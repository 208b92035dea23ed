// Gives each config's compiler our file systems, so that it reads piped contents and writes to memory.
import type { Compiler, Stats } from 'webpack';
import type { Config } from '../config/resolve.js';
import { adapterFor } from '../engine/engine.js';
import { type FileLayer, overlayInput, stackLayers } from '../input/overlay.js';
import type { PipedLayer } from '../input/piped-layer.js';
import type { ConfigBuild } from '../output/assets.js';
import { OutputFileSystem, type OutputRules } from '../output/output-file-system.js';
import { LAST_TAP } from '../support/constants.js';

/** One config's compiler, connected to read from and write to memory. */
export interface ConnectedCompiler {
  /** What the compiler reads instead of the disk: piped contents, and the output of the configs that it depends on. */
  layer: FileLayer;
  /** Call when the piped files have changed. The overlay is installed only once there is something to read from it. */
  overlay(): void;
  /** This config's latest build. In a watched array, the other configs may have been rebuilt since. */
  part(): ConfigBuild;
}

const outputsByCompiler = new WeakMap<Compiler, OutputFileSystem>();

function outputOf(compiler: Compiler, rules: OutputRules): OutputFileSystem {
  const output = outputsByCompiler.get(compiler) ?? new OutputFileSystem(compiler, rules);
  outputsByCompiler.set(compiler, output);
  compiler.outputFileSystem = output.fs;
  return output;
}

/** A plugin may take `compiler.outputFileSystem` in apply(), and write to it after the build. So ours has to be there first. */
export function withEarlyOutput(config: Config, rules: OutputRules): Config {
  const { plugins } = config;
  // webpack's complaint about a bad list must count the user's plugins alone.
  const isValidList =
    Array.isArray(plugins) && plugins.every((each) => !each || typeof each.apply === 'function');
  if (!isValidList) return config;

  let isApplied = false;
  const apply = (compiler: Compiler): void => {
    // Some plugins hand the list on to compilers of their own.
    if (!isApplied) outputOf(compiler, rules);
    isApplied = true;
  };
  return { ...config, plugins: [{ apply }, ...plugins] };
}

export function connectFileSystems(
  compilers: Compiler[],
  configs: Config[],
  piped: PipedLayer,
  rules: OutputRules,
): ConnectedCompiler[] {
  const outputs = compilers.map((compiler) => outputOf(compiler, rules));
  return compilers.map((compiler, index) => {
    const { options, hooks, webpack } = compiler;
    const adapter = adapterFor(webpack);
    const output = outputs[index] as OutputFileSystem;
    const hasDependencies = Boolean(options.dependencies?.length);
    // A config may import what an earlier config has built, and that is only in memory.
    const earlier = hasDependencies ? outputs.filter((other) => other !== output && other.memory) : [];
    const layer = stackLayers([piped, ...earlier.flatMap(({ memory }) => memory ?? [])]);
    const emitsOnErrors = configs[index]?.optimization?.emitOnErrors === true;
    let isOverlaid = false;
    let stats: Stats;

    if (rules.writeToDisk) adapter.writeAllAssets(compiler);
    adapter.prepare(compiler, (file) => piped.versionOf(file));
    if (adapter.needsIntermediateRouting(compiler)) output.takeIntermediateFiles(outputs);
    // In development webpack emits despite errors, and a hot update would then build on a broken one.
    if (!emitsOnErrors && options.optimization.emitOnErrors) {
      new webpack.NoEmitOnErrorsPlugin().apply(compiler);
    }
    hooks.done.tap(LAST_TAP, (latest) => {
      stats = latest;
    });

    const overlay = (): void => {
      const folders = earlier.map(({ folder }) => folder);
      const hasFilesInMemory = piped.paths.length > 0 || folders.length > 0;
      if (isOverlaid || !hasFilesInMemory) return;

      isOverlaid = true;
      overlayInput(compiler, layer);
      adapter.readThroughOverlay?.(compiler, piped.paths, folders);
    };
    return {
      layer,
      overlay,
      part: () => ({ stats, output, hasEmitted: emitsOnErrors || !stats.hasErrors() }),
    };
  });
}
