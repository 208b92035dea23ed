// Tells the open pages the state of all watches. All Bundlers share one instance, since the first middleware answers for all.
import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { logWarning } from '../report/log.js';
import {
  ENDPOINT_PATH,
  type PageResult,
  type PageUpdate,
  type ServerState,
} from '../support/page-protocol.js';
import { withoutQuery } from '../support/paths.js';
import { findRefusal } from './allowed-hosts.js';
import { EventStream } from './event-stream.js';
import { HashedNames } from './hashed-names.js';
import type { HotBundle } from './hot-bundle.js';
import { originalUrlOf } from './incoming-requests.js';
import { errorsOf, type ServedBundler, syncEventsOf, warningsOf } from './served-bundler.js';
import { UpdateHistory } from './update-history.js';
import { UserServers } from './user-servers.js';
import { WebSockets } from './web-sockets.js';

/** A website that keeps trying other host names must not fill the log. */
const MAX_WARNINGS = 100;
const REFUSED_HANDSHAKE = 'HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n';

export class Connections {
  static #shared?: Connections;

  readonly hashedNames = new HashedNames();
  readonly servers = new UserServers((request, head) => this.#takeHandshake(request, head));
  readonly #bundlers = new Set<ServedBundler>();
  readonly #history = new UpdateHistory();
  readonly #webSockets = new WebSockets(() => this.state());
  readonly #eventStream = new EventStream();
  /** Only allowed pages are told this. They put it into the URLs of hot updates. */
  readonly #token = randomUUID();
  readonly #loggedWarnings = new Set<string>();

  /** The instance that is in use. After the last Bundler has left one, this gives a new one. */
  static shared(): Connections {
    Connections.#shared ??= new Connections();
    return Connections.#shared;
  }

  get bundles(): HotBundle[] {
    return [...this.#bundlers].flatMap((bundler) => bundler.bundles);
  }

  get hasPages(): boolean {
    return this.#webSockets.hasPages;
  }

  now(): number {
    return this.#history.now();
  }

  beginRound(bundler: ServedBundler): void {
    this.#bundlers.add(bundler);
    this.#eventStream.send([{ action: 'building' }]);
  }

  leave(bundler: ServedBundler): void {
    this.#bundlers.delete(bundler);
    this.#eventStream.endAll();
    if (this.#bundlers.size > 0) return;

    this.#webSockets.closeAll();
    this.servers.unwrapAll();
    Connections.#shared = undefined;
  }

  isEndpoint(request: IncomingMessage): boolean {
    const path = withoutQuery(originalUrlOf(request));
    if (path.endsWith(ENDPOINT_PATH)) return true;

    // If `webSocketURL` has the path /shop/ws, a proxy may pass that on as /ws.
    return [...this.#bundlers].some(({ settings }) => settings.endpoint.pathname?.endsWith(path));
  }

  hasToken({ url = '' }: IncomingMessage): boolean {
    return url.includes(`/${this.#token}/`);
  }

  /** Tells whether a request may see source code. If not, the log says why. */
  admit(request: IncomingMessage, headers = request.headers): boolean {
    const refusal = this.#findRefusal(request, headers);
    if (refusal) this.warnOnce(refusal);
    return !refusal;
  }

  /** Any site may link to ours or send a form to it, so the Origin of a navigation is not checked. */
  admitNavigation(request: IncomingMessage): boolean {
    return this.admit(request, { ...request.headers, origin: undefined });
  }

  /** Unlike `admit`, this logs nothing. */
  wouldRefuse(request: IncomingMessage): boolean {
    return this.#findRefusal(request, request.headers) !== undefined;
  }

  acceptWebSocket(request: IncomingMessage, head: Buffer = Buffer.alloc(0)): void {
    const { socket } = request;
    // A broken connection closes by itself, and its error must not end the process.
    socket.on('error', () => {});
    this.servers.dropIfServerHasClosed(socket);
    this.servers.endWithServer(socket);

    if (this.admit(request)) {
      this.#webSockets.accept(request, head);
    } else {
      socket.end(REFUSED_HANDSHAKE);
    }
  }

  acceptEventStream(request: IncomingMessage, response: ServerResponse): void {
    this.servers.endWithServer(request.socket);
    this.#eventStream.accept(response, this.#syncEvents());
  }

  /** Tells the pages that a round has ended, and what they have to do. */
  announce(update: PageUpdate): void {
    this.#history.addRound(update);
    this.sendState();
    this.#eventStream.send(this.#syncEvents());
  }

  /** What each page has done about the update that has just been announced. */
  collectResults(): Promise<PageResult[]> {
    return this.#webSockets.collectResults(this.#history.lastRoundAt);
  }

  sendState(): void {
    this.#webSockets.sendState();
  }

  state(): ServerState {
    const bundlers = [...this.#bundlers];
    return {
      now: this.now(),
      lastRoundAt: this.#history.lastRoundAt,
      updates: this.#history.updates,
      token: this.#token,
      bundles: this.bundles.map((bundle) => bundle.state()),
      errors: errorsOf(bundlers),
      warnings: warningsOf(bundlers),
    };
  }

  warnOnce(text: string): void {
    if (this.#loggedWarnings.has(text)) return;
    if (this.#loggedWarnings.size >= MAX_WARNINGS) return;

    this.#loggedWarnings.add(text);
    logWarning(text);
  }

  #takeHandshake(request: IncomingMessage, head: Buffer): boolean {
    if (!this.isEndpoint(request)) return false;

    this.acceptWebSocket(request, head);
    return true;
  }

  #findRefusal(request: IncomingMessage, headers: IncomingHttpHeaders): string | undefined {
    const allowedHosts = [...this.#bundlers].flatMap(({ settings }) => settings.allowedHosts);
    return findRefusal(headers, allowedHosts, this.hasToken(request));
  }

  #syncEvents(): object[] {
    return [...this.#bundlers].flatMap(syncEventsOf);
  }
}
