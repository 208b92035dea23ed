// Keeps the page informed of the middleware's state. It listens on a WebSocket, because those do not count towards the
// browser's six connections to a server. If a proxy lets no WebSocket through, it asks a few times a second instead.
import { type ServerState, STATE_QUERY } from '../support/page-protocol.js';
import { say } from './console-messages.js';
import { sleep } from './timers.js';

const RETRY_MS = 1000;
const POLL_MS = 300;

export class ServerConnection {
  private socket?: WebSocket;
  /** False once the server has answered a request, but has sent nothing on the WebSocket. */
  private maySocketWork = true;
  /** Whether the page is in the back/forward cache. */
  private isHidden = false;
  private hasWarned = false;

  constructor(
    private readonly endpoint: URL,
    private readonly onState: (state: ServerState) => void,
  ) {
    addEventListener('pagehide', () => {
      this.isHidden = true;
      // An open WebSocket would keep the page out of the back/forward cache.
      this.socket?.close();
    });
    addEventListener('pageshow', () => {
      this.isHidden = false;
    });
  }

  /** Goes on for as long as the page lives. */
  async follow(): Promise<never> {
    while (true) {
      // This request also shows the middleware which server to expect the WebSocket on.
      const state = await fetchState(this.endpoint);
      if (state) {
        await this.listenWhileConnected(state);
        await sleep(POLL_MS);
      } else {
        this.noteNoAnswer();
        await sleep(RETRY_MS);
      }
    }
  }

  /** The reply is only for gulp's log, so a page without a WebSocket sends none. */
  reply(text: string): void {
    if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(text);
  }

  private async listenWhileConnected(firstState: ServerState): Promise<void> {
    this.hasWarned = false;
    this.onState(firstState);
    if (!this.maySocketWork || this.isHidden) return;

    this.maySocketWork = await this.listenOnSocket().catch(() => false);
  }

  /** Resolves when the socket has closed, and tells whether another is worth a try. */
  private listenOnSocket(): Promise<boolean> {
    return new Promise((resolve) => {
      let hasMessage = false;
      this.socket = new WebSocket(this.endpoint.href.replace('http', 'ws'));
      this.socket.onmessage = ({ data }: MessageEvent<string>) => {
        hasMessage = true;
        this.onState(JSON.parse(data) as ServerState);
      };
      this.socket.onclose = () => resolve(hasMessage || this.isHidden);
    });
  }

  private noteNoAnswer(): void {
    // The WebSocket may have failed only because the server was stopping.
    this.maySocketWork = true;
    if (this.hasWarned) return;

    this.hasWarned = true;
    say(
      'warn',
      `This page gets no updates at the moment, because ${this.endpoint.href} does not answer. Look at gulp's log. ` +
        'If bundler.middleware() runs on another server, set devServer.client.webSocketURL to its address.',
    );
  }
}

async function fetchState(endpoint: URL): Promise<ServerState | undefined> {
  try {
    const response = await fetch(endpoint.href + STATE_QUERY, { cache: 'no-store' });
    const state = (await response.json()) as ServerState;
    // A server without our middleware may answer with JSON of its own.
    return state.token ? state : undefined;
  } catch {
    return undefined;
  }
}
