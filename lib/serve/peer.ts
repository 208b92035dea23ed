import { createRequire } from 'node:module';
import type webpackDevMiddleware from 'webpack-dev-middleware';
import { escapeRequest } from '../input/requests.js';
import { failure } from '../report/errors.js';
import { findPeer } from '../support/lazy.js';

const NAME = 'webpack-dev-middleware';
const [MAJOR, MINOR] = [8, 9];

export const EVENTS_PATH = '/__webpack_hmr';
export const HEARTBEAT_MS = 1000;
/** The client reconnects after this much silence, and tries again at this interval. */
export const CONNECT_OPTION = JSON.stringify({ timeout: 4 * HEARTBEAT_MS });

/** webpack-dev-middleware, which has the client, the overlay and the event stream. */
export interface Peer {
  load(): typeof webpackDevMiddleware;
  /** The request for its client. */
  client(options: Record<string, string>): string;
}

export function findDevMiddleware(): Peer {
  const description = findPeer(`${NAME}/package.json`);
  const cure = `Run "npm install --save-dev ${NAME}@${MAJOR}".`;
  if (!description) throw failure(`middleware() needs ${NAME}, which is not installed. ${cure}`);
  const load = createRequire(description);
  const { version } = load(description) as { version: string };
  const [major, minor = 0] = version.split('.').map(Number);
  if (major !== MAJOR || minor < MINOR)
    throw failure(
      `middleware() needs ${NAME} ${MAJOR}.${MINOR} or a later ${MAJOR}, not ${version}. ${cure}`,
    );
  return {
    load: () => load(NAME) as typeof webpackDevMiddleware,
    client: (options) => withQuery(load.resolve(`${NAME}/client`), { progress: 'false', ...options }),
  };
}

export function withQuery(file: string, options: Record<string, string>): string {
  return `${escapeRequest(file)}?${new URLSearchParams(options).toString()}`;
}
