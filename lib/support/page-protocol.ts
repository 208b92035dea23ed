// What the middleware and the client in the page say to each other. Both sides import this file.

/** The route of the event stream and of the WebSocket. Any path may come before it. */
export const ENDPOINT_PATH = '/__webpack_hmr';
/** With these queries, the endpoint answers with the current `ServerState`, or with the client's code. */
export const STATE_QUERY = '?state';
export const CLIENT_QUERY = '?client';
/** The attribute of our script tag. It holds the `siteId`, and the time, the method and the status of the page's request. */
export const TAG_ATTRIBUTE = 'data-gulp-webpack-pipe';

/** The server always sends its whole state, so a missed message does no harm. Times are from the server's clock. */
export interface ServerState {
  now: number;
  lastRoundAt: number;
  /** What the latest rounds have asked of the pages, oldest first. */
  updates: (PageUpdate & { at: number })[];
  /** The secret folder name in the URL of a hot update. */
  token: string;
  /** `hash` is absent while a build has failed. `earlyHash` is that of a good build whose round has not ended yet. */
  bundles: { name: string; hash?: string; earlyHash?: string }[];
  errors: string[];
  warnings: string[];
}

/** What the pages do after a round, besides applying its hot updates. */
export interface PageUpdate {
  action: 'none' | 'swap styles' | 'reload';
  /** A sentence for the console. */
  reason: string;
  stylesheets: ChangedStylesheet[];
}

/** The names are without a folder. */
export interface ChangedStylesheet {
  name: string;
  /** Present if a hash in the name has changed. */
  oldName?: string;
  size?: number;
}

/** What a page tells gulp's log about a round. */
export type PageResult = 'unchanged' | 'updated' | 'reloaded' | 'not accepted' | 'out of date';

/** `devServer.client.webSocketURL`, split into its parts. */
export type EndpointParts = Partial<Record<'protocol' | 'hostname' | 'port' | 'pathname', string>>;

export interface ClientSettings {
  /** The same for all Bundlers of one gulp command, whose clients share a connection. */
  siteId: string;
  endpoint: EndpointParts;
  hot: boolean | 'only';
  liveReload: boolean;
  overlay: Record<'errors' | 'warnings' | 'runtimeErrors', OverlayFilter>;
  trustedTypesPolicyName?: string;
}

/** Whether the overlay shows a kind of problem, or a function that decides for each one. */
export type OverlayFilter = boolean | ((problem: Error) => boolean);

/** The middleware is at `usual`, unless `webSocketURL` says otherwise. */
export function findEndpoint(
  { protocol, hostname, port, pathname }: EndpointParts,
  usual: URL,
  page: URL,
): URL {
  // As in webpack-dev-server, these values stand for the parts of the page's own address.
  const isAnyHost = hostname === '0.0.0.0' || hostname === '[::]';
  const isPageScheme = protocol === 'auto:' || (isAnyHost && page.protocol === 'https:');
  const scheme = isPageScheme ? page.protocol : (protocol?.replace('ws', 'http') ?? usual.protocol);
  const host = isAnyHost ? page.hostname : (hostname ?? usual.hostname);
  const number = port === '0' || port === '' ? page.port : (port ?? usual.port);
  // A page that was opened from the disk has no server.
  const origin = scheme.startsWith('http') && host ? `${scheme}//${host}:${number}` : 'http://localhost';
  return new URL(origin + (pathname ?? usual.pathname));
}
