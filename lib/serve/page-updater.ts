// One Bundler's link between its watch and the open pages.
import type { IncomingMessage } from 'node:http';
import type { Compiler } from 'webpack';
import type { ConfigReader } from '../config/resolve.js';
import { textsForPage } from '../report/task-errors.js';
import type { PageResult } from '../support/page-protocol.js';
import { displayPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { Connections } from './connections.js';
import { HotBundle } from './hot-bundle.js';
import { decidePageUpdate, type RoundChanges, type SourceFacts } from './reload-rules.js';
import type { ChangedOutput, RoundResult } from './round-result.js';
import { readSettings, SETTING_WARNINGS, type ServerSettings } from './settings.js';

/** What the middleware needs of a watch. */
interface Watch {
  /** Calls back when the round that is due or going on has ended. Returns a function that cancels this. */
  afterRound(callback: () => void): () => void;
}

let shared: Connections | undefined;
let nextId = 0;

export class PageUpdater {
  readonly id = String(nextId++);
  readonly heldRequests = new Set<IncomingMessage>();
  bundles: HotBundle[] = [];
  lastRound?: { errors: string[]; hasBuilt: boolean };
  /** Present while a watch is running. */
  active?: { watch: Watch; connections: Connections };
  isRunning = false;
  /** If requests for files do not wait for the round, an early hot update could ask for one that is not written yet. */
  holdsFileRequests = true;
  readonly #config: ConfigReader;

  /** Updates the pages once for all the Bundlers of a watch, and gives what each page has done. */
  static async endRound(updaters: PageUpdater[], round: RoundResult): Promise<PageResult[]> {
    const [first] = updaters;
    const connections = first?.active?.connections;
    if (!first || !connections) return [];
    const { client, liveReload, unused } = first.settings;
    const isFirst = !first.lastRound;
    const reloadReason = updaters.map((each) => each.#endRound(round)).find(Boolean);
    const update = decidePageUpdate(describeChanges(round, connections), reloadReason);
    if (unused.length > 0) connections.warnOnce(SETTING_WARNINGS.unused(unused));
    if (!isFirst && !client) connections.warnOnce(SETTING_WARNINGS.client);
    else if (!isFirst && !liveReload && update.action === 'reload')
      connections.warnOnce(SETTING_WARNINGS.liveReload);
    const results = await connections.sockets.results(connections.announce(update));
    if (results.includes('not accepted')) connections.warnOnce(SETTING_WARNINGS.hot);
    return results;
  }

  /** For a stylesheet that another program has written. Naming no file keeps a page that does not link it from reloading. */
  static swapStylesheets(updaters: PageUpdater[], changed: string): void {
    const connections = updaters[0]?.active?.connections;
    connections?.announce({
      action: 'swap styles',
      reason: `${displayPath(changed)} changed.`,
      stylesheets: [],
    });
  }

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

  begin(watch: Watch): void {
    const connections = (shared ??= new Connections());
    this.active = { watch, connections };
    this.isRunning = true;
    connections.bundlers.add(this);
    connections.events.send([{ action: 'building' }]);
  }

  /** Call when a watch has closed. The middleware then passes every request on. */
  leave(watch: Watch): void {
    if (this.active?.watch !== watch) return;
    const { connections } = this.active;
    this.active = this.lastRound = undefined;
    connections.bundlers.delete(this);
    connections.events.endAll();
    if (connections.bundlers.size > 0) return;
    connections.sockets.close();
    shared = undefined;
  }

  /** Gives the reason for a reload, if there is one that the changed files do not show. */
  #endRound({ errors, outputs, hasBuilt }: RoundResult): string | undefined {
    const hadBuilt = this.lastRound?.hasBuilt;
    this.isRunning = false;
    this.lastRound = { errors: errors.flatMap(textsForPage), hasBuilt };
    // The error may be another task's, or one that has not kept the bundles from being written.
    const hasWritten = errors.length === 0 || outputs.some(({ written }) => written?.webpack);
    const reason = HotBundle.endRound(this.bundles, hasWritten);
    return hasBuilt === hadBuilt ? reason : 'The site has been built from the start.';
  }
}

function describeChanges({ sources, outputs }: RoundResult, { bundles, names }: Connections): RoundChanges {
  const roleOf = (file: string): SourceFacts['role'] => {
    const roles = bundles.map((bundle) => bundle.roleOf(file));
    return roles.includes('module') ? 'module' : roles.find(Boolean);
  };
  const isHot = ({ path, written }: ChangedOutput): boolean =>
    bundles.some(({ scriptPaths }) => written && scriptPaths.has(written.firstPath)) ||
    roleOf(path) === 'module';
  const hashes = bundles.flatMap(({ hash }) => hash ?? []);
  return {
    sources: sources.map((source) => ({ ...source, role: roleOf(source.path) })),
    outputs: names.compare(outputs, hashes).map((output) => ({ ...output, isHot: isHot(output) })),
  };
}
