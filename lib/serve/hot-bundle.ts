import type { Compilation, Compiler } from 'webpack';
import { filesOf, isScript } from '../output/chunk-assets.js';
import { partsOf } from '../plugins/css-modules.js';
import { CLIENT_FILE, LAST_TAP, PLUGIN_NAME } from '../support/constants.js';
import { withoutQuery } from '../support/paths.js';
import { CONNECT_OPTION, EVENTS_PATH, type Peer, withQuery } from './peer.js';

export const HOT_UPDATE = /\.hot-update\./;
/** A page that is further behind than this many builds reloads. */
const KEPT_BUILDS = 20;

type Kind = 'browser' | 'worker' | 'server';
/** The kind of code that has changed. With a new compiler, any may have. */
type Change = Kind | 'compiler';

/** One config of a compiler, and what its builds mean for a page. */
export class HotBundle {
  readonly name: string;
  readonly kind: Kind;
  hash?: string;
  /** Whether a page can have a client of this bundle. One of only stylesheets has none. */
  hasScripts = false;
  readonly #changes = new Set<Change>(['compiler']);
  readonly #updates: Map<string, Buffer>[] = [];

  constructor(compiler: Compiler, name: string, peer: Peer) {
    this.name = name;
    this.kind = kindOf(compiler);
    compiler.hooks.done.tap(LAST_TAP, ({ compilation, hash }) => {
      // With hot updates, Rspack's hash changes in every build.
      if (this.kind === 'browser' ? compiler.modifiedFiles?.size : hash !== this.hash)
        this.#changes.add(this.kind);
      this.hash = hash;
      if (this.kind !== 'browser') return;
      this.hasScripts ||= filesOf(compilation.chunks, isScript).length > 0;
      if (changesWorker(compilation)) this.#changes.add('worker');
    });
    if (this.kind !== 'browser') return;
    addClient(compiler, name, peer);
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.processAssets.tap(LAST_TAP, () => this.#takeUpdates(compilation));
    });
  }

  /** What has changed since the last call. */
  takeChanges(): Change[] {
    const changes = [...this.#changes];
    this.#changes.clear();
    return changes;
  }

  /** The hot update whose name ends a URL's path, whatever the publicPath before it. */
  find(pathname: string): Buffer | undefined {
    for (const files of this.#updates) {
      for (const [name, contents] of files) if (pathname.endsWith(`/${name}`)) return contents;
    }
    return undefined;
  }

  /** Out of the build, they reach neither the stream nor the disk. */
  #takeUpdates(compilation: Compilation): void {
    const assets = compilation.getAssets().filter(({ name }) => HOT_UPDATE.test(name));
    if (assets.length === 0) return;
    this.#updates.unshift(new Map(assets.map(({ name, source }) => [withoutQuery(name), source.buffer()])));
    this.#updates.splice(KEPT_BUILDS);
    for (const { name } of assets) if (compilation.getAsset(name)) compilation.deleteAsset(name);
  }
}

function kindOf({ options: { externalsPresets, target, devServer } }: Compiler): Kind {
  if (!externalsPresets.web) return 'server';
  // As for `webpack serve`, `devServer: false` keeps a config out of it.
  return [target].flat().includes('webworker') || devServer === false ? 'worker' : 'browser';
}

function addClient(compiler: Compiler, name: string, peer: Peer): void {
  const { EntryPlugin, HotModuleReplacementPlugin, ProvidePlugin } = compiler.webpack;
  const { output, plugins } = compiler.options;
  // Configs give them fixed names to keep them from piling up, and a page would then get the wrong one.
  output.hotUpdateChunkFilename = `[id].[fullhash].hot-update.${output.module ? 'mjs' : 'js'}`;
  output.hotUpdateMainFilename = `[runtime].[fullhash].hot-update.json${output.hotUpdateMainFilename?.endsWith('.mjs') ? '.mjs' : ''}`;
  if (!plugins.some((plugin) => plugin instanceof HotModuleReplacementPlugin))
    new HotModuleReplacementPlugin().apply(compiler);

  const query = { name, path: EVENTS_PATH, connect: CONNECT_OPTION, callback: output.hotUpdateGlobal ?? '' };
  const entry = `!!${withQuery(CLIENT_FILE, query)}`;
  new EntryPlugin(compiler.context, entry, { name: undefined }).apply(compiler);
  new ProvidePlugin({ __gulp_webpack_pipe_hot_client__: peer.client({ connect: 'false' }) }).apply(compiler);
}

function changesWorker({ chunks, chunkGraph, compiler: { modifiedFiles } }: Compilation): boolean {
  return [...chunks]
    .filter((chunk) => chunk.hasRuntime() && !chunk.canBeInitial())
    .flatMap((chunk) => [...chunk.getAllReferencedChunks()])
    .flatMap((chunk) => [...chunkGraph.getChunkModulesIterable(chunk)].flatMap(partsOf))
    .some((module) => modifiedFiles?.has(module.nameForCondition() ?? ''));
}
