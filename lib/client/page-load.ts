// What is known of the request that loaded this page.
import { TIMING_NAME } from '../support/page-protocol.js';
import { plainUrl } from './helpers.js';

export class PageLoad {
  readonly timing = performance.getEntriesByType('navigation')[0] as PerformanceNavigationTiming | undefined;
  /** Unlike `location`, this does not follow `history.pushState()`. */
  readonly url = plainUrl(this.timing?.name.startsWith('http') ? this.timing.name : location.href);
  readonly isReload = this.timing?.type === 'reload';
  /** How to get the HTML once more. Absent if a second request could have an effect, such as a new form token. */
  readonly repeatCache?: RequestCache;
  private serverTime?: number;

  constructor() {
    const info = this.timing?.serverTiming?.find(({ name }) => name === TIMING_NAME)?.description;
    const [time, kind] = info?.split(' ') ?? [];
    if (time) this.serverTime = Number(time);
    // Without word from the middleware, the cache decides: it holds no answer to a POST, and none with no-store.
    if (kind !== 'once' && this.url.startsWith('http'))
      this.repeatCache = kind ? 'force-cache' : 'only-if-cached';
  }

  /** When the page was requested, by the server's clock, which has just been read as `serverNow`. */
  requestedAt(serverNow: number, askedAt: number): number {
    // On another device the clocks differ. The server read its clock between our question and now.
    const [earliest, latest] = [serverNow - performance.now(), serverNow - askedAt];
    const byOwnClock = Date.now() - performance.now();
    return (this.serverTime ??= Math.min(Math.max(byOwnClock, earliest), latest));
  }
}
