// Brings the page up to date after each run: in place where that works, and with a reload in every other case.
import { type ClientOptions, ERROR_PAGE_NAME, type ServerState } from '../support/page-protocol.js';
import { BuiltNames } from './built-names.js';
import { fetchState, followServer, RETRY_MS } from './connection.js';
import { sleep, warn } from './helpers.js';
import type { HotRuntime } from './hot-runtime.js';
import { LoadedFiles } from './loaded-files.js';
import { Overlay } from './overlay.js';
import { PageLoad } from './page-load.js';
import { type Snapshot, takeSnapshot } from './snapshot.js';
import { swapStylesheets, topStylesheets, urlsOf } from './stylesheets.js';

/** How long a reload waits for a navigation that the user has started, which it would cancel. */
const NAVIGATION_WAIT_MS = 1000;

export class Page {
  private readonly load = new PageLoad();
  private readonly names = new BuiltNames();
  private readonly files: LoadedFiles;
  private readonly overlay: Overlay;
  private readonly bundles: { name: string; runtime: HotRuntime }[] = [];
  private state?: ServerState;
  private requestedAt = 0;
  /** The end of the last run that the page has caught up with. */
  private shownRunAt?: number;
  private updates = Promise.resolve();
  private isLeaving = false;
  /** Stays set, since a reload may have to wait or the user may cancel it. */
  private reloadReason?: string;
  /** Tells gulp's log what the page did about a run. */
  private reply?: (text: string) => void;

  constructor(
    private readonly endpoint: URL,
    options: ClientOptions,
  ) {
    this.files = new LoadedFiles(endpoint, this.names, this.load);
    this.overlay = new Overlay(options.overlay);
    addEventListener('beforeunload', () => (this.isLeaving = true));
    addEventListener('pageshow', () => (this.isLeaving = false));
    // The snapshots come first. If no run has ended by the first answer, they show what the page really has.
    void this.files.whenReady().then(() => {
      const askedAt = performance.now();
      return followServer(endpoint, (state, reply) => {
        this.reply = reply;
        this.onState(state, askedAt);
      });
    });
  }

  addBundle(name: string, runtime: HotRuntime): void {
    this.bundles.push({ name, runtime });
    if (this.state) this.queueUpdate();
  }

  private onState(state: ServerState, askedAt: number): void {
    const last = this.state;
    const news = (each?: ServerState): string => JSON.stringify([each?.lastRunAt, each?.bundles]);
    if (state.lastRunAt === 0 || news(state) === news(last)) return;
    if (!last) this.requestedAt = this.load.requestedAt(state.now, askedAt);
    const hasRunEnded = last && state.lastRunAt !== last.lastRunAt;
    if (hasRunEnded) this.files.noteRunEnded();
    // An error that an early update has thrown still applies when its run ends.
    const isEarly = (each: ServerState): boolean => each.bundles.some(({ earlyHash }) => earlyHash);
    if (last && !isEarly(last) && (hasRunEnded || isEarly(state))) this.overlay.clearRuntimeErrors();
    this.state = state;
    this.names.learn(state.files);
    this.queueUpdate();
  }

  /** Any step of an update that cannot show the change in place throws an error, which leads to a reload. */
  private queueUpdate(): void {
    this.updates = this.updates
      .then(() => this.update(this.state as ServerState))
      .catch((error: Error) => this.reload(error.message));
  }

  private async update(state: ServerState): Promise<void> {
    const { shownRunAt } = this;
    const bundles = state.bundles.filter(
      ({ name }) => name === ERROR_PAGE_NAME || this.bundles.some((own) => own.name === name),
    );
    this.overlay.show(bundles, state.lastRunAt);
    if (this.reloadReason) throw new Error(this.reloadReason);
    if (shownRunAt === undefined && state.lastRunAt > this.requestedAt)
      throw new Error('A run ended while the page was loading.');
    if (shownRunAt !== undefined && state.lastReloadAt > shownRunAt)
      throw new Error('The run changed something that cannot be updated in place.');

    for (const { name, runtime } of this.bundles) {
      const { hash, earlyHash, errors } = bundles.find((each) => each.name === name) ?? {};
      if (!hash || errors?.length) continue;
      // Only the middleware holds the request for a chunk or an image that the task has not written yet.
      if (earlyHash && runtime.scriptUrl.startsWith(`${this.endpoint.origin}/`))
        await runtime.tryEarlyUpdate(earlyHash, this.updateFolder(state));
      else await this.updateModules(runtime, hash, state);
    }
    if (shownRunAt === state.lastRunAt) return;
    await this.updateFiles(state);
    if (shownRunAt) this.reply?.(`${state.lastRunAt} updated`);
    this.shownRunAt = state.lastRunAt;
  }

  private updateFolder({ token }: ServerState): string {
    return `${this.endpoint.href}/${token}/`;
  }

  private async updateModules(runtime: HotRuntime, hash: string, state: ServerState): Promise<void> {
    try {
      await runtime.updateTo(hash, this.updateFolder(state));
    } catch (error) {
      if (runtime.isOutdated) return;
      const hasJustReloaded = this.load.isReload && state.lastRunAt <= this.requestedAt;
      if (!hasJustReloaded) throw error;
      warn(`${(error as Error).message} Reloading did not help, so the page waits until that file changes.`);
      runtime.isOutdated = true;
      this.files.alwaysCheck(runtime.scriptUrl);
    }
  }

  private async updateFiles(state: ServerState): Promise<void> {
    const { files, names, shownRunAt } = this;
    const sheetUrls = urlsOf(topStylesheets());
    const hasFailed = state.bundles.some(({ errors }) => errors.length > 0);
    const changed = await (shownRunAt ? files.findChanged(sheetUrls, hasFailed) : files.findOldInCache());
    const other = changed.find((url) => !sheetUrls.includes(url));
    if (other) throw new Error(`${other} has changed.`);

    const haveStylesChanged = state.lastStyleChangeAt > (shownRunAt ?? Infinity);
    const hasSwapped = await swapStylesheets(topStylesheets(), (url, isParentSwapped) => {
      const currentUrl = shownRunAt ? names.currentUrl(url) : url;
      if (currentUrl !== url) files.forget(url);
      // A stylesheet that was just swapped may have got its imports from the browser's memory.
      const isDue = files.isOwn(url)
        ? changed.includes(url) || isParentSwapped
        : haveStylesChanged && names.has(url);
      return isDue || currentUrl !== url ? currentUrl : undefined;
    });
    if (haveStylesChanged && !hasSwapped && !files.checksDocument)
      throw new Error('A stylesheet has changed, and the server may have put it into the HTML.');
  }

  /**
   * While gulp or the back end is stopped, a reload would end on the browser's error page, which gets no updates.
   * Gives the page's current HTML, if it is safe to ask for it.
   */
  private async waitForServers(): Promise<Snapshot | undefined> {
    for (; ; await sleep(RETRY_MS)) {
      if (!(await fetchState(this.endpoint))) continue;
      if (!this.files.checksDocument) return undefined;
      // A redirect to another site could not be read, and would look like no answer.
      const html = await takeSnapshot(this.load.url, { cache: 'no-store', redirect: 'manual' });
      if (html) return html;
    }
  }

  private async reload(reason: string): Promise<void> {
    this.reloadReason = reason;
    const html = await this.waitForServers();
    // A failed run may have deleted the page. A "not found" page has no client, and would stay for good.
    if (html?.isMissing && this.state?.bundles.some(({ errors }) => errors.length > 0)) return;
    console.info(`gulp-webpack-pipe: Reloading the page. ${reason}`);
    this.reply?.(`${this.state?.lastRunAt} reloaded`);
    await this.files.refreshCache();
    if (this.isLeaving) await sleep(NAVIGATION_WAIT_MS);
    // A frame that a script has filled would be empty after a reload.
    let target: Window = window;
    while (target.location.protocol === 'about:' && target.parent !== target) target = target.parent;
    target.location.reload();
    // An update that is already waiting would only start the reload again.
    await sleep(NAVIGATION_WAIT_MS);
  }
}
