// Follows the builds of one config: keeps its hot updates, and notes the changes that those do not cover.
import path from 'node:path';
import type { Chunk, Compilation, Compiler, Stats } from 'webpack';
import { adapterFor } from '../engine/engine.js';
import { onTypeCheck, type TypeProblems } from '../engine/type-checker.js';
import { filesOf, isScript, isStylesheet } from '../output/chunk-assets.js';
import { partsOf } from '../plugins/css-modules.js';
import { SCRIPT_SOURCE } from '../report/positions.js';
import { describeWarnings } from '../report/problems.js';
import { LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { assetPath, withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { addClient } from './client-code.js';
import { offerUpdatesEarly } from './early-updates.js';
import type { SourceFacts } from './reload-rules.js';
import type { PageUpdater } from './page-updater.js';
import type { ServerSettings } from './settings.js';

export const HOT_UPDATE = /\.hot-update\./;
/** A page that is further behind than this many builds reloads. */
const KEPT_BUILDS = 20;

/** Two more kinds are for the browser. `reloaded` gets no hot updates. `static` gets no client either, as a worker. */
type Kind = 'browser' | 'reloaded' | 'static' | 'server';

export class HotBundle {
  readonly name: string;
  readonly kind: Kind;
  hash?: string;
  /** The same, once its files have been written. It is absent while the latest build has failed or was not written. */
  writtenHash?: string;
  /** Set from the moment that a good build's update exists, until its round has ended. */
  earlyHash?: string;
  /** The scripts whose changes are dealt with here, by their paths before any renaming. */
  readonly scriptPaths = new Set<string>();
  warnings: string[] = [];
  typeProblems: TypeProblems = { errors: [], warnings: [] };
  /** The inputs that have changed since the last good round. */
  readonly #modifiedFiles = new Set<string>();
  /** No hot update leads from an earlier compiler's bundles to this one's, so it starts out set. */
  #reloadReason? = 'The bundles have been built from the start.';
  #hasFailed = false;
  /** The sources that have been found to be modules. A file stays one while a typo elsewhere hides its import. */
  readonly #modules = new Set<string>();
  readonly #editedWhileFailing = new Set<string>();
  #stylesheetsByChunk = new Map<unknown, string>();
  #entryNames?: string;
  #compilation?: Compilation;
  #dependencies?: Set<string>;
  /** The files of each build's update, oldest first. */
  readonly #updates = new Map<unknown, Map<string, Buffer>>();
  readonly #pages: PageUpdater;
  #onFetch?: (name: string) => void;

  constructor(compiler: Compiler, name: string, settings: ServerSettings, pages: PageUpdater) {
    this.name = name;
    this.#pages = pages;
    onTypeCheck(compiler, (problems) => {
      this.typeProblems = problems;
      pages.active?.connections.sockets.sendState();
    });
    this.kind = kindOf(compiler, settings);
    compiler.hooks.done.tap(LAST_TAP, (stats) => this.#noteBuild(stats, settings));
    if (this.kind === 'browser' || this.kind === 'reloaded') addClient(compiler, name, settings);
    if (this.kind !== 'browser') return;
    turnOnHotUpdates(compiler);
    offerUpdatesEarly(compiler, (compilation, files) => this.#offer(compilation, files));
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.processAssets.tap(LAST_TAP, () => this.#takeUpdates(compilation));
    });
  }

  /** Gives a reason if the bundles have changed code that no hot update brings into the page. */
  static endRound(bundles: HotBundle[], hasWritten: boolean): string | undefined {
    const isGood = bundles.every(
      (each) => !each.#hasFailed && (hasWritten || each.hash === each.writtenHash),
    );
    for (const each of bundles)
      [each.earlyHash, each.writtenHash] = [undefined, isGood ? each.hash : undefined];
    if (!isGood) return undefined;
    const modifiedIn = (kind: Kind): string[] =>
      bundles.flatMap((bundle) => (bundle.kind === kind ? [...bundle.#modifiedFiles] : []));
    const [browser, server] = [new Set(modifiedIn('browser')), modifiedIn('server')];
    // After an edit of a module that both sides use, the page keeps its state.
    const isServerOnly = (file: string): boolean =>
      browser.size === 0 || (SCRIPT_SOURCE.test(file) && !browser.has(file));
    const reason = bundles.map((bundle) => bundle.#reloadReason).find(Boolean);
    for (const bundle of bundles) {
      bundle.#modifiedFiles.clear();
      bundle.#reloadReason = undefined;
    }
    return server.some(isServerOnly) ? "The code of the server's bundle changed." : reason;
  }

  /** What a file is to a bundle for the browser. A template that Tailwind only scans is no module. */
  roleOf(file: string): SourceFacts['role'] {
    const compilation = this.#compilation;
    if (this.#modules.has(file)) return 'module';
    if (!compilation || this.kind === 'server') return undefined;
    const isSourceOf = (name?: string): boolean =>
      name !== undefined && path.resolve(compilation.compiler.context, withoutQuery(name)) === file;
    // Rspack refuses access to a compilation once the next one has begun.
    return attempt(() => {
      if (!(this.#dependencies ??= new Set(compilation.fileDependencies)).has(file)) return undefined;
      const isModule =
        [...compilation.modules].flatMap(partsOf).some((module) => module.nameForCondition() === file) ||
        compilation.getAssets().some(({ info }) => isSourceOf(info.sourceFilename));
      if (isModule) this.#modules.add(file);
      return isModule ? 'module' : 'dependency';
    });
  }

  /** The hot update whose name ends a URL's path, whatever comes before it. */
  findUpdate(pathname: string): Buffer | undefined {
    for (const files of [...this.#updates.values()].reverse()) {
      for (const [name, contents] of files)
        // The browser takes the dots out of a name such as ../js/main.
        if (pathname.endsWith(path.posix.join('/', name))) return (this.#onFetch?.(name), contents);
    }
    return undefined;
  }

  #noteBuild(stats: Stats, { overlay }: ServerSettings): void {
    const { compilation } = stats;
    const { modifiedFiles = [], outputPath, webpack } = compilation.compiler;
    [this.#compilation, this.#dependencies] = [compilation, undefined];
    this.hash = stats.hash;
    this.warnings = overlay.warnings ? describeWarnings([stats], adapterFor(webpack)) : [];
    this.#hasFailed = stats.hasErrors();
    for (const file of modifiedFiles) this.#modifiedFiles.add(file);
    if (this.kind === 'static' || this.kind === 'reloaded') return;
    const folder = compilation.getPath(outputPath, {});
    // A page's script leaves the chunks when it loses its last import, and then gets no hot updates.
    for (const name of Object.keys(compilation.assets)) this.scriptPaths.delete(assetPath(folder, name));
    for (const name of filesOf(compilation.chunks, isScript)) this.scriptPaths.add(assetPath(folder, name));
    if (this.kind === 'server') return;
    if (changesWorker(compilation)) this.#reloadReason = 'The code of a worker changed.';
    for (const file of modifiedFiles) this.#editedWhileFailing[this.#hasFailed ? 'add' : 'delete'](file);
    if (this.#hasFailed) return;
    this.#announce(stats.hash);
    if (this.#editedWhileFailing.size > 0 && adapterFor(webpack).dropsEditsOfFailedBuilds)
      this.#reloadReason = 'A file changed while the build was failing.';
    this.#editedWhileFailing.clear();
    this.#noteStylesheets(compilation);
    this.#noteEntries(compilation);
  }

  /** No hot update starts an entry, as when a page's classic script gains an import and becomes one. */
  #noteEntries({ entrypoints }: Compilation): void {
    const names = [...entrypoints.keys()].sort().join();
    if (names !== (this.#entryNames ?? names)) this.#reloadReason = 'The build has gained or lost an entry.';
    this.#entryNames = names;
  }

  /** The page can swap the stylesheets that it has, but only a reload adds or removes one for a chunk that has loaded. */
  #noteStylesheets({ chunks }: Compilation): void {
    const withStyles = new Set(
      [...chunks].filter((chunk) => filesOf([chunk], isStylesheet).length > 0).map(({ id }) => id),
    );
    const loadedWith = (chunk: Chunk): string => {
      const ids = [...chunk.groupsIterable].flatMap((group) => group.chunks.map(({ id }) => id));
      return [...new Set(ids.filter((id) => withStyles.has(id)))].sort().join();
    };
    const now = new Map<unknown, string>([...chunks].map((chunk) => [chunk.id, loadedWith(chunk)]));
    for (const [id, before] of this.#stylesheetsByChunk)
      if (before !== (now.get(id) ?? '')) this.#reloadReason = 'A bundle has gained or lost a stylesheet.';
    this.#stylesheetsByChunk = now;
  }

  /** A hot update does not pass through the later gulp plugins, so it need not wait for them. */
  #announce(hash: string | undefined): boolean {
    if (hash === this.earlyHash || !this.#pages.holdsFileRequests) return false;
    this.earlyHash = hash;
    return this.#pages.active?.connections.sockets.sendState() ?? false;
  }

  #offer(compilation: Compilation, files: Map<string, Buffer>): Promise<void> | undefined {
    this.#keepUpdate(files);
    if (!this.#announce(compilation.hash ?? undefined)) return undefined;
    const scripts = new Set([...files.keys()].filter(isScript));
    return new Promise(
      (resolve) => (this.#onFetch = (name) => scripts.delete(name) && !scripts.size && resolve()),
    );
  }

  /** `hash` is still that of the last build, so the finished update replaces the early one. */
  #keepUpdate(files: Map<string, Buffer>): void {
    this.#updates.delete(this.hash);
    this.#updates.set(this.hash, files);
    for (const key of [...this.#updates.keys()].slice(0, -KEPT_BUILDS)) this.#updates.delete(key);
  }

  /** Once they are out of the build, they reach neither the stream nor the disk. */
  #takeUpdates(compilation: Compilation): void {
    const assets = compilation.getAssets().filter(({ name }) => HOT_UPDATE.test(name));
    if (assets.length === 0) return;
    this.#keepUpdate(new Map(assets.map(({ name, source }) => [withoutQuery(name), source.buffer()])));
    for (const { name } of assets) if (compilation.getAsset(name)) compilation.deleteAsset(name);
  }
}

function kindOf({ platform, options }: Compiler, { client, hot }: ServerSettings): Kind {
  const { externalsPresets, resolve, target, devServer } = options;
  // Older versions of webpack have no `platform`, and experiments.buildHttp turns the preset off.
  const isWeb = (platform as typeof platform | undefined)?.web ?? resolve.conditionNames?.includes('browser');
  if (!isWeb && !externalsPresets.web) return 'server';
  if ([target].flat().includes('webworker') || devServer === false || !client) return 'static';
  return hot ? 'browser' : 'reloaded';
}

function turnOnHotUpdates(compiler: Compiler): void {
  const { HotModuleReplacementPlugin } = compiler.webpack;
  const { output, plugins } = compiler.options;
  // Some configs give updates fixed names to keep them from piling up, and a page would then get the wrong one.
  output.hotUpdateChunkFilename = `[id].[fullhash].hot-update.${output.module ? 'mjs' : 'js'}`;
  output.hotUpdateMainFilename = `[runtime].[fullhash].hot-update.json${output.hotUpdateMainFilename?.endsWith('.mjs') ? '.mjs' : ''}`;
  if (!plugins.some((plugin) => plugin instanceof HotModuleReplacementPlugin))
    new HotModuleReplacementPlugin().apply(compiler);
}

function changesWorker({ chunks, chunkGraph, compiler: { modifiedFiles } }: Compilation): boolean {
  return [...chunks]
    .filter((chunk) => chunk.hasRuntime() && !chunk.canBeInitial())
    .flatMap((chunk) => [...chunk.getAllReferencedChunks()])
    .flatMap((chunk) => [...chunkGraph.getChunkModulesIterable(chunk)].flatMap(partsOf))
    .some((module) => modifiedFiles?.has(module.nameForCondition() ?? ''));
}
