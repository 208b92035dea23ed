// Small helpers that the other files of the client share.

/** An update in place that takes longer than this has failed. */
export const UPDATE_TIMEOUT_MS = 5000;
/** The query parameter that makes the browser load a stylesheet again. */
const VERSION_PARAMETER = /[?&]hot-update=\d+$/;

export function warn(text: string): void {
  console.warn(`gulp-webpack-pipe: ${text}`);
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

/** The URL of a file, without a fragment and without what `withNewVersion` has added. */
export function plainUrl(url: string): string {
  return url.replace(/#.*/, '').replace(VERSION_PARAMETER, '');
}

export function withNewVersion(url: string): string {
  return `${url}${url.includes('?') ? '&' : '?'}hot-update=${Date.now()}`;
}

export function fileNameOf(url: string): string {
  const name = new URL(url).pathname.replace(/.*\//, '');
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
