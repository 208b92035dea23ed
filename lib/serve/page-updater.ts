// One Bundler's link between its watch and the open pages: it turns the end of a run into the state that they are told.
import type { IncomingMessage } from 'node:http';
import { stripVTControlCharacters } from 'node:util';
import type { Compiler } from 'webpack';
import type { ConfigReader } from '../config/resolve.js';
import { isFailure } from '../report/errors.js';
import { SCRIPT_SOURCE, STYLESHEET_SOURCE } from '../report/positions.js';
import { attempt } from '../support/values.js';
import { Connections, type RunSummary, type ServedBundler } from './connections.js';
import { HotBundle } from './hot-bundle.js';
import { readSettings, type ServerSettings } from './settings.js';
import type { RoundResult } from './round.js';
import { WrittenFiles } from './written-files.js';

/** What the middleware needs of a watch. */
interface Watch {
  /** Calls back when no run is due or going on. Returns a function that cancels this. */
  whenSettled(callback: () => void): () => void;
}

let shared: Connections | undefined;
let nextId = 0;

export class PageUpdater implements ServedBundler {
  readonly id = String(nextId++);
  readonly heldRequests = new Set<IncomingMessage>();
  bundles: HotBundle[] = [];
  lastRun?: RunSummary;
  /** Present while a watch is running. */
  active?: { watch: Watch; connections: Connections };
  isRunning = false;
  holdsFileRequests = true;
  readonly #config: ConfigReader;
  readonly #writtenFiles = new WrittenFiles();
  #hasBundles = false;

  constructor(config: ConfigReader) {
    this.#config = config;
  }

  /** A bad setting fails the build in `attach`, and the defaults then serve to show that error. */
  get settings(): ServerSettings {
    return attempt(() => readSettings(this.#config.devServers)) ?? readSettings([]);
  }

  /** Gives the browser configs of a new compiler the client. */
  attach(compilers: Compiler[]): void {
    const settings = readSettings(this.#config.devServers);
    this.bundles = compilers.map((each, index) => new HotBundle(each, `${this.id}/${index}`, settings, this));
  }

  sendState(): boolean {
    return this.active?.connections.sendState() ?? false;
  }

  begin(watch: Watch): void {
    const connections = (shared ??= new Connections());
    this.active = { watch, connections };
    this.isRunning = true;
    connections.bundlers.add(this);
    connections.events.send([{ action: 'building' }]);
  }

  end({ errors, hasBuilt, sources, ...round }: RoundResult): void {
    const [error] = errors;
    const outputs = round.outputs.flatMap(({ written }) => written ?? []);
    const changedSources = sources.flatMap(({ path, isGlobbed, isRead, isUsed }) =>
      (isRead || isUsed ? !SCRIPT_SOURCE.test(path) : isGlobbed) ? path : [],
    );
    this.isRunning = false;
    for (const bundle of this.bundles) bundle.earlyHash = undefined;
    if (!this.active) return;
    const { connections } = this.active;
    // The task may use other Bundlers too.
    const allBundles = connections.bundles;
    const written = this.#writtenFiles.compare(outputs, ({ firstPath }) =>
      allBundles.some((bundle) => bundle.coversScript(firstPath)),
    );
    const isUpdatedInPlace = (file: string): boolean =>
      STYLESHEET_SOURCE.test(file) || allBundles.some((bundle) => bundle.hasModule(file));
    const needsReload =
      (!error && HotBundle.takeReloadNeed(this.bundles)) ||
      !this.#hasBundles ||
      written.needsReload ||
      !changedSources.every(isUpdatedInPlace);
    // style-loader brings a stylesheet in with a hot update, and any other one that webpack builds is among the outputs.
    const isOtherStylesheet = (file: string): boolean =>
      STYLESHEET_SOURCE.test(file) && !allBundles.some((bundle) => bundle.dependsOn(file));
    const hasStyleChange = written.hasStyleChange || changedSources.some(isOtherStylesheet);

    this.#hasBundles = hasBuilt;
    const browserBundles = this.bundles.filter(({ kind }) => kind === 'browser');
    this.lastRun = {
      bundles: browserBundles.map(({ name, hash, warnings }) => ({
        name,
        hash,
        warnings: warnings.map(stripVTControlCharacters),
      })),
      errors: errors.flatMap(describe),
      files: this.#writtenFiles.updatedInPlace,
      hasClients: browserBundles.some(({ hasScripts }) => hasScripts),
      needsErrorPage: !this.#hasBundles,
      stylesheets: this.#writtenFiles.stylesheets,
    };
    connections.announceRunEnd({ needsReload, hasStyleChange });
  }

  /** Call when a watch has closed. The middleware then passes every request on. */
  leave(watch: Watch): void {
    if (this.active?.watch !== watch) return;
    const { connections } = this.active;
    this.active = this.lastRun = undefined;
    connections.bundlers.delete(this);
    connections.events.endAll();
    if (connections.bundlers.size > 0) return;
    connections.sockets.close();
    shared = undefined;
  }
}

/** The overlay takes the first line of each text for its heading. */
function describe(error: Error): string[] {
  const { plugin = 'the task' } = error as { plugin?: string };
  const texts = isFailure(error) ? (error.texts ?? [error.message]) : [`${plugin}\n${error.message}`];
  return texts.map(stripVTControlCharacters);
}
