// Fetches one file of the page, and describes its contents so that two versions can be compared.
import { CHECK_ACCEPT, TIMING_NAME } from '../support/page-protocol.js';

const CSS_IMPORT = /@import\s*(?:url\(\s*)?["']?([^"'\s);]+)/g;
/** Below this size, downloading a file again is as quick as asking for its ETag. */
export const LARGE_FILE_BYTES = 100_000;

/** browser-sync's proxy never answers a request that came while the back end was down, so the page has to ask again. */
const FIRST_TIMEOUT_MS = 5000;

/** The URLs that the browser has loaded as a page or a frame. */
export const pageUrls = new Set<string>();

export interface Snapshot {
  isMissing: boolean;
  /** The text of HTML, and a checksum of anything else. */
  contents: string;
  size: number;
  etag: string | null;
  /** The URLs that a stylesheet imports. */
  imports: string[];
  /** Whether the middleware saw the response, and so made sure that the browser does not reuse it. */
  passedMiddleware: boolean;
}

/** Gives nothing if the page may not read the file, or the server is down. */
export async function takeSnapshot(
  url: string,
  init: RequestInit,
  timeoutMs = FIRST_TIMEOUT_MS,
): Promise<Snapshot | undefined> {
  // browser-sync adds its script to a page only for a request that asks for HTML.
  const accept = pageUrls.has(url) ? `text/html, ${CHECK_ACCEPT}` : CHECK_ACCEPT;
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const response = await fetch(url, { headers: { accept }, signal, ...init });
    const { ok, headers } = response;
    const bytes = new Uint8Array(await response.arrayBuffer());
    const textIf = (type: string): string =>
      headers.get('content-type')?.startsWith(type) ? new TextDecoder().decode(bytes) : '';
    return {
      isMissing: !ok,
      contents: ok ? textIf('text/html') || checksum(bytes) : '',
      size: bytes.length,
      etag: headers.get('etag'),
      imports: Array.from(textIf('text/css').matchAll(CSS_IMPORT), ([, target = '']) => target),
      passedMiddleware: headers.get('server-timing')?.includes(TIMING_NAME) ?? false,
    };
  } catch {
    // Each try gets longer, so that a slow server can answer in the end.
    return signal.aborted ? takeSnapshot(url, init, timeoutMs * 2) : undefined;
  }
}

/** FNV-1a. The browser's own digests are missing on a page that is not on https or localhost. */
function checksum(bytes: Uint8Array): string {
  let sum = 0x811c9dc5;
  for (let index = 0; index < bytes.length; index++)
    sum = Math.imul(sum ^ (bytes[index] as number), 0x01000193);
  return `${bytes.length} ${sum}`;
}
