// Small helpers that the other files of the client share.

/** An update in place that takes longer than this has failed. */
export const UPDATE_TIMEOUT_MS = 5000;

export function say(level: 'info' | 'warn', text: string): void {
  console[level](`gulp-webpack-pipe: ${text}`);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

export function withTimeout<Result>(work: Promise<Result>, subject: string): Promise<Result> {
  const timeout = sleep(UPDATE_TIMEOUT_MS).then(() =>
    Promise.reject(new Error(`${subject} did not arrive.`)),
  );
  return Promise.race([work, timeout]);
}

export const navigation = (): PerformanceNavigationTiming | undefined =>
  performance.getEntriesByType('navigation')[0] as PerformanceNavigationTiming | undefined;

/** The clients that run in a window of our origin, by their `siteId`. */
export function pagesIn(view: Window): Record<string, object> {
  return ((view as { __gulp_webpack_pipe_pages__?: Record<string, object> }).__gulp_webpack_pipe_pages__ ??=
    {});
}
