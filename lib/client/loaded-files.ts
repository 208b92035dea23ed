// Keeps a snapshot of each file that the page has loaded, and finds out which of them the server now has another version of.
import type { BuiltNames } from './built-names.js';
import { plainUrl } from './helpers.js';
import type { PageLoad } from './page-load.js';
import { LARGE_FILE_BYTES, pageUrls, type Snapshot, takeSnapshot } from './snapshot.js';

/** Requesting anything else again could have an effect, as with an API or a captcha. */
const STATIC_FILE = /\.(?!(?:php\d?|aspx?|ashx|jsp|cgi|do)$)\w+$/i;
const SKIPPED_INITIATORS = ['audio', 'beacon', 'ping', 'video'];

interface LoadedFile {
  snapshot?: Snapshot;
  /** Until the first snapshot has been taken. */
  pending?: Promise<void>;
  /** Set when a run ended before the first snapshot, which may therefore be newer than what the page has. */
  isUncertain?: boolean;
  cameFromCache?: boolean;
  /** Set for a bundle that hot updates have failed to keep current. */
  isAlwaysChecked?: boolean;
}

export class LoadedFiles {
  private readonly files = new Map<string, LoadedFile>();

  constructor(
    private readonly endpoint: URL,
    private readonly names: BuiltNames,
    private readonly load: PageLoad,
  ) {
    if (load.repeatCache) this.add(load.url, load.timing, { cache: load.repeatCache, mode: 'same-origin' });
    const addAll = (entries: PerformanceEntry[]): void =>
      entries.forEach((entry) => this.addResource(entry as PerformanceResourceTiming));
    addAll(performance.getEntriesByType('resource'));
    new PerformanceObserver((list) => addAll(list.getEntries())).observe({ type: 'resource' });
  }

  /** Whether the page can tell by itself that its HTML has changed. */
  get checksDocument(): boolean {
    return this.files.get(this.load.url)?.snapshot !== undefined;
  }

  /** Files of other servers are not built by the task. */
  isOwn(url: string): boolean {
    return [this.endpoint.origin, location.origin].some((origin) => url.startsWith(`${origin}/`));
  }

  async whenReady(): Promise<void> {
    await Promise.all(Array.from(this.files.values(), async ({ pending }) => pending));
  }

  noteRunEnded(): void {
    for (const file of this.files.values()) if (file.pending) file.isUncertain = true;
  }

  alwaysCheck(url: string): void {
    const file = this.files.get(plainUrl(url));
    if (file) file.isAlwaysChecked = true;
  }

  forget(url: string): void {
    this.files.delete(url);
  }

  /** For after a run. A failed run may have deleted files that the next one brings back, so `ignoreMissing` skips those. */
  findChanged(stylesheets: string[], ignoreMissing: boolean): Promise<string[]> {
    for (const url of stylesheets)
      if (this.isOwn(url) && !this.files.get(url)?.snapshot) this.files.set(url, { isUncertain: true });
    const isDue = (url: string, { snapshot, isAlwaysChecked }: LoadedFile): boolean =>
      isAlwaysChecked || !this.names.getsHotUpdates(url, snapshot?.size ?? -1);
    return this.compare(isDue, ignoreMissing);
  }

  /** For a page that has just loaded: the files of which the browser's cache gave it an old version. */
  findOldInCache(): Promise<string[]> {
    return this.compare((_, file) => Boolean(file.cameFromCache) && !file.snapshot?.passedMiddleware, true);
  }

  /** Call before a reload, which would take old files from the cache where the middleware cannot prevent it. */
  async refreshCache(): Promise<void> {
    const cached = [...this.files].filter(([, { snapshot }]) => snapshot && !snapshot.passedMiddleware);
    await Promise.all(cached.map(([url]) => takeSnapshot(url, { cache: 'reload' })));
  }

  private addResource(entry: PerformanceResourceTiming): void {
    const { name, initiatorType } = entry;
    const isClientRequest = name.startsWith(this.endpoint.href) || name.includes('.hot-update.');
    if (!this.isOwn(name) || isClientRequest || this.files.has(plainUrl(name))) return;
    const { origin, pathname } = new URL(name);
    if (!STATIC_FILE.test(pathname) || SKIPPED_INITIATORS.includes(initiatorType)) return;
    // Code that polls a file often adds another query each time.
    const isData = initiatorType === 'fetch' || initiatorType === 'xmlhttprequest';
    if (isData && [...this.files.keys()].some((url) => url.startsWith(`${origin}${pathname}?`))) return;
    this.add(plainUrl(name), entry);
  }

  private add(url: string, timing?: PerformanceResourceTiming, init?: RequestInit): void {
    if (this.files.has(url)) return;
    const file: LoadedFile = { cameFromCache: timing && timing.transferSize < timing.encodedBodySize };
    this.files.set(url, file);
    if (url === this.load.url || timing?.initiatorType.endsWith('frame')) pageUrls.add(url);
    // The cache has the very version that the page got. But the page may not read that copy of another origin's file.
    const cache = url.startsWith(`${location.origin}/`) ? 'force-cache' : 'no-store';
    file.pending = takeSnapshot(url, init ?? { cache }).then((snapshot) => {
      file.pending = undefined;
      this.keep(url, file, snapshot);
    });
  }

  private keep(url: string, file: LoadedFile, snapshot: Snapshot | undefined): void {
    file.snapshot = snapshot;
    // Browsers do not list what a stylesheet of another origin has imported.
    if (url.startsWith(`${location.origin}/`)) return;
    const imports = snapshot?.imports.map((target) => new URL(target, url).href) ?? [];
    for (const imported of imports) if (this.isOwn(imported)) this.add(imported);
  }

  private async compare(
    isDue: (url: string, file: LoadedFile) => boolean,
    ignoreMissing: boolean,
  ): Promise<string[]> {
    await this.whenReady();
    const due = [...this.files].filter(
      ([url, file]) => (file.snapshot || file.isUncertain) && isDue(url, file),
    );
    const results = await Promise.all(due.map(([url, file]) => this.hasChanged(url, file, ignoreMissing)));
    return due.filter((_, index) => results[index]).map(([url]) => url);
  }

  private async hasChanged(url: string, file: LoadedFile, ignoreMissing: boolean): Promise<boolean> {
    const before = file.isUncertain ? undefined : file.snapshot;
    // An ETag can miss what gulp.dest wrote, but the server asks for a reload in that case.
    if (before?.etag && before.size > LARGE_FILE_BYTES && !/\.css\b/.test(url) && url !== this.load.url) {
      const head = await takeSnapshot(url, { cache: 'no-store', method: 'HEAD' });
      if (head?.etag === before.etag) return false;
    }
    const now = await takeSnapshot(url, { cache: 'reload' });
    if (now?.isMissing && ignoreMissing) return false;
    // The HTML keeps its snapshot, so that the reload knows that it may wait for the server.
    if (!now && url === this.load.url) return true;
    file.isUncertain = false;
    this.keep(url, file, now);
    if (!before || !now) return true;
    if (before.contents === now.contents) return false;
    if (!before.contents.includes('<')) return true;

    // Generated HTML may differ in every response, as with a nonce. Only the parts that are stable count.
    const partsOf = (snapshot?: Snapshot): string[] =>
      this.names.withoutVersions(snapshot?.contents ?? '').split('<');
    const [old, fresh] = [partsOf(before), partsOf(now)];
    if (old.length !== fresh.length) return true;
    if (old.every((part, index) => part === fresh[index])) return false;
    const again = partsOf(await takeSnapshot(url, { cache: 'no-store' }));
    return (
      fresh.some((part, index) => part !== old[index] && part === again[index]) || again.length !== old.length
    );
  }
}
