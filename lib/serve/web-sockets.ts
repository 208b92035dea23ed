// The WebSockets of the open pages. It sends them the server's state, and collects their replies.
import { on } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { type WebSocket, WebSocketServer } from 'ws';
import type { PageResult, ServerState } from '../support/page-protocol.js';

const REPLY_TIMEOUT_MS = 2000;

export class WebSockets {
  readonly #server = new WebSocketServer({ noServer: true, maxPayload: 1024 });
  readonly #readState: () => ServerState;

  constructor(readState: () => ServerState) {
    this.#readState = readState;
  }

  get hasPages(): boolean {
    return this.#server.clients.size > 0;
  }

  /** Completes the handshake, and sends the state to the new page. */
  accept(request: IncomingMessage, head: Buffer): void {
    // A handshake that has come as an ordinary request leaves the server reading the socket as HTTP.
    request.socket.removeAllListeners('data');

    this.#server.handleUpgrade(request, request.socket, head, (page) => {
      // A broken connection closes by itself, and its error must not end the process.
      page.on('error', () => {});
      page.send(JSON.stringify(this.#readState()));
    });
  }

  sendState(): void {
    const message = JSON.stringify(this.#readState());
    for (const page of this.#server.clients) page.send(message);
  }

  /** What the pages have done about the round that ended at `roundAt`. A page that is too slow to reply is left out. */
  async collectResults(roundAt: number): Promise<PageResult[]> {
    const pages = [...this.#server.clients];
    const results = await Promise.all(pages.map((page) => waitForResult(page, roundAt)));
    return results.filter((result) => result !== undefined);
  }

  closeAll(): void {
    for (const page of this.#server.clients) page.terminate();
  }
}

async function waitForResult(page: WebSocket, roundAt: number): Promise<PageResult | undefined> {
  const options = { close: ['close'], signal: AbortSignal.timeout(REPLY_TIMEOUT_MS) };
  try {
    for await (const [message] of on(page, 'message', options)) {
      const [repliedRoundAt, result] = String(message).split(':');
      // The page may still be replying to an earlier round.
      if (Number(repliedRoundAt) >= roundAt) return result as PageResult;
    }
  } catch {
    // The time is over, or the connection has broken.
  }
  return undefined;
}
