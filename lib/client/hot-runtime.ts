// Applies hot updates to one webpack runtime. Each entry of a page may have a runtime of its own.
import type { ClientSettings } from '../support/page-protocol.js';
import { withTimeout } from './timers.js';

/** The parts of `module.hot` that we use. */
interface HotApi {
  check(apply: false): Promise<unknown>;
  /** Gives the modules that it has replaced. */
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

/** serve/client-in-bundle.ts writes this into each bundle. */
export interface RunningBundle {
  name: string;
  /** The name of the global function that the script of a hot update calls. */
  hotUpdateGlobal: string;
  webpackRequire: WebpackRequire;
}

/** The keys in `hmrC` of webpack's own CSS support, and of mini-css-extract-plugin. */
const STYLESHEET_KINDS = ['css', 'miniCss'];
const IGNORE_PROBLEMS = { ignoreUnaccepted: true, ignoreDeclined: true, ignoreErrored: true };

const globals = globalThis as unknown as Record<string, unknown>;

/** The `OpenPage` that uses the public members may be of another copy of the client. */
export class HotRuntime {
  private api?: HotApi;
  /** This runtime's value of the `hotUpdateGlobal`. */
  private updateCallback: unknown;
  /** Why an update has failed. After that, webpack's runtime takes no other. */
  private failure?: string;
  /** Names a module that was not accepted. With `hot: 'only'`, that is no failure, and counts only until the round ends. */
  private notAccepted?: string;

  constructor(
    readonly bundle: RunningBundle,
    readonly scriptUrl: string,
    readonly hot: ClientSettings['hot'],
  ) {
    this.updateCallback = globals[bundle.hotUpdateGlobal];
    if (!hot) return;

    // This code is no module, so it uses the `module.hot` of the first one that runs.
    bundle.webpackRequire.i.push(({ module }) => {
      this.api ??= module.hot;
    });
  }

  /** Says why the page is not current, if it is not. Call at the end of a round. */
  takeProblem(): string | undefined {
    if (!this.hot) return undefined;

    const problem = this.failure ?? this.notAccepted;
    this.notAccepted = undefined;
    return problem;
  }

  /** Goes to the build with this hash, and tells whether that has replaced a module. `folder` is where the updates are. */
  async updateTo(hash: string | undefined, folder: string): Promise<boolean> {
    if (!hash || !this.hot || this.failure) return false;

    let hasReplaced = false;
    try {
      // Each update leads from one build to the next, and the page may have missed several.
      while (this.bundle.webpackRequire.h() !== hash) {
        const replacedModules = await this.applyNextUpdate(folder);
        if (replacedModules.length > 0) hasReplaced = true;
      }
    } catch (error) {
      const message = error instanceof Error ? error.message : String(error);
      this.failure = this.notAccepted ?? message;
    }
    return hasReplaced;
  }

  private async applyNextUpdate(folder: string): Promise<unknown[]> {
    const { hotUpdateGlobal } = this.bundle;
    // All runtimes of a build take their updates through the same global function, so it has to be ours now.
    globals[hotUpdateGlobal] = this.updateCallback;

    const { api } = this;
    const hasUpdate = api && (await this.download(api, folder));
    if (!hasUpdate) {
      throw new Error(`${this.scriptUrl} has no hot update. It may be a bundle that is no longer built.`);
    }

    const replacedModules = await withTimeout(api.apply(this.applyOptions()), 'The end of the hot update');
    // An update may bring new code for the runtime itself, which sets the global again.
    this.updateCallback = globals[hotUpdateGlobal];
    return replacedModules;
  }

  private applyOptions(): object {
    const onUnaccepted = ({ moduleId }: { moduleId: string }): void => {
      this.notAccepted = `${moduleId} changed, and no module accepts its hot update.`;
    };
    const listeners = { onUnaccepted, onDeclined: onUnaccepted };
    return this.hot === 'only' ? { ...listeners, ...IGNORE_PROBLEMS } : listeners;
  }

  /** Makes webpack download the scripts of the next update from `folder`. Gives null if there is no update. */
  private async download(api: HotApi, folder: string): Promise<unknown> {
    const { webpackRequire } = this.bundle;
    const { hmrM, hmrC } = webpackRequire;

    webpackRequire.hmrM = withPublicPath(hmrM, folder, webpackRequire);
    webpackRequire.hmrC = {};
    for (const [kind, downloadChunks] of Object.entries(hmrC)) {
      // webpack does not know what later gulp plugins did to a stylesheet, so stylesheet-swap.ts swaps those instead.
      if (STYLESHEET_KINDS.includes(kind)) continue;

      webpackRequire.hmrC[kind] = withPublicPath(downloadChunks, folder, webpackRequire);
    }

    try {
      return await withTimeout(api.check(false), 'The hot update');
    } finally {
      webpackRequire.hmrM = hmrM;
      webpackRequire.hmrC = hmrC;
    }
  }
}

/**
 * The bundle's own public path may lead to another server. It is replaced only during each call, because the app may
 * load a lazy chunk while an update is on its way.
 */
function withPublicPath(download: Download, publicPath: string, webpackRequire: WebpackRequire): Download {
  return (...args) => {
    const ownPublicPath = webpackRequire.p;
    webpackRequire.p = publicPath;
    try {
      return download(...args);
    } finally {
      webpackRequire.p = ownPublicPath;
    }
  };
}
