// Does what the server asks after each round. It requests nothing to find out what has changed.
import type { ClientSettings, DatedPageUpdate, PageResult, ServerState } from '../support/page-protocol.js';
import { say } from './console-messages.js';
import type { HotRuntime } from './hot-runtime.js';
import { Overlay } from './error-overlay.js';
import type { PageRequest } from './page-request.js';
import { isGatewayError, Reloader } from './reloader.js';
import { ServerConnection } from './server-connection.js';
import { pagesIn } from './shared-global.js';
import { swapStylesheets } from './stylesheet-swap.js';

/** All times are by the server's clock. */
export class OpenPage {
  private readonly overlay: Overlay;
  private readonly reloader: Reloader;
  private readonly connection: ServerConnection;
  /** The runtimes that take hot updates. */
  private readonly runtimes = new Set<HotRuntime>();
  private state?: ServerState;
  private requestedAt = 0;
  private connectedAt = 0;
  /** The time up to which the page has dealt with all rounds. */
  private shownAt = 0;
  /** Updates run one after another. */
  private updateQueue = Promise.resolve();
  /** What the page has done since its last reply. */
  private result: PageResult = 'unchanged';
  /** Stays set while a reload is under way, since the page's server may not answer. */
  private reloadReason?: string;

  constructor(
    private readonly endpoint: URL,
    private readonly settings: ClientSettings,
    private readonly request: PageRequest,
  ) {
    const isFromOtherServer = !request.passedAt && endpoint.origin !== location.origin;
    this.overlay = new Overlay(settings);
    this.reloader = new Reloader(isFromOtherServer);
    this.connection = new ServerConnection(endpoint, (state) => this.onState(state));
    void this.connection.follow();

    // No round will tell this page that the back end behind a proxy is running again.
    const mayReload = settings.liveReload && !request.isPost;
    if (isGatewayError(request.status) && mayReload) void this.reloader.reloadWhenServerIsBack();
  }

  /** Other copies of the client call this too. */
  addBundle(runtime: HotRuntime): void {
    this.runtimes.add(runtime);
    this.overlay.catchRuntimeErrors();
    if (this.state) this.queueUpdate();
  }

  private onState(state: ServerState): void {
    const previous = this.state;
    if (previous && isSameApartFromTime(state, previous)) return;

    if (!previous) {
      this.requestedAt = this.request.findTime(state.now);
      this.shownAt = this.requestedAt;
      this.connectedAt = state.now;
    } else if (isFirstNewsOfRound(state, previous)) {
      this.overlay.clearRuntimeErrors();
    }

    this.state = state;
    this.overlay.show(state, this.secretFolderOf(state));
    this.queueUpdate();
  }

  /** Where the hot updates are, and the route that opens the editor. */
  private secretFolderOf({ token }: ServerState): string {
    return `${this.endpoint.href}/${token}/`;
  }

  /** The update takes the state that is the latest when its turn comes. */
  private queueUpdate(): void {
    this.updateQueue = this.updateQueue
      .then(() => this.update(this.state as ServerState))
      .catch(console.error);
  }

  private async update(state: ServerState): Promise<void> {
    // The user has cancelled a "Leave site?" prompt, so stylesheet swaps and hot updates go on.
    if (this.reloader.takeCancellation()) this.reloadReason = undefined;

    const hasRoundEnded = state.lastRoundAt > this.shownAt;
    const wasReloading = this.reloadReason !== undefined;
    await this.catchUp(state);

    // While a reload is under way, only the end of another round starts it again.
    const mayStartReload = hasRoundEnded || !wasReloading;
    if (this.reloadReason && mayStartReload) {
      this.startReload(this.reloadReason);
      this.finishRound(state);
    } else if (hasRoundEnded) {
      this.finishRound(state);
    }
  }

  /** Updates the page in place, and stops as soon as `reloadReason` is set. */
  private async catchUp(state: ServerState): Promise<void> {
    const missed = state.updates.filter(({ at }) => at > this.shownAt);
    const reload = missed.find(({ action }) => action === 'reload');
    if (reload?.reason) this.askForLiveReload(reload.reason);
    if (this.reloadReason) return;

    for (const runtime of this.runtimes) await this.updateModules(runtime, state);
    if (this.reloadReason) return;

    if (missed.length > 0) await this.updateStyles(missed);
  }

  private startReload(reason: string): void {
    say('info', `${reason} Reloading the page.`);
    this.result = 'reloaded';
    void this.reloader.reload();
  }

  private finishRound({ lastRoundAt }: ServerState): void {
    this.connection.reply(`${lastRoundAt}:${this.result}`);
    this.result = 'unchanged';
    this.shownAt = Math.max(this.shownAt, lastRoundAt);
  }

  private async updateModules(runtime: HotRuntime, state: ServerState): Promise<void> {
    const { hash, earlyHash } = state.bundles.find(({ name }) => name === runtime.bundle.name) ?? {};

    // An early update may need a chunk or an image that the task has not written yet. Only the middleware holds that request.
    const loadsThroughMiddleware = runtime.scriptUrl.startsWith(`${this.endpoint.origin}/`);
    const wantedHash = loadsThroughMiddleware ? (earlyHash ?? hash) : hash;
    const hasUpdated = await runtime.updateTo(wantedHash, this.secretFolderOf(state));
    if (hasUpdated) this.noteUpdate('A script changed. Applied its hot update.');

    // A reload has to wait until the round has ended, and has written the bundle.
    const isWritten = Boolean(hash) && !earlyHash;
    if (!isWritten) return;

    const problem = runtime.takeProblem();
    if (problem) this.onFailedHotUpdate(problem, runtime, state);
  }

  private onFailedHotUpdate(problem: string, runtime: HotRuntime, state: ServerState): void {
    if (runtime.hot === 'only') {
      this.result = 'not accepted';
      say('warn', `${problem} The page was not reloaded, because devServer.hot is 'only'.`);
      return;
    }

    // A page that loads a bundle which is no longer built would reload for ever.
    const hasReloadedSinceRound = this.request.wasReload && state.lastRoundAt <= this.requestedAt;
    if (hasReloadedSinceRound) {
      say('warn', `${problem} Reloading did not help, so that script gets no more hot updates.`);
      this.runtimes.delete(runtime);
      return;
    }

    this.askForReload(problem);
  }

  private async updateStyles(missed: DatedPageUpdate[]): Promise<void> {
    if (this.isSwappedByParent(missed)) return;

    const changed = missed.flatMap(({ stylesheets }) => stylesheets);
    const reason = missed[missed.length - 1]?.reason;

    const hasSwapped = await swapStylesheets(changed, this.endpoint.origin);
    if (hasSwapped) {
      this.noteUpdate(`${reason} Swapped the stylesheets.`);
    } else if (changed.length > 0) {
      // WordPress, for one, puts CSS files into its HTML.
      this.askForLiveReload(
        `${reason} No stylesheet of this page differs, so its server may have put that file inline.`,
      );
    }
  }

  /** The page around a frame swaps the frame's stylesheets too, unless the frame was still loading at that time. */
  private isSwappedByParent(missed: DatedPageUpdate[]): boolean {
    const hasParentWithClient = window.frameElement && pagesIn(parent)[this.settings.siteId];
    if (!hasParentWithClient) return false;

    return missed.every(({ at }) => at > this.connectedAt);
  }

  private noteUpdate(text: string): void {
    say('info', text);
    if (this.result === 'unchanged') this.result = 'updated';
  }

  /** For every reason but a failed hot update, which reloads the page even with `liveReload: false`. */
  private askForLiveReload(reason: string): void {
    if (this.settings.liveReload) {
      this.askForReload(reason);
    } else {
      this.noteOutOfDate(reason, 'devServer.liveReload is false');
    }
  }

  private askForReload(reason: string): void {
    if (this.request.isPost) {
      this.noteOutOfDate(reason, 'a reload would send its form again');
      this.overlay.showOutOfDate();
    } else {
      this.reloadReason ??= reason;
    }
  }

  private noteOutOfDate(reason: string, obstacle: string): void {
    this.result = 'out of date';
    say('warn', `${reason} This page is out of date. It was not reloaded, because ${obstacle}.`);
  }
}

function isSameApartFromTime(one: ServerState, other: ServerState): boolean {
  return JSON.stringify({ ...one, now: 0 }) === JSON.stringify({ ...other, now: 0 });
}

/**
 * A page first hears of a round with an early hot update, or else when the round ends. An error that the code of an early
 * update has thrown still applies at the end of its round.
 */
function isFirstNewsOfRound(state: ServerState, previous: ServerState): boolean {
  if (hasEarlyUpdate(previous)) return false;

  return hasEarlyUpdate(state) || state.lastRoundAt !== previous.lastRoundAt;
}

function hasEarlyUpdate({ bundles }: ServerState): boolean {
  return bundles.some(({ earlyHash }) => earlyHash);
}
