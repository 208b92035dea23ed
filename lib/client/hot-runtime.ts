// Applies hot updates to one webpack runtime. Each entry of a page may have a runtime of its own.
import type { ClientOptions } from '../support/page-protocol.js';
import { withTimeout } from './helpers.js';

interface HotApi {
  check(apply: false): Promise<unknown>;
  apply(): Promise<unknown>;
}
type Download = (...args: unknown[]) => unknown;

/** The parts of `__webpack_require__` that we use. Their names are listed in webpack's RuntimeGlobals. */
export interface WebpackRequire {
  /** The hash of the build that is running. */
  h(): string;
  /** The public path. */
  p: string;
  /** Functions that are called before each module runs. */
  i: ((options: { module: { hot?: HotApi } }) => void)[];
  /** Downloads the list of changed chunks. */
  hmrM: Download;
  /** For each kind of file, a function that downloads the changed chunks. */
  hmrC: Record<string, Download>;
}

const STYLESHEET_KINDS = ['css', 'miniCss'];
const globals = globalThis as unknown as Record<string, unknown>;

export class HotRuntime {
  /** Set when an update failed although the page had just been reloaded. */
  isOutdated = false;
  private hot?: HotApi;
  private earlyError?: Error;
  private readonly callbackName: string;
  private callback: unknown;

  constructor(
    private readonly webpackRequire: WebpackRequire,
    options: ClientOptions,
    readonly scriptUrl: string,
  ) {
    this.callbackName = options.hotUpdateGlobal ?? '';
    this.callback = globals[this.callbackName];
    // This code is no module, so it borrows `module.hot` from the first one that runs.
    webpackRequire.i.push(({ module }) => void (this.hot ??= module.hot));
  }

  /** A reload has to wait for the end of the run, so a failure is kept for the next `updateTo`. */
  async tryEarlyUpdate(hash: string, folder: string): Promise<void> {
    await this.updateTo(hash, folder).catch((error: Error) => (this.earlyError = error));
  }

  /** Throws unless the runtime has reached the build with this hash. `folder` is where the updates are. */
  async updateTo(hash: string, folder: string): Promise<void> {
    if (this.earlyError) throw this.earlyError;
    while (this.webpackRequire.h() !== hash) {
      // All runtimes take their updates through the same global function, so it has to be ours now.
      globals[this.callbackName] = this.callback;
      if (!this.hot || !(await this.download(this.hot, folder)))
        throw new Error(
          `There is no hot update for ${this.scriptUrl}. It may be a bundle that is no longer built.`,
        );
      await withTimeout(this.hot.apply(), 'The end of the hot update');
      this.callback = globals[this.callbackName];
    }
  }

  private async download(hot: HotApi, folder: string): Promise<unknown> {
    const { webpackRequire } = this;
    const { hmrM, hmrC } = webpackRequire;
    // The public path may lead to another server, and lazy chunks still need it between these calls.
    const fromMiddleware =
      (download: Download): Download =>
      (...args) => {
        const publicPath = webpackRequire.p;
        webpackRequire.p = folder;
        try {
          return download(...args);
        } finally {
          webpackRequire.p = publicPath;
        }
      };
    // The runtime does not know what later gulp plugins did to a stylesheet, so stylesheets.ts swaps them instead.
    const scripts = Object.entries(hmrC).filter(([kind]) => !STYLESHEET_KINDS.includes(kind));
    webpackRequire.hmrC = Object.fromEntries(scripts.map(([kind, each]) => [kind, fromMiddleware(each)]));
    webpackRequire.hmrM = fromMiddleware(hmrM);
    try {
      return await withTimeout(hot.check(false), 'The hot update');
    } finally {
      Object.assign(webpackRequire, { hmrM, hmrC });
    }
  }
}
