// Answers the requests that are for us and not for the app: those for /__webpack_hmr, and those for hot updates.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { isHotUpdate } from '../output/chunk-assets.js';
import { CLIENT_QUERY, type ClientSettings, STATE_QUERY } from '../support/page-protocol.js';
import { withoutQuery } from '../support/paths.js';
import { attempt } from '../support/values.js';
import { makeClientCode } from './client-code.js';
import type { Connections } from './connections.js';
import { openInEditor } from './open-editor.js';
import type { PageUpdater } from './page-updater.js';
import { originalUrlOf, pathOf } from './incoming-requests.js';
import { send } from './responses.js';

const REFUSAL = "Refused. The reason is in gulp's log.";

export function isFromClient(request: IncomingMessage, connections: Connections): boolean {
  if (request.method !== 'GET') return false;

  return connections.isEndpoint(request) || isHotUpdate(pathOf(request));
}

export function mustWaitForRound(
  request: IncomingMessage,
  pages: PageUpdater,
  connections: Connections,
): boolean {
  // An early hot update names its source map before webpack has made that.
  if (pathOf(request).endsWith('.map')) return true;

  // Before the first round has ended, the config with `allowedHosts` may not have been read.
  return !pages.lastRound && connections.wouldRefuse(request);
}

export function answerClient(request: IncomingMessage, response: ServerResponse, pages: PageUpdater): void {
  const connections = pages.active?.connections;
  // The watch has closed while the request was held.
  if (!connections) return send(response, 404, 'text/plain');

  const isWebSocket = request.headers.upgrade?.toLowerCase() === 'websocket';
  if (isWebSocket) return connections.acceptWebSocket(request);
  if (!connections.admit(request)) return send(response, 403, 'text/plain', REFUSAL);

  setCrossOriginHeaders(request, response, connections);
  if (!connections.isEndpoint(request)) return sendHotUpdate(request, response, connections);

  const placeToOpen = queryOf(request).get('fileName');
  if (placeToOpen !== null) return answerOverlayClick(placeToOpen, request, response, connections);

  answerEndpoint(request, response, connections, pages.settings);
}

function setCrossOriginHeaders(
  request: IncomingMessage,
  response: ServerResponse,
  connections: Connections,
): void {
  const { origin } = request.headers;
  if (origin) response.setHeader('access-control-allow-origin', origin);

  // Over plain http, browsers do not say that a request is cross-site, but they still obey this header.
  const readers = connections.hasToken(request) ? 'cross-origin' : 'same-site';
  response.setHeader('cross-origin-resource-policy', readers);
}

function queryOf(request: IncomingMessage): URLSearchParams {
  const query = originalUrlOf(request).replace(/^[^?]*/, '');
  return new URLSearchParams(query);
}

/** An update that is not here gets a 404, after which the page reloads. It must not get a server's fallback page. */
function sendHotUpdate(request: IncomingMessage, response: ServerResponse, connections: Connections): void {
  const encodedPath = withoutQuery(originalUrlOf(request));
  const path = attempt(() => decodeURIComponent(encodedPath)) ?? encodedPath;

  // Each bundle is asked, because each may be waiting for the pages to fetch this file.
  const files = connections.bundles.map((bundle) => bundle.updates.serve(path));
  const file = files.find((contents) => contents !== undefined);
  send(response, file ? 200 : 404, typeOfHotUpdate(path), file);
}

function typeOfHotUpdate(path: string): string {
  if (/\.m?js$/.test(path)) return 'text/javascript';
  if (path.endsWith('.css')) return 'text/css';

  return 'application/json';
}

function answerOverlayClick(
  place: string,
  request: IncomingMessage,
  response: ServerResponse,
  connections: Connections,
): void {
  if (!connections.hasToken(request)) return send(response, 403, 'text/plain');

  const { errors, warnings } = connections.state();
  const isOpened = openInEditor(place, [...errors, ...warnings]);
  send(response, isOpened ? 204 : 403, 'text/plain');
}

function answerEndpoint(
  request: IncomingMessage,
  response: ServerResponse,
  connections: Connections,
  settings: ClientSettings,
): void {
  connections.servers.dropIfServerHasClosed(request.socket);
  if (request.socket.destroyed) return;

  const url = originalUrlOf(request);
  if (url.endsWith(STATE_QUERY)) {
    send(response, 200, 'application/json', JSON.stringify(connections.state()));
  } else if (url.endsWith(CLIENT_QUERY)) {
    send(response, 200, 'text/javascript', makeClientCode(settings));
  } else {
    connections.acceptEventStream(request, response);
  }
}
