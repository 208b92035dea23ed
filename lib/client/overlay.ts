// Shows errors and warnings on top of the page. The overlay itself is webpack-dev-middleware's.
import configureOverlay from 'webpack-dev-middleware/client/overlay';
import type { ClientSettings, OverlayFilter, ServerState } from '../support/page-protocol.js';

const SOURCE = 'gulp-webpack-pipe';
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

  show({ errors, warnings, lastRoundAt }: ServerState): void {
    // An overlay that the user has closed stays closed until the next round.
    const key = JSON.stringify([lastRoundAt, errors, warnings]);
    if (key === this.shown) return;
    this.shown = key;
    for (const error of errors) console.error(error);
    const { overlay: filters } = this.settings;
    const shownErrors = errors.filter((text) => accepts(filters.errors, toProblem(text)));
    const shownWarnings = warnings.filter((text) => accepts(filters.warnings, toProblem(text)));
    whenBodyExists(() => {
      if (shownErrors.length > 0) this.overlay.showProblems('errors', shownErrors, SOURCE);
      else this.overlay.showProblems('warnings', shownWarnings, SOURCE);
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
  return Object.assign(new Error(text), { moduleName: file.replace(/^(?=\w[^:])/, './'), file, loc });
}

/** A filter that throws must not hide the problem. */
function accepts(filter: OverlayFilter, problem: Error): boolean {
  try {
    return typeof filter === 'function' ? filter(problem) : filter;
  } catch (error) {
    console.error(error);
    return true;
  }
}
