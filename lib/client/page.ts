// Does what the server asks after each round. It requests nothing to find out what has changed.
import type { ClientSettings, PageResult, ServerState } from '../support/page-protocol.js';
import { followServer } from './connection.js';
import { navigation, pagesIn, say } from './helpers.js';
import type { HotRuntime } from './hot-runtime.js';
import { Overlay } from './overlay.js';
import { GATEWAY_ERRORS, Reloader } from './reloader.js';
import { swapStylesheets } from './stylesheets.js';

export class Page {
  private readonly overlay: Overlay;
  private readonly reloader: Reloader;
  private readonly runtimes: HotRuntime[] = [];
  private readonly wasReloaded = navigation()?.type === 'reload';
  /** When the middleware let the page's request through. It is 0 for a page of another server, which has no tag. */
  private readonly passedAt: number;
  private readonly isPost: boolean;
  private readonly askedAt = performance.now();
  private state?: ServerState;
  private requestedAt = 0;
  private connectedAt = 0;
  /** The time up to which the page has dealt with all rounds. */
  private shownAt = 0;
  private updates = Promise.resolve();
  private result: PageResult = 'unchanged';
  /** Stays set while a reload is under way, since its server may not answer. */
  private reloadReason?: string;
  private reply?: (text: string) => void;

  constructor(
    private readonly endpoint: URL,
    private readonly settings: ClientSettings,
    tagValue: string,
  ) {
    const [, passedAt = 0, method, status] = tagValue.split(' ');
    [this.passedAt, this.isPost] = [Number(passedAt), method === 'POST'];
    this.overlay = new Overlay(settings);
    this.reloader = new Reloader(!this.passedAt && endpoint.origin !== location.origin);
    void followServer(endpoint, (state, reply) => this.onState(state, reply));
    if (GATEWAY_ERRORS.includes(Number(status)) && !this.isPost && settings.liveReload)
      void this.reloader.reloadWhenServerIsBack();
  }

  addBundle(runtime: HotRuntime): void {
    this.runtimes.push(runtime);
    this.overlay.catchRuntimeErrors();
    if (this.state) this.queueUpdate();
  }

  private onState(state: ServerState, reply: Page['reply']): void {
    this.reply = reply;
    const last = this.state;
    const news = (each?: ServerState): string => JSON.stringify({ ...each, now: 0 });
    if (state.lastRoundAt === 0 || news(state) === news(last)) return;
    if (!last) this.shownAt = this.requestedAt = this.findRequestTime(state.now);
    this.connectedAt ||= state.now;
    // An error that an early update has thrown still applies when its round ends.
    const isEarly = (each: ServerState): boolean => each.bundles.some(({ earlyHash }) => earlyHash);
    if (last && !isEarly(last) && (state.lastRoundAt !== last.lastRoundAt || isEarly(state)))
      this.overlay.clearRuntimeErrors();
    this.state = state;
    this.overlay.show(state, this.folderOf(state));
    this.queueUpdate();
  }

  /** When the page was requested, by the server's clock. */
  private findRequestTime(serverNow: number): number {
    // The HTML may come from a cache. If it still does after a reload, as with a service worker, another would not help.
    if (this.passedAt && !this.wasReloaded) return this.passedAt;
    // On another device the clocks differ. The server has read its clock between our question and now.
    const [earliest, latest] = [serverNow - performance.now(), serverNow - this.askedAt];
    const byClock = Math.min(Math.max(Date.now() - performance.now(), earliest), latest);
    // Both clocks count whole milliseconds, and a reload can start in the one in which its round has ended.
    return Math.max(this.passedAt, byClock + 2);
  }

  private folderOf({ token }: ServerState): string {
    return `${this.endpoint.href}/${token}/`;
  }

  private queueUpdate(): void {
    this.updates = this.updates.then(() => this.update(this.state as ServerState)).catch(console.error);
  }

  private async update(state: ServerState): Promise<void> {
    // The user has chosen to stay, so stylesheet swaps and hot updates go on.
    if (this.reloader.takeCancellation()) this.reloadReason = undefined;
    const hasRoundEnded = state.lastRoundAt > this.shownAt;
    const wasReloading = this.reloadReason !== undefined;
    const missed = state.updates.filter(({ at }) => at > this.shownAt);
    const reason = missed.find(({ action }) => action === 'reload')?.reason;
    if (reason) this.needReload(reason, this.settings.liveReload);
    if (!this.reloadReason) await this.updateModules(state);
    if (!this.reloadReason && missed.length > 0) await this.updateStyles(missed);
    if (this.reloadReason && (hasRoundEnded || !wasReloading)) {
      say('info', `${this.reloadReason} Reloading the page.`);
      this.result = 'reloaded';
      void this.reloader.reload();
    } else if (!hasRoundEnded) return;
    this.reply?.(`${state.lastRoundAt}:${this.result}`);
    this.result = 'unchanged';
    this.shownAt = Math.max(this.shownAt, state.lastRoundAt);
  }

  private needReload(reason: string, isAllowed: boolean): void {
    if (isAllowed && !this.isPost) return void (this.reloadReason ??= reason);
    this.result = 'out of date';
    const why = isAllowed ? 'a reload would send its form again' : 'devServer.liveReload is false';
    say('warn', `${reason} This page is out of date. It was not reloaded, because ${why}.`);
    if (isAllowed) this.overlay.showOutOfDate();
  }

  private noteUpdate(text: string): void {
    say('info', text);
    if (this.result === 'unchanged') this.result = 'updated';
  }

  private async updateModules(state: ServerState): Promise<void> {
    const [{ bundles, lastRoundAt }, folder] = [state, this.folderOf(state)];
    for (const runtime of this.runtimes) {
      const { hash, earlyHash } = bundles.find(({ name }) => name === runtime.bundle.name) ?? {};
      // Only the middleware holds the request for a chunk or an image that the task has not written yet.
      const isEarly = earlyHash !== undefined && runtime.scriptUrl.startsWith(`${this.endpoint.origin}/`);
      if (await runtime.updateTo(isEarly ? earlyHash : hash, folder))
        this.noteUpdate('A script changed. Applied its hot update.');
      // A reload has to wait until the round has ended, and has written the bundle.
      const problem = hash && !earlyHash && runtime.takeProblem();
      if (!problem) continue;
      if (runtime.hot === 'only') {
        this.result = 'not accepted';
        say('warn', `${problem} The page was not reloaded, because devServer.hot is 'only'.`);
      } else if (this.wasReloaded && lastRoundAt <= this.requestedAt) {
        say('warn', `${problem} Reloading did not help, so that script gets no more hot updates.`);
        runtime.hot = false;
      } else this.needReload(problem, true);
    }
  }

  private async updateStyles(missed: ServerState['updates']): Promise<void> {
    // The page around a frame swaps the frame's stylesheets too, unless the frame was still loading.
    const hasParent = window.frameElement && pagesIn(parent)[this.settings.siteId];
    if (hasParent && missed.every(({ at }) => at > this.connectedAt)) return;
    const changed = missed.flatMap(({ stylesheets }) => stylesheets);
    const reason = missed[missed.length - 1]?.reason;
    const inline = `${reason} No stylesheet of this page differs, so its server may have put that file inline.`;
    if (await swapStylesheets(changed, this.endpoint.origin))
      this.noteUpdate(`${reason} Swapped the stylesheets.`);
    else if (changed.length > 0) this.needReload(inline, this.settings.liveReload);
  }
}
