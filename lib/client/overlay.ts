// Shows errors and warnings on top of the page. The overlay itself is webpack-dev-middleware's.
import configureOverlay from 'webpack-dev-middleware/client/overlay';
import type { BundleState, ClientOptions, OverlayFilter } from '../support/page-protocol.js';

const SOURCE = 'gulp-webpack-pipe';

export class Overlay {
  private readonly overlay: ReturnType<typeof configureOverlay>;
  private shown = '';

  constructor(private readonly filters: ClientOptions['overlay']) {
    this.overlay = configureOverlay({ catchRuntimeError: filters.runtimeErrors });
  }

  /** The errors that the old code threw no longer apply after a run. */
  clearRuntimeErrors(): void {
    this.overlay.clear('runtime');
  }

  show(bundles: BundleState[], runAt: number): void {
    const all = (kind: 'errors' | 'typeErrors' | 'warnings'): string[] => [
      ...new Set(bundles.flatMap((each) => each[kind] ?? [])),
    ];
    const [errors, warnings] = [[...all('errors'), ...all('typeErrors')], all('warnings')];
    // An overlay that the user has closed stays closed until the next run.
    const key = JSON.stringify([runAt, errors, warnings]);
    if (key === this.shown) return;
    this.shown = key;
    for (const error of errors) console.error(error);
    const shownErrors = errors.filter(toPredicate(this.filters.errors));
    const shownWarnings = warnings.filter(toPredicate(this.filters.warnings));
    const render = (): void => {
      if (shownErrors.length > 0) this.overlay.showProblems('errors', shownErrors, SOURCE);
      else this.overlay.showProblems('warnings', shownWarnings, SOURCE);
    };
    if (document.body) render();
    else addEventListener('DOMContentLoaded', render);
  }
}

function toPredicate(filter: OverlayFilter): (message: string) => boolean {
  return (message) => (typeof filter === 'function' ? filter(new Error(message)) : filter);
}
