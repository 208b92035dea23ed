// Holds requests until the round has ended, so that the browser gets no half-written files.
import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pathOf } from './incoming-requests.js';

/** A path with any extension but that of a page. */
const PATH_OF_ASSET = /\.(?!html?$|php$)\w+$/;

/** What the middleware needs of a watch. */
export interface ServedWatch {
  /** Calls back when the round that is due or going on has ended. Returns a function that cancels this. */
  afterRound(callback: () => void): () => void;
}

export class HeldRequests implements Iterable<IncomingMessage> {
  readonly #requests = new Set<IncomingMessage>();
  #holdsAssets = true;

  /** False once the `hold` option has let the request for a script, an image or another asset through. */
  get holdsAssets(): boolean {
    return this.#holdsAssets;
  }

  /** Does not call back if the browser goes away before the round has ended. */
  hold(request: IncomingMessage, response: ServerResponse, watch: ServedWatch, callback: () => void): void {
    this.#requests.add(request);

    // The app may keep its user or a transaction in the request's async context.
    const release = AsyncResource.bind(() => {
      this.#requests.delete(request);
      callback();
    });
    const cancel = watch.afterRound(release);

    response.once('close', () => {
      this.#requests.delete(request);
      cancel();
    });
  }

  /** Call for a request that the `hold` option has let through. */
  noteNotHeld(request: IncomingMessage): void {
    if (PATH_OF_ASSET.test(pathOf(request))) this.#holdsAssets = false;
  }

  [Symbol.iterator](): Iterator<IncomingMessage> {
    return this.#requests.values();
  }
}
