// The function that bundler.middleware() returns: it answers the client's requests, and holds all others during a round.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Check, checkObject } from '../config/options.js';
import { failure } from '../report/errors.js';
import { preventCaching } from './browser-cache.js';
import { loadClient } from './client-code.js';
import { answerClient, isFromClient, mustWaitForRound } from './client-routes.js';
import type { Connections } from './connections.js';
import { addTag } from './page-tag.js';
import type { PageUpdater } from './page-updater.js';
import { isNavigation } from './incoming-requests.js';
import { send } from './responses.js';

const ERROR_PAGE = `<!doctype html><meta charset="utf-8"><title>The build failed</title>
<body><p>The build failed. The error is in gulp's log.</p></body>`;

/** For browser-sync, Express or `node:http`. */
export type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

export interface MiddlewareOptions {
  /** Return `false` for a request that should not wait for the tasks. By default, every request waits. */
  hold?: (request: IncomingMessage) => boolean;
}

/** One request for the user's app, on its way through the middleware. */
interface AppRequest {
  request: IncomingMessage;
  response: ServerResponse;
  next: () => void;
  isHeld: boolean;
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
    connections.servers.wrapServerOf(request);

    if (isFromClient(request, connections)) {
      const answer = (): void => answerClient(request, response, pages);
      if (!mustWaitForRound(request, pages, connections)) return answer();

      return pages.heldRequests.hold(request, response, watch, answer);
    }

    const isHeld = options.hold?.(request) !== false;
    const passOn = (): void => passToApp({ request, response, next, isHeld }, pages, connections);
    if (isHeld) return pages.heldRequests.hold(request, response, watch, passOn);

    pages.heldRequests.noteNotHeld(request);
    passOn();
  };
}

function checkOptions(options: unknown): void {
  const isRequest = 'httpVersion' in Object(options);
  if (isRequest) {
    throw failure(
      'The server was given bundler.middleware itself. Call it, and pass the result: bundler.middleware().',
    );
  }

  const advice = (): string =>
    'middleware() takes "hold". Its other settings are in the config\'s devServer.';
  checkObject(options, 'The options of middleware() must be an object such as { hold }', CHECKS, advice);
}

function passToApp(appRequest: AppRequest, pages: PageUpdater, connections: Connections): void {
  const { request, response, next, isHeld } = appRequest;
  const { settings } = pages;
  const wantsErrorPage = asksForHtml(request) && pages.hasNothingToShow && settings.liveReload;
  // A request that is not held gets no tag, because it may come from a task that saves the page.
  const wantsTag = wantsErrorPage || (isHeld && isNavigation(request));
  const getsTag = settings.client && wantsTag && connections.admitNavigation(request);

  preventCaching(request, response);
  if (getsTag) addTag(request, response, settings, pages.active?.connections.now());
  if (getsTag && wantsErrorPage) return send(response, 500, 'text/html', ERROR_PAGE);

  // On a later tick, so that an exception of the next handler does not end up in the watch.
  process.nextTick(next);
}

function asksForHtml({ method, headers }: IncomingMessage): boolean {
  const accept = headers.accept ?? '';
  return method === 'GET' && accept.includes('text/html');
}
