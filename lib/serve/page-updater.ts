// One Bundler's link between its watch and the open pages.
import type { Compiler } from 'webpack';
import type { ConfigReader } from '../config/resolve.js';
import { textsForPage } from '../report/task-errors.js';
import type { PageResult } from '../support/page-protocol.js';
import { displayPath } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { Connections } from './connections.js';
import { HeldRequests, type ServedWatch } from './held-requests.js';
import { HotBundle, type OpenPages } from './hot-bundle.js';
import { decidePageUpdate } from './reload-rules.js';
import { describeChanges } from './round-changes.js';
import type { RoundResult } from './round-result.js';
import type { EndedRound, ServedBundler } from './served-bundler.js';
import { describeBlockedUpdate, describeUnusedSettings, NOT_ACCEPTED_WARNING } from './setting-warnings.js';
import { readSettings, type ServerSettings } from './settings.js';

interface ActiveWatch {
  readonly watch: ServedWatch;
  readonly connections: Connections;
}

let nextId = 0;

export class PageUpdater implements ServedBundler {
  readonly heldRequests = new HeldRequests();
  readonly #id: number;
  readonly #config: ConfigReader;
  #bundles: HotBundle[] = [];
  #active?: ActiveWatch;
  #lastRound?: EndedRound;
  #isInRound = false;

  constructor(config: ConfigReader) {
    this.#config = config;
    this.#id = nextId;
    nextId += 1;
  }

  /** Updates the pages once for all the Bundlers of a watch, and gives what each page has done. */
  static async endRound(updaters: PageUpdater[], round: RoundResult): Promise<PageResult[]> {
    const [first] = updaters;
    if (!first?.active) return [];

    const { connections } = first.active;
    const { settings } = first;
    const isFirstRound = !first.lastRound;

    const reloadReasons = updaters.map((updater) => updater.#endOwnRound(round));
    const reloadReason = reloadReasons.find((reason) => reason !== undefined);
    const changes = describeChanges(round, connections.bundles, connections.hashedNames);
    const update = decidePageUpdate(changes, reloadReason);

    const unusedWarning = describeUnusedSettings(settings);
    if (unusedWarning) connections.warnOnce(unusedWarning);
    const blockedWarning = describeBlockedUpdate(settings, update);
    if (blockedWarning && !isFirstRound) connections.warnOnce(blockedWarning);

    connections.announce(update);
    const results = await connections.collectResults();
    if (results.includes('not accepted')) connections.warnOnce(NOT_ACCEPTED_WARNING);
    return results;
  }

  /** For a stylesheet that another program has written. */
  static swapStylesheets(updaters: PageUpdater[], changed: string): void {
    const connections = updaters[0]?.active?.connections;
    connections?.announce({
      action: 'swap styles',
      reason: `${displayPath(changed)} changed.`,
      // If the file were listed here, a page that does not link it would reload.
      stylesheets: [],
    });
  }

  /** A bad setting fails the build in `attach`, and the defaults then serve to show that error. */
  get settings(): ServerSettings {
    return attempt(() => readSettings(this.#config.devServers)) ?? readSettings([]);
  }

  /** One for each config. */
  get bundles(): HotBundle[] {
    return this.#bundles;
  }

  /** Present while a watch is running. */
  get active(): ActiveWatch | undefined {
    return this.#active;
  }

  get lastRound(): EndedRound | undefined {
    return this.#lastRound;
  }

  /** Whether every round so far has failed before any task got to its end, and no new round has begun. */
  get hasNothingToShow(): boolean {
    return this.#lastRound?.hasBuilt === false && !this.#isInRound;
  }

  /** Follows the configs of a new compiler, and gives the client to those for a page. */
  attach(compilers: Compiler[]): void {
    const settings = readSettings(this.#config.devServers);
    const pages: OpenPages = {
      // Otherwise an early update could make a page ask for an image or a chunk that has not been written yet.
      mayUpdateEarly: () => this.heldRequests.holdsAssets,
      isAnyConnected: () => this.#active?.connections.hasPages ?? false,
      sendState: () => this.#active?.connections.sendState(),
    };

    this.#bundles = compilers.map((compiler, index) => {
      return new HotBundle(compiler, `${this.#id}/${index}`, settings, pages);
    });
  }

  /** Call at the start of each round. */
  begin(watch: ServedWatch): void {
    const connections = Connections.shared();
    this.#active = { watch, connections };
    this.#isInRound = true;
    connections.beginRound(this);
  }

  /** Call when a watch has closed. The middleware then passes every request on. */
  leave(watch: ServedWatch): void {
    if (this.#active?.watch !== watch) return;

    const { connections } = this.#active;
    this.#active = undefined;
    this.#lastRound = undefined;
    connections.leave(this);
  }

  /** Gives the reason for a reload, if there is one that the changed files do not show. */
  #endOwnRound({ errors, outputs, hasBuilt }: RoundResult): string | undefined {
    const hadBuilt = this.#lastRound?.hasBuilt;
    this.#isInRound = false;
    this.#lastRound = { errors: errors.flatMap(textsForPage), hasBuilt };

    // The bundles may have been written despite an error: that of another task, or a lint error that the gulpfile handles.
    const hasWritten = errors.length === 0 || outputs.some(({ written }) => written?.webpack);
    const reasonOfBundles = HotBundle.endRound(this.#bundles, hasWritten);

    // An open page is from before this watch, or is our error page.
    if (hasBuilt !== hadBuilt) return 'The site has been built from the start.';
    return reasonOfBundles;
  }
}
