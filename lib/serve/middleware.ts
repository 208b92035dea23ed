// The function that bundler.middleware() returns: it answers the client's requests, and holds all others during a run.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Check, checkObject } from '../config/options.js';
import { failure } from '../report/errors.js';
import { CHECK_ACCEPT, STATE_QUERY } from '../support/page-protocol.js';
import { withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { errorPage } from './client-code.js';
import type { Connections } from './connections.js';
import { HOT_UPDATE } from './hot-bundle.js';
import type { PageUpdater } from './page-updater.js';
import { allowOrigin, preventCaching, send } from './response-headers.js';

/** For browser-sync, Express or `node:http`. */
export type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

export interface MiddlewareOptions {
  /** Return `false` for a request that should not wait for the run. By default, every request waits. */
  hold?: (request: IncomingMessage) => boolean;
}

const CHECKS: Record<keyof MiddlewareOptions, Check> = {
  hold: ['a function that takes a request and returns true or false', (value) => typeof value === 'function'],
};

/** @internal */
export function createMiddleware(pages: PageUpdater, options: MiddlewareOptions): Middleware {
  checkOptions(options);
  return (request, response, next) => {
    if (!pages.active) return next();
    const { watch, connections } = pages.active;
    connections.sockets.listenBehind(request);
    const afterRun = (callback: () => void): void => {
      const forget = (): boolean => pages.heldRequests.delete(request);
      pages.heldRequests.add(request);
      const cancel = watch.whenSettled(() => (forget(), callback()));
      response.once('close', () => (forget(), cancel()));
    };

    const path = withoutQuery(request.url ?? '');
    if (request.method === 'GET' && (connections.isEndpoint(path) || HOT_UPDATE.test(path))) {
      const answer = (): void => answerClient(request, response, connections);
      // The config that allows a host may not have been read yet, and an early update has no source map yet.
      const isTooEarly = path.endsWith('.map') || (connections.refusalOf(request) && !pages.lastRun);
      return isTooEarly ? afterRun(answer) : answer();
    }

    const passOn = (): void => {
      preventCaching(request, response, connections.now());
      // A page from another server has to read our files to see whether they have changed.
      if (request.headers.accept?.endsWith(CHECK_ACCEPT) && !connections.refusalOf(request))
        allowOrigin(request, response);
      const wantsPage = request.method === 'GET' && request.headers.accept?.includes('text/html');
      if (wantsPage && pages.lastRun?.needsErrorPage && !pages.isRunning && connections.admit(request))
        send(response, 500, 'text/html', errorPage(pages.settings));
      // On a later tick, so that an exception of the next handler does not end up in the watch.
      else process.nextTick(next);
    };
    if (options.hold?.(request) !== false) return afterRun(passOn);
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

function answerClient(request: IncomingMessage, response: ServerResponse, connections: Connections): void {
  if (!connections.admit(request))
    return send(response, 403, 'text/plain', "Refused. The reason is in gulp's log.");
  allowOrigin(request, response);
  const { url = '' } = request;
  const path = withoutQuery(url);
  if (!connections.isEndpoint(path)) return sendHotUpdate(request, response, connections);
  if (url.endsWith(STATE_QUERY)) return send(response, 200, 'application/json', connections.state());
  connections.events.accept(response, connections.eventMessages());
}

/** An update that is not here gets a 404, after which the page reloads. It must not get a server's fallback page. */
function sendHotUpdate(request: IncomingMessage, response: ServerResponse, connections: Connections): void {
  const path = withoutQuery(request.url ?? '');
  const name = attempt(() => decodeURIComponent(path)) ?? path;
  const update = connections.bundles.map((bundle) => bundle.findUpdate(name)).find(Boolean);
  // Over plain http, browsers do not say that a request is cross-site, but they still obey this header.
  response.setHeader(
    'cross-origin-resource-policy',
    connections.hasToken(request) ? 'cross-origin' : 'same-site',
  );
  const type = /\.m?js$/.test(name)
    ? 'text/javascript'
    : name.endsWith('.css')
      ? 'text/css'
      : 'application/json';
  send(response, update ? 200 : 404, type, update);
}
