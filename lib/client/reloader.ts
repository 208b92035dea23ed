// Reloads the page, and tries again if its server gave no answer.
import { ENDPOINT_PATH } from '../support/page-protocol.js';
import { say } from './console-messages.js';
import { sleep } from './timers.js';

/** How long a reload waits for a navigation that the user has started, which it would cancel. */
const NAVIGATION_WAIT_MS = 1000;
const ANSWER_TIMEOUT_MS = 5000;
/** The pauses between the questions to a server that is down. */
const FIRST_PAUSE_MS = 400;
const LONGEST_PAUSE_MS = 30_000;

/** What a proxy answers while the back end behind it is down. */
export function isGatewayError(status: number): boolean {
  return [502, 503, 504].includes(status);
}

export class Reloader {
  /** Only the latest attempt goes on. An earlier one stops when it sees that this number has changed. */
  private latestAttempt = 0;
  /** A reload needs a time limit, because browser-sync's proxy never answers a request that came while the back end was down. */
  private answerTimeoutMs = ANSWER_TIMEOUT_MS;
  /** Present once a navigation or a reload has begun. */
  private unloadEvent?: BeforeUnloadEvent;

  /** `isFromOtherServer` is for a page that has not come through the middleware. */
  constructor(private readonly isFromOtherServer: boolean) {
    addEventListener('beforeunload', (event) => {
      this.unloadEvent = event;
    });
    addEventListener('pageshow', () => {
      this.unloadEvent = undefined;
    });
  }

  /** Whether the page has asked "Leave site?", and is still here. */
  private get hasUserCancelled(): boolean {
    return Boolean(this.unloadEvent?.defaultPrevented || this.unloadEvent?.returnValue);
  }

  /** Tells once that the user has cancelled a reload. */
  takeCancellation(): boolean {
    if (!this.hasUserCancelled) return false;

    this.unloadEvent = undefined;
    // This ends the attempt that is still waiting for its server.
    this.latestAttempt += 1;
    return true;
  }

  async reload(): Promise<void> {
    this.latestAttempt += 1;
    const attempt = this.latestAttempt;

    if (this.isFromOtherServer) {
      await refreshCachedFiles();
      // That server's error page would have no client, and so would stay for good. This URL runs no page of the app.
      const isUp = await isAnswering(location.origin + ENDPOINT_PATH, ANSWER_TIMEOUT_MS);
      if (!isUp) return this.reloadWhenServerIsBack();
    }

    // At a later attempt, the event may be that of our own earlier reload.
    const isUserLeaving = this.unloadEvent !== undefined && attempt === 1;
    if (isUserLeaving) await sleep(NAVIGATION_WAIT_MS);

    windowToReload().location.reload();

    // If the reload works, this code ends with the page before the time is over.
    await sleep(this.answerTimeoutMs);
    if (attempt !== this.latestAttempt || this.hasUserCancelled) return;

    this.answerTimeoutMs *= 2;
    await this.reloadWhenServerIsBack();
  }

  async reloadWhenServerIsBack(): Promise<void> {
    const attempt = this.latestAttempt;
    say('info', 'The server of this page is not answering. The page reloads when it is back.');

    let pauseMs = FIRST_PAUSE_MS;
    while (attempt === this.latestAttempt) {
      await sleep(Math.min(pauseMs, LONGEST_PAUSE_MS));

      const timeoutMs = Math.min(pauseMs * 5, LONGEST_PAUSE_MS);
      const isUp = await isAnswering(location.href, timeoutMs);
      if (isUp && attempt === this.latestAttempt) return this.reload();

      pauseMs *= 1.5;
    }
  }
}

/** An about:blank frame that a script has filled would be empty after a reload, so the page around it reloads. */
function windowToReload(): Window {
  let view: Window = window;
  while (view.location.protocol === 'about:' && view.parent !== view) {
    view = view.parent;
  }
  return view;
}

/** Without the middleware's headers, the browser's cache may keep old scripts and stylesheets through a reload. */
async function refreshCachedFiles(): Promise<void> {
  const loadedUrls = performance.getEntriesByType('resource').map(({ name }) => name);
  const signal = AbortSignal.timeout(ANSWER_TIMEOUT_MS);

  const refresh = async (url: string): Promise<void> => {
    const response = await fetch(url, { cache: 'reload', signal });
    await response.blob();
  };
  await Promise.allSettled(loadedUrls.filter(isOwnScriptOrStylesheet).map(refresh));
}

function isOwnScriptOrStylesheet(url: string): boolean {
  if (!url.startsWith(`${location.origin}/`)) return false;
  // The URLs of hot updates and of swapped stylesheets are used only once.
  if (url.includes('hot-update')) return false;

  return /\.(?:css|m?js)$/.test(new URL(url).pathname);
}

async function isAnswering(url: string, timeoutMs: number): Promise<boolean> {
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const response = await fetch(url, { method: 'HEAD', cache: 'no-store', redirect: 'manual', signal });
    return !isGatewayError(response.status);
  } catch {
    return false;
  }
}
