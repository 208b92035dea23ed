import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Compiler } from 'webpack';
import type { Engine } from '../config/options.js';
import { EVENTS_PATH, HEARTBEAT_MS, type Peer } from './peer.js';

const LOCAL_ORIGIN = /^https?:\/\/(?:(?:[\w-]+\.)*localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/;
/** The name under which the page of a failed start listens. */
export const START_PAGE = 'start';

/** What the pages are to know of one Bundler. */
export interface Status {
  bundles: { name: string; hash?: string }[];
  errors: string[];
  /** Without a client of its own in any page, it shows its errors in all. */
  hasClients: boolean;
  /** Whether its middleware answers with the page of a failed start. */
  hasStartPage: boolean;
  files: object;
}

/** A request from no other origin, a local one, or the server's own. Errors quote source code. */
export function isAllowed({ headers: { origin, host } }: IncomingMessage): boolean {
  return origin === undefined || LOCAL_ORIGIN.test(origin) || origin.replace(/^https?:\/\//, '') === host;
}

/** The event stream. All Bundlers share one, since a browser opens only six connections to a server. */
export class Events {
  readonly statuses = new Map<string, Status>();
  readonly #server: ReturnType<ReturnType<Peer['load']>>;

  constructor(peer: Peer, engine: Engine) {
    // The stream would end with its compiler, and tell of a build before the task has written it. So it gets an idle one.
    const idle = engine({
      mode: 'none',
      entry: {},
      infrastructureLogging: { level: 'none' },
    } as never) as Compiler;
    const hot = {
      path: EVENTS_PATH,
      heartbeat: HEARTBEAT_MS,
      inject: 'none' as const,
      cors: { origin: LOCAL_ORIGIN },
    };
    this.#server = peer.load()(idle, { hot }, true);
    this.#server.onConnect((client) => {
      for (const message of this.#messages()) this.#server.publish(message as never, client);
    });
  }

  accept(request: IncomingMessage, response: ServerResponse): void {
    void this.#server(request, response, () => response.end());
  }

  /** Clears the overlay of an error that the old code has thrown. */
  announceRun(): void {
    this.#server.publish({ action: 'building' });
  }

  publish(): void {
    for (const message of this.#messages()) this.#server.publish(message as never);
  }

  close(): void {
    this.#server.close(() => {});
  }

  #messages(): object[] {
    const statuses = [...this.statuses.values()];
    if (statuses.length === 0) return [];
    const errorsOf = (isWanted: (status: Status) => boolean): string[] => [
      ...new Set(statuses.filter(isWanted).flatMap(({ errors }) => errors)),
    ];
    const states = [
      ...statuses.flatMap((own) =>
        own.bundles.map((bundle) => ({
          ...bundle,
          errors: errorsOf((each) => each === own || !each.hasClients),
        })),
      ),
      { name: START_PAGE, errors: errorsOf(({ hasStartPage }) => hasStartPage) },
    ];
    return [
      {
        action: 'files',
        files: Object.fromEntries([...this.statuses].map(([id, { files }]) => [id, files])),
      },
      ...states.map((state) => ({ action: 'sync', warnings: [], ...state })),
    ];
  }
}
