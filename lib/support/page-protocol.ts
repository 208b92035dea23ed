// What the middleware and the client in the page say to each other. Both sides import this file.

/** The route of the event stream and of the WebSocket. Any path may come before it. */
export const ENDPOINT_PATH = '/__webpack_hmr';
/** With this query, the endpoint answers with the current `ServerState`. */
export const STATE_QUERY = '?state';
/** With this query, the endpoint answers with the client's code. */
export const CLIENT_QUERY = '?client';
/**
 * The attribute of our script tag. It holds the `siteId`, and the time, the method and the status of the page's request,
 * as in `1x2y3z 1700000000000 GET 200`.
 */
export const TAG_ATTRIBUTE = 'data-gulp-webpack-pipe';

/** The server always sends its whole state, so a missed message does no harm. Times are from the server's clock. */
export interface ServerState {
  now: number;
  lastRoundAt: number;
  /** What the latest rounds have asked of the pages, oldest first. */
  updates: DatedPageUpdate[];
  /** The secret folder name in the URL of a hot update. */
  token: string;
  bundles: BundleState[];
  errors: string[];
  warnings: string[];
}

/** The build that the pages should run for one config. */
export interface BundleState {
  name: string;
  /** The hash of the build whose files have been written. It is absent while the latest build has failed. */
  hash?: string;
  /** The hash of a good build whose round has not ended yet. */
  earlyHash?: string;
}

/** What the pages do after a round, besides applying its hot updates. */
export interface PageUpdate {
  action: 'none' | 'swap styles' | 'reload';
  /** A sentence for the console. */
  reason: string;
  stylesheets: ChangedStylesheet[];
}

export interface DatedPageUpdate extends PageUpdate {
  /** When its round ended. */
  at: number;
}

/** The names are without a folder. */
export interface ChangedStylesheet {
  name: string;
  /** Present if a hash in the name has changed. */
  oldName?: string;
  size?: number;
}

/** What a page has done about a round, for gulp's log. The page sends it as `<lastRoundAt>:<result>`. */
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

/**
 * Finds the middleware. Each part that `webSocketURL` leaves out comes from `usual`. As in webpack-dev-server,
 * each part of `auto://0.0.0.0:0` stands for that part of the page's own address.
 */
export function findEndpoint(parts: EndpointParts, usual: URL, page: URL): URL {
  const protocol = findProtocol(parts, usual, page);
  const hostname = findHostname(parts, usual, page);
  const port = findPort(parts, usual, page);
  const pathname = parts.pathname ?? usual.pathname;

  // A page that was opened from the disk has no server.
  const hasServer = protocol.startsWith('http') && hostname !== '';
  const origin = hasServer ? `${protocol}//${hostname}:${port}` : 'http://localhost';
  return new URL(origin + pathname);
}

function findProtocol({ protocol, hostname }: EndpointParts, usual: URL, page: URL): string {
  if (protocol === 'auto:') return page.protocol;
  if (meansPageHost(hostname) && page.protocol === 'https:') return page.protocol;

  return protocol?.replace('ws', 'http') ?? usual.protocol;
}

function findHostname({ hostname }: EndpointParts, usual: URL, page: URL): string {
  if (meansPageHost(hostname)) return page.hostname;

  return hostname ?? usual.hostname;
}

function findPort({ port }: EndpointParts, usual: URL, page: URL): string {
  if (port === '0' || port === '') return page.port;

  return port ?? usual.port;
}

function meansPageHost(hostname: string | undefined): boolean {
  return hostname === '0.0.0.0' || hostname === '[::]';
}
