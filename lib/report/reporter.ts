// Decides what a Bundler prints.
import type { Compiler, Configuration } from 'webpack';
import { displayPath } from '../support/paths.js';
import { diskPluginsOf } from './disk-plugins.js';
import type { EngineFormat } from './format-problem.js';
import { isShown, log, logWarning } from './log.js';
import { showProgress } from './progress.js';
import type { OnWrite } from './status-line.js';
import { summarize, type Summary } from './summary.js';
import type { WatchLog } from './watch-log.js';

interface ReportOptions {
  quiet?: boolean;
  progress?: boolean;
  writeToDisk?: boolean;
}

export class Reporter {
  /** Set during a run of bundler.watch(). */
  #watchLog?: WatchLog;
  readonly #options: ReportOptions;
  readonly #onWrite: OnWrite;
  readonly #said = new Set<string>();
  #setsStats: boolean[] = [];

  constructor(options: ReportOptions, onWrite: OnWrite) {
    this.#onWrite = onWrite;
    this.#options = options;
  }

  useWatchLog(watchLog: WatchLog | undefined): void {
    this.#watchLog = watchLog;
  }

  attach(compilers: Compiler[], configs: Configuration[], sourcemaps: boolean, engine: EngineFormat): void {
    this.#setsStats = configs.map((config) => config.stats !== undefined);
    const { quiet, progress } = this.#options;
    const wantsProgress = progress ?? (!quiet && process.stderr.isTTY && !compilers.some(hasProgressPlugin));
    if (wantsProgress && isShown('info')) showProgress(compilers, engine.name, this.#onWrite);
    if (sourcemaps && configs.some(({ devtool }) => JSON.stringify(devtool ?? '').includes('eval'))) {
      this.warnOnce(
        'An "eval" devtool puts the source maps inside the code, where gulp cannot use them, so your scripts ' +
          "have no file.sourceMap. Use devtool: 'source-map', or leave devtool out.",
      );
    }
    if (this.#options.writeToDisk) return;
    for (const name of compilers.flatMap(diskPluginsOf)) {
      this.warnOnce(
        `${name} reads the files in output.path, but the output is kept in memory. That plugin will find no files, or old ones. ` +
          'Set the option writeToDisk: true.',
      );
    }
    if (configs.some((config) => config.output?.clean)) {
      this.warnOnce(
        'output.clean does not clean the folder of gulp.dest, because the output is kept in memory. ' +
          'Delete that folder in an earlier task, or delete the files that the "build" event lists in `removed`.',
      );
    }
  }

  summarize(report: Summary, engine: EngineFormat): void {
    if (this.#options.quiet) return;
    const watchLog = this.#watchLog;
    // `gulp -LL` shows only warnings.
    const showsInfo = isShown('info');
    const listsFiles = showsInfo && (watchLog?.listsFiles ?? true);
    const text = summarize(report, {
      engine,
      setsStats: showsInfo ? this.#setsStats : [],
      listsFiles,
      watchLog,
    });
    if (text) log(showsInfo ? 'info' : 'warn', text);
  }

  warn(text: string): void {
    if (this.#options.quiet) return;

    const isNew = this.#watchLog?.isNewWarning(text) ?? true;
    if (isNew) logWarning(text);
  }

  warnOnce(text: string, topic = text): void {
    if (!this.#said.has(topic)) this.warn(text);
    this.#said.add(topic);
  }

  informOnce(text: string): void {
    if (!this.#options.quiet && !this.#said.has(text)) log('info', text);
    this.#said.add(text);
  }

  warnOfLeftOut(file: string): void {
    this.warnOnce(
      `${displayPath(file)} still exists but was not piped in this time, so its output counts as removed. ` +
        'A Bundler needs all its entries in every run. Remove `since` or gulp-changed, and set the option changedOnly: true instead.',
      'left out',
    );
  }
}

function hasProgressPlugin({ options, webpack }: Compiler): boolean {
  return options.plugins.some((plugin) => plugin instanceof webpack.ProgressPlugin);
}
