// The public class. It connects the other folders: a stream's input goes to a compiler, and the build's files come back.
import type Vinyl from 'vinyl';
import type { Compiler, MultiCompiler } from 'webpack';
import { ManagedCompiler } from './compiler/managed-compiler.js';
import { adaptConfig, type CompilerUse, hasNoEntries, isReused, type Plan } from './compiler/plan.js';
import { Queue } from './compiler/queue.js';
import { warnOfDiskChanges, watch } from './compiler/watch-mode.js';
import { checkOptions, describeMisplaced, type EngineOptions, type Options } from './config/options.js';
import { type Config, ConfigReader, type ConfigSource, type ResolvedConfig } from './config/resolve.js';
import { adapterFor, checkVersion, compilersOf, emptyStats, loadEngine } from './engine/engine.js';
import { type BuildStream, createBuildStream } from './gulp/build-stream.js';
import { throwIntoTask } from './gulp/error-router.js';
import { explainIfPiped } from './gulp/not-a-stream.js';
import { onWrite } from './gulp/patches.js';
import type { StreamOutput } from './gulp/stream-output.js';
import { outsideTask } from './gulp/task-context.js';
import { Input, type PipedFile } from './input/collect.js';
import { commonJsFiles } from './input/commonjs.js';
import { joinEntries } from './input/entries.js';
import { checkNames, chosenName, defaultName } from './input/names.js';
import type { Asset } from './output/assets.js';
import { type Build, type BuildReport, sortedByPath } from './output/build.js';
import { EmittedFiles, relativeOf } from './output/emitted-files.js';
import { withMapOnDemand } from './output/source-map.js';
import { type OutputFile, toVinyl } from './output/vinyl.js';
import { buildHtmlEntries } from './html/index.js';
import { applyPlugins } from './plugins/index.js';
import { describeValue } from './report/causes.js';
import { failure, toFailure } from './report/errors.js';
import { errorWithHint } from './report/hints.js';
import { Reporter } from './report/reporter.js';
import type { Middleware, MiddlewareOptions } from './serve/middleware.js';
import { unlessAborted } from './support/abort.js';
import { loadWhatWatchesNeed } from './support/lazy.js';
import type { BundlerWatch } from './watch/index.js';
import type { Task, WatchItem, WatchOptions } from './watch/options.js';
import type { WatchSettings } from './watch/watched-bundler.js';

// These symbols name methods that are not public, and so cannot clash with the methods of a user's subclass.
/** @internal */
export const streamOnce = Symbol();
/** @internal */
export const readConfig = Symbol();
/** @internal */
export const adjustBuild = Symbol();
/** @internal */
export const findMisplaced = Symbol();

interface Run {
  isOnlyRun: boolean;
  /** Present if a Bundler's watch() has started the task. */
  watch?: WatchSettings;
}

function useOf({ isOnlyRun, watch }: Run): CompilerUse {
  const use = isOnlyRun ? 'once' : 'reused';
  return watch ? `${use} in task watch` : use;
}

/** Absent until a Bundler's watch() or middleware() is called. */
let watchModule: typeof import('./watch/index.js') | undefined;

/** Keeps one compiler from run to run, so that rebuilds are fast. Subclasses may override the protected methods. */
export class Bundler {
  readonly #options: Options;
  readonly #config: ConfigReader;
  readonly #reporter: Reporter;
  readonly #queue = new Queue();
  readonly #emitted = new EmittedFiles();
  readonly #streams = new Set<BuildStream>();
  #compiler?: ManagedCompiler;
  #bundlerWatch?: BundlerWatch;

  constructor(config?: ConfigSource, options?: Options<object> | EngineOptions);
  constructor(config: ConfigSource<object>, options: EngineOptions);
  constructor(config: ConfigSource<Config, never>, options?: Options<object> | EngineOptions);
  constructor(config?: ConfigSource<object>, options?: Options<object> | EngineOptions) {
    this.#options = checkOptions(options);
    this.#config = new ConfigReader(config, this.#options);
    this.#reporter = new Reporter(this.#options, onWrite);
    explainIfPiped(this, 'A Bundler', '.pipe(bundler.stream())');
  }

  /** A stream for one task run: entry files in, assets out. */
  stream(): BuildStream {
    return this.#stream(false);
  }

  /** A stream that needs no input, for a config that lists its entries. */
  src(): BuildStream {
    return this.stream().end();
  }

  /** Runs gulp tasks now, and each of them again when a file that it uses changes. Resolves when all have run once. */
  async watch(tasks: Task | readonly (Task | WatchItem)[], options: WatchOptions = {}): Promise<void> {
    this.#checkVersion();
    return this.#loadWatch().watch(tasks, options, () => this.close());
  }

  /** For the option `since` of gulp.src, in a task of watch(). Gives nothing when the task has to read all its files. */
  lastRun(task: Task): number | undefined {
    if (typeof task !== 'function') {
      throw failure(
        `bundler.lastRun() takes the task itself, not ${describeValue(task)}. Write bundler.lastRun(pages), or bundler.lastRun(gulp.task('pages')).`,
      );
    }
    return watchModule?.WatchedTask.lastRun(task);
  }

  /** For a server: holds requests during a run of watch(), and gives pages hot updates and an overlay of errors. */
  middleware(options: MiddlewareOptions = {}): Middleware {
    return this.#loadWatch().middleware(options);
  }

  /** Lets running builds finish, ends a watch, then closes the compiler and stores its cache. */
  async close(): Promise<void> {
    if (this.#bundlerWatch) await this.#bundlerWatch.close();
    await Promise.all([...this.#streams].map((stream) => stream.close()));
    await this.#queue.run(async () => this.#compiler?.close());
  }

  /** @internal */
  [streamOnce](): BuildStream {
    return this.#stream(true);
  }

  /** @internal */
  [readConfig](): Promise<ResolvedConfig> {
    return this.#config.read();
  }

  /** @internal Gets each build before its files or its error are emitted. */
  protected [adjustBuild](build: Build): Build {
    return sortedByPath(build);
  }

  /** @internal Explains a key of the config that belongs in our options. */
  protected [findMisplaced](configs: Config[]): string | undefined {
    return describeMisplaced(configs);
  }

  /** Names a piped file's entry. */
  protected entryName(file: Vinyl): string {
    return chosenName(file, this.#options) ?? defaultName(file.relative);
  }

  /** Gives a copy of one config its entries. Runs before each build, but only new entries make a new compiler. */
  protected prepareConfig(config: Config, piped: readonly PipedFile[]): Config {
    const { additionalEntries, ...rest } = config;
    const additional = this.#options.additionalEntries ?? additionalEntries;
    const { request } = adapterFor(this.#options.webpack);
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
    this.#reporter.summarize(report, adapterFor(this.#options.webpack));
  }

  /** No edit can fix an old webpack, so this throws where plumber cannot catch it. A subclass may use another webpack. */
  #checkVersion(): void {
    if (this.createCompiler === Bundler.prototype.createCompiler) {
      throwIntoTask(() => checkVersion(this.#options.webpack));
    }
  }

  #loadWatch(): BundlerWatch {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    watchModule ??= require('./watch/index.js') as NonNullable<typeof watchModule>;
    const { BundlerWatch, WatchedBundler } = watchModule;
    this.#bundlerWatch ??= new BundlerWatch(
      new WatchedBundler(this.#config, this.#options, () => this.#compiler),
    );
    return this.#bundlerWatch;
  }

  #stream(isOnlyRun: boolean): BuildStream {
    this.#checkVersion();
    // The watch that has started the task may be another Bundler's.
    const taskRun = watchModule?.TaskRun.current();
    const run: Run = { isOnlyRun };
    const input = new Input(this.#options.pipedContents ?? true);
    const stream = createBuildStream({
      collect: (chunk) => outsideTask(() => input.add(chunk)),
      build: (output) => this.#build(input, output, run),
      onOutcome: () => this.#streams.delete(stream),
      isWatch: !taskRun && (this.#options.watch ?? this.#config.setsWatchDirectly()),
      signal: this.#options.signal,
    });
    this.#streams.add(stream);
    run.watch = taskRun?.join(this.#loadWatch().bundler, stream);
    return stream;
  }

  async #build(input: Input, output: StreamOutput, run: Run): Promise<void> {
    try {
      const plan = await outsideTask(() => this.#plan(input, output, run));
      if (run.watch?.needsAllFiles) this.#emitted.markAllAsLost();
      this.#reporter.useWatchLog(plan.watchLog);

      if (hasNoEntries(plan)) {
        await this.#buildNothing(plan, output);
      } else if (plan.use === 'watch option') {
        await this.#queue.runWatch(() => this.#watch(plan, output), output.stopped);
      } else {
        await this.#queue.run(() => this.#runOnce(plan, output), output.stopped, output.stalled);
      }
    } catch (thrown) {
      const error = toFailure(thrown);
      if (!output.stopped.aborted) output.emit('compilation-error', error);
      throw error;
    }
  }

  async #plan(input: Input, output: StreamOutput, run: Run): Promise<Plan> {
    const resolved = await unlessAborted(this.#config.read(run.watch?.mode), output.stopped);
    const { watch, sourcemaps, writeToDisk = false, webpack } = this.#options;
    const hasWatchOption = watch ?? resolved.configs.some((config) => config.watch);
    // Under bundler.watch(), the whole task runs again after an edit, so its stream has to end.
    output.setWatching(!run.watch && hasWatchOption);

    const piped = input.files.map((each) => ({ ...each, name: this.entryName(each.file) }));
    checkNames(piped, this.#options);
    return {
      ...this.#options,
      ...resolved,
      piped,
      commonJs: commonJsFiles(piped),
      writeToDisk,
      warn: (text) => this.#reporter.warnOnce(text),
      adapter: adapterFor(webpack),
      use: output.isWatching ? 'watch option' : useOf(run),
      watchLog: run.watch?.log,
      pages: run.watch && this.#bundlerWatch?.bundler.pages,
      requestRun: () => this.#bundlerWatch?.bundler.requestRun(),
      onBuilt: run.watch?.onBuilt,
      sourcemaps: sourcemaps ?? piped.some(({ file }) => file.sourceMap),
    };
  }

  async #runOnce(plan: Plan, output: StreamOutput): Promise<void> {
    try {
      for await (const build of this.#builds(plan, output, output.stopped)) {
        await this.#emitFiles(build, plan, output);
        if (build.error) throw build.error;
        return;
      }
    } finally {
      if (!isReused(plan.use)) await outsideTask(async () => this.#compiler?.close());
    }
  }

  async #watch(plan: Plan, output: StreamOutput): Promise<void> {
    loadWhatWatchesNeed();
    warnOfDiskChanges(plan.piped, (text) => this.#reporter.warn(text), output.finished);
    await watch(
      (signal) => this.#builds(plan, output, signal),
      (build) => this.#emitFiles(build, plan, output),
      output,
    ).finally(() => this.#compiler?.close());
  }

  /** Yields build after build. It uses the last compiler for as long as that gives correct results, and then a new one. */
  async *#builds(plan: Plan, output: StreamOutput, signal: AbortSignal): AsyncGenerator<Build> {
    for (;;) {
      // A build reports its own inputs, so a watch must not take them for what the task reads.
      const managed = await outsideTask(() => this.#openCompiler(plan));
      const nextBuild = (): Promise<Build | undefined> => outsideTask(() => managed.nextBuild(signal));
      output.emit('compiler', managed.compiler);

      let build = await nextBuild();
      while (build) {
        yield this[adjustBuild](build);
        build = await nextBuild();
      }
    }
  }

  async #openCompiler(plan: Plan): Promise<ManagedCompiler> {
    const configs = plan.configs.map((config) => this.prepareConfig(adaptConfig(config, plan), plan.piped));
    if (this.#compiler?.tryReuse(plan, configs)) return this.#compiler;

    await this.#compiler?.close();
    const create = (adapted: Config[]): Compiler | MultiCompiler => this.#createWithPlugins(adapted, plan);
    this.#compiler = new ManagedCompiler(plan, configs, create, this.#compiler);
    return this.#compiler;
  }

  #createWithPlugins(configs: Config[], plan: Plan): Compiler | MultiCompiler {
    const { piped, sourcemaps, pages, adapter } = plan;
    const compiler = this.#createOrExplain(configs, plan);
    for (const [index, each] of compilersOf(compiler).entries()) {
      applyPlugins(each, this.#options, piped);
      buildHtmlEntries(each, configs[index] ?? {}, piped, (text) => this.#reporter.informOnce(text));
    }
    pages?.attach(compilersOf(compiler));
    this.#reporter.attach(compilersOf(compiler), configs, sourcemaps, adapter);
    return compiler;
  }

  #createOrExplain(configs: Config[], { arrayOptions, adapter }: Plan): Compiler | MultiCompiler {
    const misplaced = this[findMisplaced](configs);
    let compiler: Compiler | MultiCompiler;
    try {
      for (const config of configs) adapter.checkConfig?.(config);
      const given = arrayOptions ? Object.assign([...configs], arrayOptions) : (configs[0] as Config);
      compiler = this.createCompiler(given);
    } catch (error) {
      this.#config.markAsRefused();
      const breaksSchema = (error as Error | undefined)?.name === 'ValidationError';
      if (misplaced && breaksSchema) throw failure(misplaced);
      throw errorWithHint(error, [], adapter);
    }
    this.#config.markAsAccepted();

    // Rspack lets unknown keys pass.
    if (misplaced) this.#reporter.warnOnce(misplaced);
    return compiler;
  }

  async #emitFiles({ report, error }: Build, plan: Plan, output: StreamOutput): Promise<void> {
    if (!report) return;

    const { stats, assets } = report;
    const changedOnly = this.#options.changedOnly ?? output.isWatching;
    const due = changedOnly ? assets.filter((asset) => this.#emitted.isNew(asset)) : assets;
    outsideTask(() => this.report({ stats, assets: due, total: assets.length }));

    const files: OutputFile[] = [];
    const byPath = new Map(assets.map((asset) => [asset.path, asset]));
    for (const asset of due) {
      const mapFile = byPath.get(`${asset.path}.map`);
      const file = await output.send(() => this.#createFileWithMap(asset, mapFile));
      files.push(file);
      this.#emitted.record(asset, output.batch);
    }
    if (error) return;

    const removed = this.#noteGoodBuild(assets, plan);
    output.emit('build', { stats, files, removed: removed.map(relativeOf) });
  }

  #createFileWithMap(asset: Asset, mapFile: Asset | undefined): OutputFile {
    const file = this.createFile(asset);
    if (this.#options.sourcemaps !== false) return withMapOnDemand(file, asset, mapFile);

    return withMapOnDemand(file, asset, mapFile, (text) => this.#reporter.warnOnce(text));
  }

  /** Tells the watch what the build has made. Returns the files of earlier builds that this one lacks. */
  #noteGoodBuild(assets: readonly Asset[], { piped, onBuilt }: Plan): Asset[] {
    const leftOut = this.#emitted.leftOut(piped);
    const removed = this.#emitted.takeRemoved(assets, piped);
    const wasFilteredOut = leftOut && !leftOut.isJustSaved;
    if (wasFilteredOut && removed.length > 0) this.#reporter.warnOfLeftOut(leftOut.file);

    // The files of an entry that still exists are not old, even if that entry was not piped in.
    onBuilt?.(assets, leftOut ? [] : removed);
    return removed;
  }

  /** If the last entry was deleted, all earlier files count as removed. If it was only filtered out, none does. */
  async #buildNothing({ arrayOptions, configs, onBuilt }: Plan, output: StreamOutput): Promise<void> {
    const leftOut = this.#emitted.leftOut([]);
    if (leftOut?.isJustSaved) return;

    const advice = this[findMisplaced](configs) ?? 'Check the glob of gulp.src().';
    this.#reporter.warn(`Nothing to build: no file was piped in, and the config has no entry. ${advice}`);
    if (this.#emitted.isEmpty) return;
    if (leftOut) return this.#reporter.warnOfLeftOut(leftOut.file);

    const stats = await emptyStats(this.#options.webpack, Boolean(arrayOptions));
    const removed = this.#emitted.takeRemoved([], []);
    onBuilt?.([], removed);
    output.emit('build', { stats, files: [], removed: removed.map(relativeOf) });
  }
}

// eslint-disable-next-line @typescript-eslint/unbound-method
explainIfPiped(Bundler.prototype.stream, 'bundler.stream itself', '.pipe(bundler.stream())');
