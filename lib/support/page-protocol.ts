// What the middleware and the client in the page say to each other. Both sides import this file.

/** The route of the event stream and of the WebSocket. */
export const ENDPOINT_PATH = '/__webpack_hmr';
/** With this query, the endpoint answers with the current `ServerState`. */
export const STATE_QUERY = '?state';
/** The name of our entry in the Server-Timing header. Its description is a `ResponseInfo`. */
export const TIMING_NAME = 'gulp-webpack-pipe';
/** The bundle name under which a failed first build reports its errors. */
export const ERROR_PAGE_NAME = 'start';
/** The Accept header of the requests with which a page checks its files. */
export const CHECK_ACCEPT = '*/*, application/x-gulp-webpack-pipe';

/** When the middleware passed the request on, and whether it is safe to send that request again. */
export type ResponseInfo = `${number} ${'repeatable' | 'once'}`;

/** The server always sends its whole state, so a missed message does no harm. Times are from the server's clock. */
export interface ServerState {
  now: number;
  /** When the last run ended. */
  lastRunAt: number;
  /** When a run last changed something that no page can update in place. */
  lastReloadAt: number;
  /** When a run last changed a stylesheet, or the source of one. */
  lastStyleChangeAt: number;
  /** The secret folder name in the URL of a hot update. */
  token: string;
  bundles: BundleState[];
  files: BuiltFile[];
}

export interface BundleState {
  name: string;
  hash?: string;
  /** The hash of a good build whose run has not ended yet. */
  earlyHash?: string;
  errors: string[];
  warnings: string[];
  /** Unlike `errors`, these do not hold back a hot update. */
  typeErrors?: string[];
}

/** A stylesheet that the task wrote, or a file that hot updates keep current. */
export interface BuiltFile {
  /** Stays the same when the hash in the name changes. */
  id: string;
  /** Without its folder. */
  name: string;
  size: number;
}

/** `devServer.client.webSocketURL`, split into its parts. */
export interface EndpointParts {
  protocol?: string;
  hostname?: string;
  port?: string;
  pathname?: string;
}

export interface ClientOptions {
  bundleName: string;
  /** The global function that a hot update calls. */
  hotUpdateGlobal?: string;
  endpoint: EndpointParts;
  overlay: Record<'errors' | 'warnings' | 'runtimeErrors', OverlayFilter>;
}

/** Whether the overlay shows a kind of problem, or a function that decides for each one. */
export type OverlayFilter = boolean | ((problem: Error) => boolean);
