// Reloads the page, and tries again if its server gave no answer.
import { ENDPOINT_PATH } from '../support/page-protocol.js';
import { say, sleep } from './helpers.js';

/** What a proxy answers while the back end behind it is down. */
export const GATEWAY_ERRORS = [502, 503, 504];
/** How long a reload waits for a navigation that the user has started, which it would cancel. */
const NAVIGATION_WAIT_MS = 1000;
const [ANSWER_MS, FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [5000, 400, 30_000];

export class Reloader {
  private attempts = 0;
  /** browser-sync's proxy never answers a request that came while the back end was down. */
  private answerTimeoutMs = ANSWER_MS;
  private leaving?: BeforeUnloadEvent;

  constructor(private readonly isOfOtherServer: boolean) {
    addEventListener('beforeunload', (event) => (this.leaving = event));
    addEventListener('pageshow', () => (this.leaving = undefined));
  }

  /** Whether the page has asked "Leave site?", and is still here. */
  private get hasAskedUser(): boolean {
    return Boolean(this.leaving?.defaultPrevented || this.leaving?.returnValue);
  }

  /** Tells once that the user has cancelled a reload. */
  takeCancellation(): boolean {
    if (!this.hasAskedUser) return false;

    this.leaving = undefined;
    // This ends the attempt that is still waiting for its server.
    this.attempts++;
    return true;
  }

  async reload(): Promise<void> {
    const attempt = ++this.attempts;
    if (this.isOfOtherServer && !(await prepareOtherServer())) return this.reloadWhenServerIsBack();
    if (this.leaving && attempt === 1) await sleep(NAVIGATION_WAIT_MS);
    // A frame that a script has filled would be empty after a reload.
    let target: Window = window;
    while (target.location.protocol === 'about:' && target.parent !== target) target = target.parent;
    target.location.reload();
    await sleep(this.answerTimeoutMs);
    if (attempt !== this.attempts || this.hasAskedUser) return;
    this.answerTimeoutMs *= 2;
    await this.reloadWhenServerIsBack();
  }

  async reloadWhenServerIsBack(): Promise<void> {
    const attempt = this.attempts;
    say('info', 'The server of this page is not answering. The page reloads when it is back.');
    for (let pause = FIRST_PAUSE_MS; attempt === this.attempts; pause *= 1.5) {
      await sleep(Math.min(pause, LONGEST_PAUSE_MS));
      if ((await answers(location.href, Math.min(pause * 5, LONGEST_PAUSE_MS))) && attempt === this.attempts)
        return this.reload();
    }
  }
}

/**
 * Where no middleware adds the client, an error page would stay for good, and the browser's cache may keep old files.
 * So this loads the scripts and stylesheets that the reload will need, and asks for a URL that is no page of the app.
 */
async function prepareOtherServer(): Promise<boolean> {
  const urls = performance.getEntriesByType('resource').map(({ name }) => name);
  const own = urls.filter((url) => url.startsWith(`${location.origin}/`) && !url.includes('hot-update'));
  const files = own.filter((url) => /\.(?:css|m?js)$/.test(new URL(url).pathname));
  const signal = AbortSignal.timeout(ANSWER_MS);
  await Promise.allSettled(files.map(async (url) => (await fetch(url, { cache: 'reload', signal })).blob()));
  return answers(location.origin + ENDPOINT_PATH, ANSWER_MS);
}

async function answers(url: string, timeoutMs: number): Promise<boolean> {
  const options = { method: 'HEAD', cache: 'no-store', redirect: 'manual' } as const;
  const answer = await fetch(url, { ...options, signal: AbortSignal.timeout(timeoutMs) }).catch(() => {});
  return Boolean(answer && !GATEWAY_ERRORS.includes(answer.status));
}
