// Runs in the page, before each entry. webpack-dev-middleware's client applies updates and shows the overlay.

type Style = { name: string; version: number };
type Files = Record<string, { stamp: string; styles: Record<string, Style> }>;
type Message = { action: string; name?: string; hash?: string; files?: Files };

declare const __resourceQuery: string;
declare const __webpack_hash__: string;
declare const __webpack_runtime_id__: string;
declare const __webpack_public_path__: string;
declare const module: { hot: { addStatusHandler(handler: (status: string) => void | Promise<void>): void } };
declare const __gulp_webpack_pipe_hot_client__: {
  setOptionsAndConnect(options: Record<string, string>): void;
  subscribe(handler: (message: Message) => void, options: { all: boolean }): void;
};

/** What all bundles of a page share. */
interface PageState {
  files: Files;
  /** Settles when the last bundle in line has downloaded its update. */
  downloads: Promise<void>;
}

if (typeof document !== 'undefined') connect(new URLSearchParams(__resourceQuery));

function connect(query: URLSearchParams): void {
  const globals = window as unknown as Record<string, unknown>;
  const page = (globals.__gulp_webpack_pipe__ ??= { files: {}, downloads: Promise.resolve() }) as PageState;
  const [name, callbackName] = [query.get('name') ?? '', query.get('callback') ?? ''];
  const callback = globals[callbackName];
  const server = new URL(
    (document.currentScript as HTMLScriptElement | null)?.src || location.href,
    location.href,
  );
  let wantedHash: string | undefined;
  let endDownload = (): void => {};

  module.hot.addStatusHandler(async (status) => {
    if (status === 'apply') remember(name, '');
    if (status === 'idle') dropOldStyles(page);
    if (status !== 'check') return status === 'prepare' ? undefined : endDownload();
    await Promise.resolve();
    const attempt = [__webpack_hash__, wantedHash, page.files[name.split('/')[0] ?? '']?.stamp].join();
    if (remember(name, attempt) === attempt) return stayAsItIs();
    // The updates are not at a publicPath that leads to another server.
    if (new URL(__webpack_public_path__, location.href).origin !== server.origin) return reload();
    // Each entry has a runtime of its own, and all of them take updates through one global. So they take turns.
    const before = page.downloads;
    page.downloads = new Promise((resolve) => (endDownload = resolve));
    await before;
    globals[callbackName] = callback;
  });

  __gulp_webpack_pipe_hot_client__.subscribe(
    (message) => {
      if (message.name === name) wantedHash = message.hash;
      if (message.files) showFiles(message.files, page);
    },
    { all: true },
  );
  __gulp_webpack_pipe_hot_client__.setOptionsAndConnect({
    name,
    path: server.origin + (query.get('path') ?? ''),
    connect: query.get('connect') ?? '',
  });
}

/** Keeps a value across reloads, and gives the one before. */
function remember(name: string, value: string): string | null {
  const key = `gulp-webpack-pipe ${name} ${__webpack_runtime_id__}`;
  try {
    const before = sessionStorage.getItem(key);
    sessionStorage.setItem(key, value);
    return before;
  } catch {
    return null;
  }
}

/** A reload has brought the same old bundle, and so would any further one. */
function stayAsItIs(): Promise<void> {
  console.warn('gulp-webpack-pipe: this page loads a bundle that is no longer built, so it gets no updates.');
  return new Promise(() => {});
}

function reload(): Promise<void> {
  location.reload();
  return new Promise(() => {});
}

/** The server sends a state and not its changes, so a message that was missed does no harm. */
function showFiles(files: Files, page: PageState): void {
  for (const [bundler, { stamp, styles }] of Object.entries(files)) {
    const shown = page.files[bundler];
    page.files[bundler] = { stamp, styles };
    if (!shown) continue;
    if (shown.stamp !== stamp) return void reload();
    for (const [key, style] of Object.entries(styles)) {
      const old = shown.styles[key];
      if (old && old.version !== style.version) swap(style);
    }
  }
}

/** In place, since the extracting plugins' own updates copy a link, and would copy an old one beside a new one. */
function swap({ name, version }: Style): void {
  for (const { link, folder, file, query } of linksLike(name)) {
    // Under another hash it may be another folder's file. If that has none of the new name, a reload sorts it out.
    if (file !== name) link.addEventListener('error', () => void reload(), { once: true });
    query.set('hot', String(version));
    link.setAttribute('href', `${folder}${encodeURIComponent(name)}?${query.toString()}`);
  }
}

/** Rspack's own update adds a link with the hash that the stylesheet had before. */
function dropOldStyles({ files }: PageState): void {
  const folderOf = ({ link }: { link: HTMLLinkElement }): string => new URL('.', link.href).href;
  for (const { name } of Object.values(files).flatMap(({ styles }) => Object.values(styles))) {
    const links = linksLike(name);
    const current = links.filter(({ file }) => file === name).map(folderOf);
    for (const each of links) if (each.file !== name && current.includes(folderOf(each))) each.link.remove();
  }
}

/** The links to a stylesheet, under any hash. */
function linksLike(
  name: string,
): { link: HTMLLinkElement; folder: string; file: string; query: URLSearchParams }[] {
  const withoutHash = (text: string): string => text.replace(/[\da-f]{8,}/g, '');
  return Array.from(document.querySelectorAll<HTMLLinkElement>('link[rel~="stylesheet"][href]'), (link) => {
    const [, folder = '', file = '', query] =
      /^([^?#]*\/)?([^?#]*)(\?[^#]*)?/.exec(link.getAttribute('href') ?? '') ?? [];
    return { link, folder, file: decoded(file), query: new URLSearchParams(query) };
  }).filter(({ file }) => withoutHash(file) === withoutHash(name));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
