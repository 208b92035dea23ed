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
import type { ServerSettings } from './settings.js';

export const HOT_UPDATE = /\.hot-update\./;
/** A page that is further behind than this many builds reloads. */
const KEPT_BUILDS = 20;

/** `static` is for the browser too, but gets no client: a worker, or a config with `devServer: false`. */
type Kind = 'browser' | 'static' | 'server';

interface Pages {
  /** Tells whether any page is listening. */
  sendState(): boolean;
  /** Whether requests for files wait for the run. If not, a hot update could ask for a file that is not written yet. */
  holdsFileRequests: boolean;
}

export class HotBundle {
  readonly name: string;
  readonly kind: Kind;
  hash?: string;
  /** Set from the moment that a good build's update exists, until its run has ended. */
  earlyHash?: string;
  warnings: string[] = [];
  typeProblems: TypeProblems = { errors: [], warnings: [] };
  /** A bundle of only stylesheets brings no client into the page. */
  hasScripts = false;
  /** The inputs that have changed since the last good run. */
  readonly modifiedFiles = new Set<string>();
  /** No hot update leads from an earlier compiler's bundles to this one's, so it starts out true. */
  #needsReload = true;
  readonly #editedWhileFailing = new Set<string>();
  #scriptPaths = new Set<string>();
  #stylesheetsByChunk = new Map<unknown, string>();
  #compilation?: Compilation;
  /** The files of each build's update, oldest first. */
  readonly #updates = new Map<unknown, Map<string, Buffer>>();
  readonly #pages: Pages;
  #onFetch?: (name: string) => void;

  constructor(compiler: Compiler, name: string, settings: ServerSettings, pages: Pages) {
    this.name = name;
    this.#pages = pages;
    onTypeCheck(compiler, (problems) => {
      this.typeProblems = problems;
      pages.sendState();
    });
    this.kind = kindOf(compiler);
    compiler.hooks.done.tap(LAST_TAP, (stats) => this.#noteBuild(stats, settings));
    if (this.kind !== 'browser') return;
    turnOnHotUpdates(compiler);
    addClient(compiler, name, settings);
    offerUpdatesEarly(compiler, (compilation, files) => this.#offer(compilation, files));
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.processAssets.tap(LAST_TAP, () => this.#takeUpdates(compilation));
    });
  }

  /** Call after a good run. Tells whether the bundles have changed code that no hot update brings into the page. */
  static takeReloadNeed(bundles: HotBundle[]): boolean {
    const modifiedIn = (kind: Kind): string[] =>
      bundles.flatMap((bundle) => (bundle.kind === kind ? [...bundle.modifiedFiles] : []));
    const [browser, server] = [new Set(modifiedIn('browser')), modifiedIn('server')];
    // After an edit of a module that both sides use, the page keeps its state.
    const isServerOnly = (file: string): boolean =>
      browser.size === 0 || (SCRIPT_SOURCE.test(file) && !browser.has(file));
    const needsReload = server.some(isServerOnly) || bundles.some((bundle) => bundle.#needsReload);
    for (const bundle of bundles) {
      bundle.modifiedFiles.clear();
      bundle.#needsReload = false;
    }
    return needsReload;
  }

  /** Whether this is a script of the bundle whose changes are dealt with here, by its path before any renaming. */
  coversScript(file: string): boolean {
    return this.#scriptPaths.has(file);
  }

  dependsOn(file: string): boolean {
    return this.kind === 'browser' && Boolean(attempt(() => this.#compilation?.fileDependencies.has(file)));
  }

  /** Whether a source is a module of the bundle. A template that Tailwind only scans is not. */
  hasModule(file: string): boolean {
    const compilation = this.#compilation;
    if (!compilation || this.kind !== 'browser') return false;
    const isSourceOf = (name?: string): boolean =>
      name !== undefined && path.resolve(compilation.compiler.context, withoutQuery(name)) === file;
    // Rspack refuses access to a compilation once the next one has begun.
    const isFound = attempt(
      () =>
        [...compilation.modules].flatMap(partsOf).some((module) => module.nameForCondition() === file) ||
        compilation.getAssets().some(({ info }) => isSourceOf(info.sourceFilename)),
    );
    return isFound ?? false;
  }

  /** The hot update whose name ends a URL's path, whatever comes before it. */
  findUpdate(pathname: string): Buffer | undefined {
    for (const files of [...this.#updates.values()].reverse()) {
      for (const [name, contents] of files)
        if (pathname.endsWith(`/${name}`)) return (this.#onFetch?.(name), contents);
    }
    return undefined;
  }

  #noteBuild(stats: Stats, { overlay }: ServerSettings): void {
    const { compilation } = stats;
    const { modifiedFiles = [], outputPath, webpack } = compilation.compiler;
    this.#compilation = compilation;
    this.hash = stats.hash;
    this.warnings = overlay.warnings ? describeWarnings([stats], adapterFor(webpack)) : [];
    for (const file of modifiedFiles) this.modifiedFiles.add(file);
    if (this.kind === 'static') return;
    const folder = compilation.getPath(outputPath, {});
    const scripts = filesOf(compilation.chunks, isScript);
    this.#scriptPaths = new Set(scripts.map((name) => assetPath(folder, name)));
    if (this.kind === 'server') return;
    this.hasScripts ||= scripts.length > 0;
    if (changesWorker(compilation)) this.#needsReload = true;
    for (const file of modifiedFiles) this.#editedWhileFailing[stats.hasErrors() ? 'add' : 'delete'](file);
    if (stats.hasErrors()) return;
    this.#announce(stats.hash);
    if (this.#editedWhileFailing.size > 0 && adapterFor(webpack).dropsEditsOfFailedBuilds)
      this.#needsReload = true;
    this.#editedWhileFailing.clear();
    this.#noteStylesheets(compilation);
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
      if (before !== (now.get(id) ?? '')) this.#needsReload = true;
    this.#stylesheetsByChunk = now;
  }

  /** A hot update does not pass through the later gulp plugins, so it need not wait for them. */
  #announce(hash: string | undefined): boolean {
    if (hash === this.earlyHash || !this.#pages.holdsFileRequests) return false;
    this.earlyHash = hash;
    return this.#pages.sendState();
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

function kindOf({ options: { externalsPresets, target, devServer } }: Compiler): Kind {
  if (!externalsPresets.web) return 'server';
  return [target].flat().includes('webworker') || devServer === false ? 'static' : 'browser';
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
