// Keeps the page informed of the middleware's state.
import { type ServerState, STATE_QUERY } from '../support/page-protocol.js';
import { say, sleep } from './helpers.js';

const RETRY_MS = 1000;
const POLL_MS = 300;

/**
 * Listens on a WebSocket, because those do not count towards the browser's six connections to a server.
 * If a proxy lets no WebSocket through, it asks for the state a few times a second instead.
 */
export async function followServer(
  endpoint: URL,
  onState: (state: ServerState, reply?: (text: string) => void) => void,
): Promise<never> {
  let [usesSocket, isHidden, hasWarned] = [true, false, false];
  let socket: WebSocket | undefined;
  // An open WebSocket would keep the page out of the back/forward cache.
  addEventListener('pagehide', () => {
    isHidden = true;
    socket?.close();
  });
  addEventListener('pageshow', () => (isHidden = false));

  /** Resolves when the socket has closed, and tells whether the server sent anything. */
  const listen = (): Promise<boolean> =>
    new Promise((resolve) => {
      let hasMessage = false;
      socket = new WebSocket(endpoint.href.replace('http', 'ws'));
      socket.onclose = () => resolve(hasMessage || isHidden);
      socket.onmessage = ({ data }: MessageEvent<string>) => {
        hasMessage = true;
        onState(
          JSON.parse(data) as ServerState,
          (text) => socket?.readyState === WebSocket.OPEN && socket.send(text),
        );
      };
    });

  for (;;) {
    // This request also shows the middleware which server to expect the WebSocket on.
    const state = await fetchState(endpoint).catch(() => undefined);
    if (state) onState(state);
    else if (!hasWarned)
      say(
        'warn',
        `This page gets no updates at the moment, because ${endpoint.href} does not answer. Look at gulp's log. ` +
          'If bundler.middleware() runs on another server, set devServer.client.webSocketURL to its address.',
      );
    hasWarned = !state;
    if (!state) usesSocket = true;
    else if (usesSocket && !isHidden) usesSocket = await listen().catch(() => false);
    await sleep(state ? POLL_MS : RETRY_MS);
  }
}

async function fetchState(endpoint: URL): Promise<ServerState | undefined> {
  const response = await fetch(endpoint.href + STATE_QUERY, { cache: 'no-store' });
  const state = (await response.json()) as ServerState;
  return state.token ? state : undefined;
}
