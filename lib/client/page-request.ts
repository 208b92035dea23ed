// Knows how and when this page was requested, from the middleware's script tag and from the browser.

export class PageRequest {
  /** When the middleware let the request through. It is 0 for a page of another server, which has no tag. */
  readonly passedAt: number;
  readonly isPost: boolean;
  readonly status: number;
  readonly wasReload = navigationEntry()?.type === 'reload';
  /** The client first asks for the server's state just after this. */
  private readonly clientStartedAt = performance.now();

  /** `tagValue` is the value of the `TAG_ATTRIBUTE`, or empty. */
  constructor(tagValue: string) {
    const [, passedAt = 0, method, status] = tagValue.split(' ');
    this.passedAt = Number(passedAt);
    this.isPost = method === 'POST';
    this.status = Number(status);
  }

  /** When the page was requested, by the server's clock. `serverNow` is from the state that has just arrived. */
  findTime(serverNow: number): number {
    // HTML from a cache has an old time in its tag, so the page catches up or reloads. But a service worker may give
    // the same HTML again, and the page must not reload for ever. So after a reload, the tag's time is not enough.
    if (this.passedAt && !this.wasReload) return this.passedAt;

    // Both clocks count whole milliseconds, and a reload can start in the one in which its round has ended.
    const roundingMs = 2;
    return Math.max(this.passedAt, this.estimateTime(serverNow) + roundingMs);
  }

  /** The clock of another device, such as a phone, may differ from the server's. So it counts only within limits. */
  private estimateTime(serverNow: number): number {
    const byOwnClock = Date.now() - performance.now();

    // The server has read its clock at some moment between the client's start and now.
    const earliest = serverNow - performance.now();
    const latest = serverNow - this.clientStartedAt;
    return Math.min(Math.max(byOwnClock, earliest), latest);
  }
}

export function navigationEntry(): PerformanceNavigationTiming | undefined {
  return performance.getEntriesByType('navigation')[0] as PerformanceNavigationTiming | undefined;
}
