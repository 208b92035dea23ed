// Shows errors and warnings on top of the page. The overlay itself is webpack-dev-middleware's.
import configureOverlay from 'webpack-dev-middleware/client/overlay';
import { type ClientSettings, ENDPOINT_PATH, type ServerState } from '../support/page-protocol.js';
import { passesFilter, toFilterArgument, withLinkToFile } from './problem-texts.js';

/** The overlay keeps the problems of each source apart. */
const OUR_SOURCE = 'gulp-webpack-pipe';
const RUNTIME_SOURCE = 'runtime';
const FRAME_SELECTOR = '#webpack-dev-middleware-hot-overlay';
const NOTICE_STYLE =
  'all: initial; position: fixed; right: 0; bottom: 0; z-index: 2147483647; padding: 8px 12px; background: #222; color: #fff; font: 14px sans-serif';

export class Overlay {
  private readonly overlay: ReturnType<typeof configureOverlay>;
  private readonly filters: ClientSettings['overlay'];
  /** The last round and its problems, as JSON. */
  private lastShown = '';
  private notice?: HTMLElement;

  constructor({ overlay, trustedTypesPolicyName }: ClientSettings) {
    this.filters = overlay;
    this.overlay = configureOverlay({ trustedTypesPolicyName });
  }

  /** Only for a page with a bundle. The errors of other pages, such as those of an admin area, are not the user's. */
  catchRuntimeErrors(): void {
    const setting = this.filters.runtimeErrors;
    const filter = setting === true ? isRealError : setting;
    const isShown = (error: Error): boolean => passesFilter(filter, error);
    configureOverlay({ catchRuntimeError: filter ? isShown : false });
  }

  /** The errors that the old code threw no longer apply after a round. */
  clearRuntimeErrors(): void {
    whenBodyExists(() => this.overlay.clear(RUNTIME_SOURCE));
  }

  /** A click on a file's name sends a request to `secretFolder`. */
  show({ errors, warnings, lastRoundAt }: ServerState, secretFolder: string): void {
    // An overlay that the user has closed stays closed until the next round.
    const shown = JSON.stringify([lastRoundAt, errors, warnings]);
    if (shown === this.lastShown) return;
    this.lastShown = shown;

    for (const error of errors) console.error(error);

    const shownErrors = errors.filter((text) => passesFilter(this.filters.errors, toFilterArgument(text)));
    const shownWarnings = warnings.filter((text) =>
      passesFilter(this.filters.warnings, toFilterArgument(text)),
    );
    whenBodyExists(() => this.draw(shownErrors, shownWarnings, secretFolder));
  }

  showOutOfDate(): void {
    this.notice ??= document.createElement('div');

    const { notice } = this;
    notice.textContent = 'This page is out of date. A reload would send its form again.';
    notice.style.cssText = NOTICE_STYLE;
    notice.onclick = () => notice.remove();
    whenBodyExists(() => document.body.append(notice));
  }

  private draw(errors: string[], warnings: string[], secretFolder: string): void {
    configureOverlay({ openEditorEndpoint: secretFolder + ENDPOINT_PATH.slice(1) });

    if (errors.length > 0) {
      this.overlay.showProblems('errors', errors.map(withLinkToFile), OUR_SOURCE);
    } else {
      // An empty list takes our problems off the overlay.
      this.overlay.showProblems('warnings', warnings.map(withLinkToFile), OUR_SOURCE);
    }
    underlineOnlyLinks();
  }
}

/** Browsers report "ResizeObserver loop completed" as an error, but it does no harm. */
function isRealError({ message }: Error): boolean {
  return !message.startsWith('ResizeObserver loop');
}

/** The overlay underlines every path, such as a loader's, although a click opens only those that have a position. */
function underlineOnlyLinks(): void {
  const frameDocument = document.querySelector<HTMLIFrameElement>(FRAME_SELECTOR)?.contentDocument;
  if (!frameDocument?.defaultView) return;

  const sheet = new frameDocument.defaultView.CSSStyleSheet();
  sheet.replaceSync('span:not([data-open-file]) { text-decoration: none !important }');
  frameDocument.adoptedStyleSheets = [sheet];
}

/** Drawing fails if the page's Trusted Types forbid our policy. It runs in a promise of its own, so that this stops no update. */
function whenBodyExists(draw: () => void): void {
  const drawSafely = (): void => {
    Promise.resolve().then(draw).catch(console.error);
  };

  if (document.body) {
    drawSafely();
  } else {
    addEventListener('DOMContentLoaded', drawSafely);
  }
}
