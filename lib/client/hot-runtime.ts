// Applies hot updates to one webpack runtime. Each entry of a page may have a runtime of its own.
import type { ClientSettings } from '../support/page-protocol.js';
import { withTimeout } from './helpers.js';

interface HotApi {
  check(apply: false): Promise<unknown>;
  apply(options: object): Promise<unknown[]>;
}
type Download = (...args: unknown[]) => unknown;

/** The parts of `__webpack_require__` that we use. Their names are listed in webpack's RuntimeGlobals. */
interface WebpackRequire {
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
const LENIENT = { ignoreUnaccepted: true, ignoreDeclined: true, ignoreErrored: true };
const globals = globalThis as unknown as Record<string, unknown>;

export interface Bundle {
  name: string;
  /** The global function that a hot update calls. */
  hotUpdateGlobal: string;
  webpackRequire: WebpackRequire;
}

export class HotRuntime {
  private api?: HotApi;
  private callback: unknown;
  /** After a failed update, webpack's runtime takes no other. */
  private failure?: string;
  /** With `hot: 'only'`: an update that was left out, until the end of its round. */
  private ignored?: string;

  constructor(
    readonly bundle: Bundle,
    readonly scriptUrl: string,
    public hot: ClientSettings['hot'],
  ) {
    this.callback = globals[bundle.hotUpdateGlobal];
    // This code is no module, so it borrows `module.hot` from the first one that runs.
    if (hot) bundle.webpackRequire.i.push(({ module }) => void (this.api ??= module.hot));
  }

  /** Says why the page is not current, if it is not. Call at the end of a round. */
  takeProblem(): string | undefined {
    const problem = this.hot ? (this.failure ?? this.ignored) : undefined;
    this.ignored = undefined;
    return problem;
  }

  /** Goes to the build with this hash, and tells whether that has replaced a module. `folder` is where the updates are. */
  async updateTo(hash: string | undefined, folder: string): Promise<boolean> {
    const { webpackRequire, hotUpdateGlobal } = this.bundle;
    const onUnaccepted = ({ moduleId }: { moduleId: string }): string =>
      (this.ignored = `${moduleId} changed, and no module accepts its hot update.`);
    const options = { onUnaccepted, onDeclined: onUnaccepted, ...(this.hot === 'only' && LENIENT) };
    let hasUpdated = false;
    try {
      while (hash && this.hot && !this.failure && webpackRequire.h() !== hash) {
        // All runtimes take their updates through the same global function, so it has to be ours now.
        globals[hotUpdateGlobal] = this.callback;
        if (!this.api || !(await this.download(this.api, folder)))
          throw new Error(`${this.scriptUrl} has no hot update. It may be a bundle that is no longer built.`);
        const replaced = await withTimeout(this.api.apply(options), 'The end of the hot update');
        hasUpdated ||= replaced.length > 0;
        this.callback = globals[hotUpdateGlobal];
      }
    } catch (error) {
      this.failure = this.ignored ?? (error instanceof Error ? error.message : String(error));
    }
    return hasUpdated;
  }

  private async download(hot: HotApi, folder: string): Promise<unknown> {
    const { webpackRequire } = this.bundle;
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
