import type Vinyl from 'vinyl';
import type { Compiler, MultiCompiler } from 'webpack';
import { CompilerKeeper } from './compiler/keeper.js';
import { LiveCompiler } from './compiler/live-compiler.js';
import { adaptConfig, compilerKey, type Plan } from './compiler/plan.js';
import { Queue } from './compiler/queue.js';
import { runOnce } from './compiler/run-once.js';
import type { Steps } from './compiler/steps.js';
import { watch } from './compiler/watch.js';
import { checkOptions, type EngineOptions, type Options } from './config/options.js';
import { type Config, ConfigReader, type ConfigSource } from './config/resolve.js';
import { dialectOf, loadEngine } from './engine/engine.js';
import { Input, type PipedFile } from './input/collect.js';
import { warnOfDiskChanges } from './input/disk-changes.js';
import { joinEntries } from './input/entries.js';
import { checkNames, chosenName, defaultName } from './input/names.js';
import type { Asset } from './output/assets.js';
import { type Build, type BuildReport, harvest } from './output/build.js';
import { Deliveries } from './output/deliveries.js';
import { type OutputFile, toVinyl } from './output/vinyl.js';
import { applyPlugins } from './plugins/index.js';
import { toFailure } from './report/errors.js';
import { Reporter } from './report/reporter.js';
import { type BuildStream, createBuildStream } from './stream/build-stream.js';
import type { Outlet } from './stream/outlet.js';
import { unlessAborted } from './support/abort.js';

/** @internal */
export const streamOnce = Symbol('streamOnce');

/** Keeps a compiler warm across task runs. Subclasses may override the protected methods. */
export class Bundler {
  readonly #options: Options;
  readonly #config: ConfigReader;
  readonly #reporter: Reporter;
  readonly #keeper = new CompilerKeeper();
  readonly #queue = new Queue();
  readonly #deliveries = new Deliveries();
  readonly #streams = new Set<BuildStream>();

  constructor(config?: ConfigSource, options?: Options | EngineOptions);
  constructor(config: ConfigSource<object>, options: EngineOptions);
  constructor(config?: ConfigSource<object>, options?: Options | EngineOptions) {
    this.#options = checkOptions(options);
    this.#config = new ConfigReader(config, this.#options);
    this.#reporter = new Reporter(this.#options);
  }

  /** A stream for one task run: entry files in, assets out. */
  stream(): BuildStream {
    return this.#stream(false);
  }

  /** The same with no input, for a config that lists its entries. */
  src(): BuildStream {
    return this.stream().end();
  }

  /** Lets running builds finish, ends a watch, then closes the compiler and stores its cache. */
  async close(): Promise<void> {
    await Promise.all([...this.#streams].map((stream) => stream.close()));
    await this.#queue.run(() => this.#keeper.close());
  }

  /** @internal */
  [streamOnce]({ needsNoInput = false } = {}): BuildStream {
    const listsEntries = async (): Promise<boolean> =>
      (await this.#config.read()).configs.some(({ entry }) => entry);
    return this.#stream(true, needsNoInput ? listsEntries : undefined);
  }

  /** Names a piped file's entry. */
  protected entryName(file: Vinyl): string {
    return chosenName(file, this.#options) ?? defaultName(file.relative);
  }

  /** Gives a copy of one config its entries. Runs before each build, but only new entries make a new compiler. */
  protected prepareConfig(config: Config, piped: readonly PipedFile[]): Config {
    const { additionalEntries, ...rest } = config;
    const additional = this.#options.additionalEntries ?? additionalEntries;
    const { request } = dialectOf(this.#options.webpack);
    return { ...rest, entry: joinEntries(config, piped, { additional, request }) };
  }

  /** Makes the compiler. Its file systems are replaced afterwards. */
  protected createCompiler(config: Config | Config[]): Compiler | MultiCompiler {
    return loadEngine(this.#options.webpack)(config as never) as Compiler | MultiCompiler;
  }

  /** Makes the file that the stream emits for an asset. */
  protected createFile(asset: Asset): OutputFile {
    return toVinyl(asset);
  }

  /** Prints a build's summary, before its files are emitted. */
  protected report(report: BuildReport): void {
    this.#reporter.summarize(report);
  }

  #stream(isOnlyRun: boolean, startsAlone?: () => Promise<boolean>): BuildStream {
    const input = new Input();
    const stream = createBuildStream({
      collect: (chunk) => input.add(chunk),
      build: (outlet) => this.#build(input, outlet, isOnlyRun),
      onOutcome: () => this.#streams.delete(stream),
      isWatch: this.#options.watch ?? this.#config.plainlyWatches(),
      startsAlone,
      signal: this.#options.signal,
    });
    this.#streams.add(stream);
    return stream;
  }

  async #build(input: Input, outlet: Outlet, isOnlyRun: boolean): Promise<void> {
    try {
      const resolved = await unlessAborted(this.#config.read(), outlet.stopped);
      outlet.isWatching = this.#options.watch ?? resolved.configs.some((config) => config.watch);
      const piped = input.files.map((each) => ({ ...each, name: this.entryName(each.file) }));
      checkNames(piped, this.#options);
      if (piped.length === 0 && resolved.configs.every((config) => config.entry === undefined)) {
        return this.#reporter.warn('Nothing to build: no file was piped in, and the config has no entry.');
      }
      await this.#runInTurn(outlet, {
        ...resolved,
        piped,
        base: this.#options.base,
        dialect: dialectOf(this.#options.webpack),
        isWarm: !isOnlyRun && !outlet.isWatching,
        sourcemaps: this.#options.sourcemaps ?? piped.some(({ file }) => file.sourceMap),
      });
    } catch (thrown) {
      const error = toFailure(thrown);
      if (!outlet.stopped.aborted) outlet.emit('compilation-error', error);
      throw error;
    }
  }

  async #runInTurn(outlet: Outlet, plan: Plan): Promise<void> {
    const steps: Steps = {
      open: () => this.#open(plan, outlet),
      discard: () => this.#keeper.close(),
      harvest: (compiled) => harvest(compiled, plan),
      deliver: (build) => this.#deliver(build, outlet),
    };
    outlet.onLoss = () => this.#deliveries.doubtAll();
    if (outlet.isWatching) {
      const stopWarning = warnOfDiskChanges(plan.piped, (text) => this.#reporter.warn(text));
      const entryFiles = plan.piped.map(({ path }) => path);
      return this.#queue
        .runEndless(() => watch(steps, outlet, entryFiles), outlet.stopped)
        .finally(stopWarning);
    }
    const running = this.#queue.run((leave) => {
      outlet.onStall = leave;
      return runOnce(steps, outlet);
    }, outlet.stopped);
    const closing = plan.isWarm ? undefined : this.#queue.run(() => this.#keeper.close());
    await Promise.allSettled([running, closing]);
    await Promise.all([running, closing]);
  }

  async #open(plan: Plan, outlet: Outlet): Promise<LiveCompiler> {
    const configs = plan.configs.map((config) => this.prepareConfig(adaptConfig(config, plan), plan.piped));
    const create = (): LiveCompiler => {
      const compiler = this.createCompiler(
        plan.arrayOptions ? Object.assign([...configs], plan.arrayOptions) : (configs[0] as Config),
      );
      const live = new LiveCompiler(compiler, configs, plan.isWarm);
      for (const each of live.compilers) applyPlugins(each, this.#options, plan.piped);
      this.#reporter.attach(live.compilers, configs, plan.sourcemaps);
      return live;
    };
    const live = await this.#keeper.open(compilerKey(configs, plan), create, plan.isWarm);
    live.usePiped(plan.piped);
    outlet.emit('compiler', live.compiler);
    return live;
  }

  async #deliver({ stats, assets, error }: Build, outlet: Outlet): Promise<void> {
    if (!assets) return;
    const changedOnly = this.#options.changedOnly ?? outlet.isWatching;
    const due = changedOnly ? assets.filter((asset) => this.#deliveries.isNew(asset)) : assets;
    this.report({ stats, assets: due });

    const files: OutputFile[] = [];
    for (const asset of due) {
      files.push(await outlet.send(() => this.createFile(asset)));
      this.#deliveries.record(asset);
    }
    if (!error) outlet.emit('build', { stats, files, removed: this.#deliveries.takeRemoved(assets) });
  }
}
