// Accepts the pages' WebSockets on the user's own server, next to any that the server already has.
import { on } from 'node:events';
import { type IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';
import type { PageResult } from '../report/watch-log.js';

const REPLY_MS = 2000;

type UpgradeListener = (request: IncomingMessage, socket: Socket, head: Buffer) => void;

interface Handlers {
  isOurs(request: IncomingMessage): boolean;
  isAllowed(request: IncomingMessage): boolean;
  /** The message for a page that has just connected. */
  greeting(): string;
}

export class WebSockets {
  readonly #handlers: Handlers;
  readonly #sockets = new WebSocketServer({ noServer: true, maxPayload: 1024 });
  readonly #servers = new Map<Server, { ours: UpgradeListener; others: UpgradeListener[] }>();

  constructor(handlers: Handlers) {
    this.#handlers = handlers;
  }

  /**
   * A middleware never sees an upgrade request, so this listens on the server behind an ordinary request.
   * Other listeners move behind ours, since a proxy or a `ws` server would take our sockets for its own.
   */
  listenBehind({ socket }: IncomingMessage): void {
    const { server } = socket as { server?: Server };
    if (!server) return;
    const { ours, others } = this.#servers.get(server) ?? this.#addServer(server);
    others.push(...(server.rawListeners('upgrade') as UpgradeListener[]).filter((each) => each !== ours));
    server.removeAllListeners('upgrade').on('upgrade', ours);
  }

  /** Tells whether there is a page to get the message. */
  send(message: string): boolean {
    for (const socket of this.#sockets.clients) socket.send(message);
    return this.#sockets.clients.size > 0;
  }

  /** What the pages did about the run that began at `since`. A page that is too slow to answer is left out. */
  async results(since: number): Promise<PageResult[]> {
    const resultOf = async (socket: WebSocket): Promise<PageResult[]> => {
      for await (const [data] of on(socket, 'message', {
        close: ['close'],
        signal: AbortSignal.timeout(REPLY_MS),
      })) {
        const [runAt, result] = String(data).split(' ');
        if (Number(runAt) >= since) return [result as PageResult];
      }
      return [];
    };
    return (
      await Promise.all([...this.#sockets.clients].map((socket) => resultOf(socket).catch(() => [])))
    ).flat();
  }

  close(): void {
    for (const socket of this.#sockets.clients) socket.terminate();
    for (const [server, { ours, others }] of this.#servers) {
      server.off('upgrade', ours);
      for (const listener of others) server.on('upgrade', listener);
    }
  }

  #addServer(server: Server): { ours: UpgradeListener; others: UpgradeListener[] } {
    const others: UpgradeListener[] = [];
    const ours: UpgradeListener = (request, socket, head) => {
      if (this.#handlers.isOurs(request)) return this.#accept(request, socket, head);
      for (const listener of others) listener.call(server, request, socket, head);
      if (others.length === 0 && server.listenerCount('upgrade') === 1)
        treatAsRequest(server, request, socket);
    };
    this.#servers.set(server, { ours, others });
    return { ours, others };
  }

  #accept(request: IncomingMessage, socket: Socket, head: Buffer): void {
    if (!this.#handlers.isAllowed(request))
      return void socket.on('error', ignoreError).end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
    this.#sockets.handleUpgrade(request, socket, head, (page) =>
      page.on('error', ignoreError).send(this.#handlers.greeting()),
    );
  }
}

/** This is what Node does with an upgrade request on a server that has no listener for it. */
function treatAsRequest(server: Server, request: IncomingMessage, socket: Socket): void {
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  response.assignSocket(socket.on('error', ignoreError));
  server.emit(
    'request',
    request,
    response.once('finish', () => socket.destroySoon()),
  );
}

/** A broken connection closes by itself, and its error must not end the process. */
function ignoreError(): void {}
