// The function that bundler.middleware() returns: it answers the client's requests, and holds all others during a round.
import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Check, checkObject } from '../config/options.js';
import { failure } from '../report/errors.js';
import { CLIENT_QUERY, STATE_QUERY } from '../support/page-protocol.js';
import { withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { loadClient, startClient } from './client-code.js';
import { HOT_UPDATE, type HotBundle } from './hot-bundle.js';
import { openInEditor } from './open-editor.js';
import { addTag, isNavigation } from './page-tag.js';
import type { PageUpdater } from './page-updater.js';
import { originalUrlOf, preventCaching, send } from './response-headers.js';

const REFUSAL = "Refused. The reason is in gulp's log.";
const ERROR_PAGE = `<!doctype html><meta charset="utf-8"><title>The build failed</title>
<body><p>The build failed. The error is in gulp's log.</p></body>`;

/** For browser-sync, Express or `node:http`. */
export type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

export interface MiddlewareOptions {
  /** Return `false` for a request that should not wait for the tasks. By default, every request waits. */
  hold?: (request: IncomingMessage) => boolean;
}

const CHECKS: Record<keyof MiddlewareOptions, Check> = {
  hold: ['a function that takes a request and returns true or false', (value) => typeof value === 'function'],
};

/** @internal */
export function createMiddleware(pages: PageUpdater, options: MiddlewareOptions): Middleware {
  checkOptions(options);
  loadClient();
  return (request, response, next) => {
    if (!pages.active) return next();
    const { watch, connections } = pages.active;
    connections.sockets.listenBehind(request);
    const afterRound = (callback: () => void): void => {
      const forget = (): boolean => pages.heldRequests.delete(request);
      pages.heldRequests.add(request);
      // The app may keep its user or a transaction in the request's async context.
      const cancel = watch.afterRound(AsyncResource.bind(() => (forget(), callback())));
      response.once('close', () => (forget(), cancel()));
    };

    const path = withoutQuery(request.url ?? '');
    if (request.method === 'GET' && (connections.isEndpoint(request) || HOT_UPDATE.test(path))) {
      const answer = (): void => answerClient(request, response, pages);
      // The config that allows a host may not have been read yet, and an early update has no source map yet.
      const isTooEarly = path.endsWith('.map') || (connections.refusalOf(request) && !pages.lastRound);
      return isTooEarly ? afterRound(answer) : answer();
    }

    const isHeld = options.hold?.(request) !== false;
    const passOn = (): void => {
      const { settings, lastRound, isRunning } = pages;
      const wantsPage = request.method === 'GET' && request.headers.accept?.includes('text/html');
      const needsErrorPage = wantsPage && lastRound?.hasBuilt === false && !isRunning && settings.liveReload;
      // Any site may link to ours or send a form to it, so only the host is checked here.
      const hasClient =
        settings.client &&
        (needsErrorPage || (isHeld && isNavigation(request))) &&
        connections.admit(request, { ...request.headers, origin: undefined });
      preventCaching(request, response);
      if (hasClient) addTag(request, response, pages);
      if (hasClient && needsErrorPage) send(response, 500, 'text/html', ERROR_PAGE);
      // On a later tick, so that an exception of the next handler does not end up in the watch.
      else process.nextTick(next);
    };
    if (isHeld) return afterRound(passOn);
    if (/\.(?!html?$|php$)\w+$/.test(path)) pages.holdsFileRequests = false;
    passOn();
  };
}

function checkOptions(options: unknown): void {
  if ('httpVersion' in Object(options))
    throw failure(
      'The server was given bundler.middleware itself. Call it, and pass the result: bundler.middleware().',
    );
  const advice = (): string =>
    'middleware() takes "hold". Its other settings are in the config\'s devServer.';
  checkObject(options, 'The options of middleware() must be an object such as { hold }', CHECKS, advice);
}

function answerClient(request: IncomingMessage, response: ServerResponse, pages: PageUpdater): void {
  const [{ headers }, url, connections] = [request, originalUrlOf(request), pages.active?.connections];
  if (!connections) return send(response, 404, 'text/plain');
  if (headers.upgrade?.toLowerCase() === 'websocket') return connections.sockets.accept(request);
  if (!connections.admit(request)) return send(response, 403, 'text/plain', REFUSAL);
  if (headers.origin) response.setHeader('access-control-allow-origin', headers.origin);
  // Over plain http, browsers do not say that a request is cross-site, but they still obey this header.
  const readers = connections.hasToken(request) ? 'cross-origin' : 'same-site';
  response.setHeader('cross-origin-resource-policy', readers);
  if (!connections.isEndpoint(request))
    return sendHotUpdate(withoutQuery(url), response, connections.bundles);
  const place = new URLSearchParams(url.replace(/^[^?]*/, '')).get('fileName');
  if (place !== null) {
    const { errors, warnings } = connections.state();
    const isOpened = connections.hasToken(request) && openInEditor(place, [...errors, ...warnings]);
    return send(response, isOpened ? 204 : 403, 'text/plain');
  }
  const query = [STATE_QUERY, CLIENT_QUERY].find((each) => url.endsWith(each));
  if (!connections.sockets.endWithServer(request, !query)) return;
  if (query === STATE_QUERY) send(response, 200, 'application/json', JSON.stringify(connections.state()));
  else if (query) send(response, 200, 'text/javascript', startClient(pages.settings));
  else connections.events.accept(response, connections.eventMessages());
}

/** An update that is not here gets a 404, after which the page reloads. It must not get a server's fallback page. */
function sendHotUpdate(path: string, response: ServerResponse, bundles: HotBundle[]): void {
  const name = attempt(() => decodeURIComponent(path)) ?? path;
  const update = bundles.map((bundle) => bundle.findUpdate(name)).find(Boolean);
  const otherType = name.endsWith('.css') ? 'text/css' : 'application/json';
  send(response, update ? 200 : 404, /\.m?js$/.test(name) ? 'text/javascript' : otherType, update);
}
