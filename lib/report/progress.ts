// Shows the progress of all compilers as one percentage.
import type { Compiler } from 'webpack';
import { LAST_TAP } from '../support/constants.js';
import { log } from './log.js';
import { type OnWrite, showStatus, type StatusOwner } from './status-line.js';

const PLAIN_STEP = 25;

interface Display {
  show(percent: number, activity: string): void;
  clear(): void;
}

export function showProgress(compilers: Compiler[], engine: string, onWrite: OnWrite): void {
  const display = process.stderr.isTTY
    ? updatingLine({ engine, name: nameOf(compilers), onWrite })
    : plainLines(engine);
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
    const { run, watchRun, done, failed, shutdown } = compiler.hooks;
    for (const hook of [run, watchRun]) hook.tap(LAST_TAP, start);
    for (const hook of [done, failed, shutdown]) hook.tap(LAST_TAP, finish);

    new compiler.webpack.ProgressPlugin((fraction, activity) => {
      if (!running) return;
      fractions[index] = fraction;
      display.show(Math.floor((100 * fractions.reduce((a, b) => a + b)) / fractions.length), activity);
    }).apply(compiler);
  });
}

/** The configs' names, or else their first entries'. */
function nameOf(compilers: Compiler[]): string {
  const names = compilers.map(({ options: { name, entry } }) => name ?? Object.keys(entry)[0] ?? 'build');
  return [...new Set(names)].join('+');
}

function updatingLine(build: StatusOwner): Display {
  return {
    show: (percent, activity) => showStatus(build, `${percent}% ${activity}`),
    clear: () => showStatus(build),
  };
}

function plainLines(engine: string): Display {
  let shownStep = -1;
  return {
    show(percent, activity) {
      const step = Math.floor(percent / PLAIN_STEP);
      if (step <= shownStep) return;
      shownStep = step;
      log('info', `${engine} ${percent}% ${activity}`.trim());
    },
    clear() {
      shownStep = -1;
    },
  };
}
