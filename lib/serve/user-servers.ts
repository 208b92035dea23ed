// Wraps the user's HTTP servers, so that our WebSocket handshakes reach us, and our connections do not keep a server open.
// It adds no `upgrade` listener, because with one, Node no longer reads the body of any request that has an Upgrade header.
import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import { type MethodPatch, wrapMethod } from '../gulp/patches.js';

/** Gets each WebSocket handshake before the server's own listeners do, and tells whether it has taken it. */
type TakeHandshake = (request: IncomingMessage, head: Buffer) => boolean;

export class UserServers {
  readonly #takeHandshake: TakeHandshake;
  readonly #patches = new Map<Server, MethodPatch[]>();
  readonly #closedServers = new Set<Server>();
  /** Those of WebSockets and event streams, which never end by themselves. */
  readonly #lastingSockets = new Set<Socket>();

  constructor(takeHandshake: TakeHandshake) {
    this.#takeHandshake = takeHandshake;
  }

  /** A middleware is not told which server it runs in, so each request has to show that. */
  wrapServerOf(request: IncomingMessage): void {
    const server = serverOf(request.socket);
    if (!server || this.#patches.has(server)) return;

    this.#patches.set(server, [this.#wrapEmit(server), this.#wrapClose(server)]);
  }

  /** After `server.close()`, a page that goes on asking over its kept-alive connection would keep the server open. */
  dropIfServerHasClosed(socket: Socket): void {
    const server = serverOf(socket);
    if (!server) return;

    const isClosed = this.#closedServers.has(server) && !server.listening;
    if (isClosed) socket.destroy();
  }

  /** Destroys the socket when its server closes. */
  endWithServer(socket: Socket): void {
    this.#lastingSockets.add(socket);
    socket.once('close', () => this.#lastingSockets.delete(socket));
  }

  unwrapAll(): void {
    const patches = [...this.#patches.values()].flat();
    for (const patch of patches) patch.remove();
  }

  /** If a server has `upgrade` listeners, as browser-sync's has, no middleware sees our handshake. They would take it for theirs. */
  #wrapEmit(server: Server): MethodPatch {
    return wrapMethod(server, 'emit', ([event, request, , head], emit) => {
      if (event !== 'upgrade') return emit();

      const isTaken = this.#takeHandshake(request as IncomingMessage, head as Buffer);
      return isTaken ? true : emit();
    });
  }

  #wrapClose(server: Server): MethodPatch {
    return wrapMethod(server, 'close', (_args, close) => {
      this.#closedServers.add(server);
      for (const socket of this.#lastingSockets) {
        if (serverOf(socket) === server) socket.destroy();
      }
      return close();
    });
  }
}

function serverOf(socket: Socket): Server | undefined {
  return (socket as { server?: Server }).server;
}
