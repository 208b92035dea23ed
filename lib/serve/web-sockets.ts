// Accepts the pages' WebSockets on the user's own server. It adds no `upgrade` listener, because with one, Node no longer
// reads the body of any request that has an Upgrade header.
import { on } from 'node:events';
import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';
import { type MethodPatch, wrapMethod } from '../gulp/patches.js';
import type { PageResult } from '../support/page-protocol.js';
import type { Connections } from './connections.js';

const REPLY_MS = 2000;

const serverOf = (socket: Socket): Server | undefined => (socket as { server?: Server }).server;

export class WebSockets {
  readonly #site: Connections;
  readonly #sockets = new WebSocketServer({ noServer: true, maxPayload: 1024 });
  readonly #servers = new Map<Server, { unwrap: MethodPatch[]; wasClosed?: boolean }>();
  /** The connections that never end by themselves. */
  readonly #lasting = new Set<Socket>();

  constructor(site: Connections) {
    this.#site = site;
  }

  /** If a server has `upgrade` listeners, no middleware sees our handshake, and those listeners would take it for theirs. */
  listenBehind({ socket }: IncomingMessage): void {
    const server = serverOf(socket);
    if (!server || this.#servers.has(server)) return;
    const unwrap = [
      wrapMethod(server, 'emit', ([event, request, , head], emit) => {
        if (event !== 'upgrade' || !this.#site.isEndpoint(request as IncomingMessage)) return emit();
        this.accept(request as IncomingMessage, head as Buffer);
        return true;
      }),
      wrapMethod(server, 'close', (_, close) => {
        this.#servers.set(server, { unwrap, wasClosed: true });
        for (const each of this.#lasting) if (serverOf(each) === server) each.destroy();
        return close();
      }),
    ];
    this.#servers.set(server, { unwrap });
  }

  /** Keeps a request of ours from holding up the server's close(). Tells whether the request may go on. */
  endWithServer({ socket }: IncomingMessage, isLasting: boolean): boolean {
    const server = serverOf(socket);
    if (server && this.#servers.get(server)?.wasClosed && !server.listening) socket.destroy();
    else if (isLasting) this.#lasting.add(socket.once('close', () => this.#lasting.delete(socket)));
    return !socket.destroyed;
  }

  accept(request: IncomingMessage, head: Buffer = Buffer.alloc(0)): void {
    // A broken connection closes by itself, and its error must not end the process.
    const socket = request.socket.on('error', () => {});
    if (!this.endWithServer(request, true)) return;
    if (!this.#site.admit(request))
      return void socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
    // After an ordinary request, the server would go on reading the socket as HTTP.
    this.#sockets.handleUpgrade(request, socket.removeAllListeners('data'), head, (page) =>
      page.on('error', () => {}).send(JSON.stringify(this.#site.state())),
    );
  }

  /** Tells whether there is a page to get the state. */
  sendState(): boolean {
    const message = JSON.stringify(this.#site.state());
    for (const socket of this.#sockets.clients) socket.send(message);
    return this.#sockets.clients.size > 0;
  }

  /** What the pages have done about the round that ended at this time. A page that is too slow to answer is left out. */
  async results(at: number): Promise<PageResult[]> {
    const results: PageResult[] = [];
    const waitForReply = async (socket: WebSocket): Promise<unknown> => {
      const options = { close: ['close'], signal: AbortSignal.timeout(REPLY_MS) };
      for await (const [data] of on(socket, 'message', options)) {
        const [roundAt, result] = String(data).split(':');
        if (Number(roundAt) >= at) return results.push(result as PageResult);
      }
    };
    await Promise.allSettled([...this.#sockets.clients].map(waitForReply));
    return results;
  }

  close(): void {
    for (const socket of this.#sockets.clients) socket.terminate();
    for (const { unwrap } of this.#servers.values()) for (const each of unwrap) each.remove();
  }
}
