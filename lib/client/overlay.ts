// Shows errors and warnings on top of the page. The overlay itself is webpack-dev-middleware's.
import configureOverlay from 'webpack-dev-middleware/client/overlay';
import {
  type ClientSettings,
  ENDPOINT_PATH,
  type OverlayFilter,
  type ServerState,
} from '../support/page-protocol.js';

const SOURCE = 'gulp-webpack-pipe';
const FRAME = '#webpack-dev-middleware-hot-overlay';
const NOTICE_STYLE =
  'all: initial; position: fixed; right: 0; bottom: 0; z-index: 2147483647; padding: 8px 12px; background: #222; color: #fff; font: 14px sans-serif';

export class Overlay {
  private readonly overlay: ReturnType<typeof configureOverlay>;
  private shown = '';
  private notice?: HTMLElement;

  constructor(private readonly settings: ClientSettings) {
    this.overlay = configureOverlay({ trustedTypesPolicyName: settings.trustedTypesPolicyName });
  }

  /** Only for a page with a bundle. The errors of other pages, such as those of an admin area, are not the user's. */
  catchRuntimeErrors(): void {
    const filter = this.settings.overlay.runtimeErrors;
    // Browsers report this as an error, but it does no harm.
    const byDefault = ({ message }: Error): boolean => !message.startsWith('ResizeObserver loop');
    configureOverlay({
      catchRuntimeError: filter && ((error: Error) => accepts(filter === true ? byDefault : filter, error)),
    });
  }

  /** The errors that the old code threw no longer apply after a round. */
  clearRuntimeErrors(): void {
    whenBodyExists(() => this.overlay.clear('runtime'));
  }

  show({ errors, warnings, lastRoundAt }: ServerState, folder: string): void {
    // An overlay that the user has closed stays closed until the next round.
    const key = JSON.stringify([lastRoundAt, errors, warnings]);
    if (key === this.shown) return;
    this.shown = key;
    for (const error of errors) console.error(error);
    const { overlay: filters } = this.settings;
    const shownErrors = errors.filter((text) => accepts(filters.errors, toProblem(text)));
    const shownWarnings = warnings.filter((text) => accepts(filters.warnings, toProblem(text)));
    whenBodyExists(() => {
      configureOverlay({ openEditorEndpoint: folder + ENDPOINT_PATH.slice(1) });
      if (shownErrors.length > 0) this.overlay.showProblems('errors', shownErrors.map(withLink), SOURCE);
      else this.overlay.showProblems('warnings', shownWarnings.map(withLink), SOURCE);
      // The overlay underlines every path, such as a loader's, although a click opens only those that have a position.
      const view = document.querySelector<HTMLIFrameElement>(FRAME)?.contentDocument;
      const sheet = view?.defaultView && new view.defaultView.CSSStyleSheet();
      sheet?.replaceSync('span:not([data-open-file]) { text-decoration: none !important }');
      if (view && sheet) view.adoptedStyleSheets = [sheet];
    });
  }

  showOutOfDate(): void {
    const notice = (this.notice ??= document.createElement('div'));
    notice.textContent = 'This page is out of date. A reload would send its form again.';
    notice.style.cssText = NOTICE_STYLE;
    notice.onclick = () => notice.remove();
    whenBodyExists(() => document.body.append(notice));
  }
}

/** In a callback of its own, so that a failure in drawing stops no update. */
function whenBodyExists(draw: () => void): void {
  const drawSafely = (): void => void Promise.resolve().then(draw).catch(console.error);
  if (document.body) drawSafely();
  else addEventListener('DOMContentLoaded', drawSafely);
}

/** In webpack-dev-server, a filter gets the problem from webpack's stats. Our texts start with the same facts. */
function toProblem(text: string): Error {
  const [, file = '', loc] = /^(?:Warning: )?(.*\.\w+)(?::(\d+(?::\d+)?))?\n/.exec(text) ?? [];
  return Object.assign(new Error(text), { moduleName: withDot(file), file, loc });
}

/** The overlay makes a link only of a path that starts with a dot or a slash, and has a line and a column. */
function withLink(text: string): string {
  const link = (_: string, start: string, file: string, line = ':1', column = ':1'): string =>
    start + withDot(file) + line + column;
  return text.replace(/^(Warning: |)(.*\.\w+)(:\d+)?(:\d+)?(?=\n)/, link);
}

const withDot = (file: string): string => (/^(?:$|\.{0,2}\/|\w:)/.test(file) ? file : `./${file}`);

/** A filter that throws must not hide the problem. */
function accepts(filter: OverlayFilter, problem: Error): boolean {
  try {
    return typeof filter === 'function' ? filter(problem) : filter;
  } catch (error) {
    console.error(error);
    return true;
  }
}
