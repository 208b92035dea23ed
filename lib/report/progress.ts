import type { Compiler } from 'webpack';
import { LAST_TAP } from '../support/constants.js';
import { logInfo } from './log.js';

const CLEAR_LINE = '\r\x1b[2K';
const PLAIN_STEP = 25;

interface Display {
  show(percent: number, activity: string): void;
  clear(): void;
}

/** Shows the progress of all compilers as one figure. */
export function showProgress(compilers: Compiler[]): void {
  const display = process.stderr.isTTY ? updatingLine() : plainLines();
  const fractions = compilers.map(() => 0);

  compilers.forEach((compiler, index) => {
    // ProgressPlugin also reports on the cache after a build, which would leave a line behind.
    let running = false;
    const start = (): void => {
      running = true;
      fractions[index] = 0;
    };
    const finish = (): void => {
      running = false;
      fractions[index] = 1;
      display.clear();
    };
    compiler.hooks.run.tap(LAST_TAP, start);
    compiler.hooks.watchRun.tap(LAST_TAP, start);
    compiler.hooks.done.tap(LAST_TAP, finish);
    compiler.hooks.failed.tap(LAST_TAP, finish);
    compiler.hooks.shutdown.tap(LAST_TAP, finish);

    new compiler.webpack.ProgressPlugin((fraction, activity) => {
      if (!running) return;
      fractions[index] = fraction;
      display.show(Math.floor((100 * fractions.reduce((a, b) => a + b)) / fractions.length), activity);
    }).apply(compiler);
  });
}

function updatingLine(): Display {
  let shown = '';
  const write = (line: string): void => {
    if (line !== shown) process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    shown = line;
  };
  return { show: (percent, activity) => write(`webpack ${percent}% ${activity}`), clear: () => write('') };
}

function plainLines(): Display {
  let shownStep = -1;
  return {
    show(percent, activity) {
      const step = Math.floor(percent / PLAIN_STEP);
      if (step <= shownStep) return;
      shownStep = step;
      logInfo(`webpack ${percent}% ${activity}`.trim());
    },
    clear() {
      shownStep = -1;
    },
  };
}
