// Decides what a Bundler prints.
import type { Compiler, Configuration } from 'webpack';
import { displayPath } from '../support/paths.js';
import { diskPluginsOf } from './disk-plugins.js';
import type { EngineFormat } from './format-problem.js';
import { isShown, log, logWarning } from './log.js';
import { showProgress } from './progress.js';
import type { OnWrite } from './status-line.js';
import { onlyWarnings, summarize, type Summary } from './summary.js';

interface ReportOptions {
  quiet?: boolean;
  progress?: boolean;
  writeToDisk?: boolean;
}

export class Reporter {
  readonly #options: ReportOptions;
  readonly #onWrite: OnWrite;
  readonly #said = new Set<string>();
  #setsStats: boolean[] = [];

  constructor(options: ReportOptions, onWrite: OnWrite) {
    this.#onWrite = onWrite;
    this.#options = options;
  }

  attach(compilers: Compiler[], configs: Configuration[], sourcemaps: boolean): void {
    this.#setsStats = configs.map((config) => config.stats !== undefined);
    const { quiet, progress } = this.#options;
    const wantsProgress = progress ?? (!quiet && process.stderr.isTTY && !compilers.some(hasProgressPlugin));
    if (wantsProgress && isShown('info')) showProgress(compilers, this.#onWrite);
    if (sourcemaps && configs.some(({ devtool }) => JSON.stringify(devtool ?? '').includes('eval'))) {
      this.warnOnce(
        'An "eval" devtool keeps its maps inside the code, where gulp cannot reach them, so these scripts ' +
          "have no file.sourceMap. Use devtool: 'source-map', or leave devtool out.",
      );
    }
    if (this.#options.writeToDisk) return;
    for (const name of compilers.flatMap(diskPluginsOf)) {
      this.warnOnce(
        `${name} works on the files in output.path, but webpack writes to memory, so it finds none or old ones. ` +
          'Set the option writeToDisk: true.',
      );
    }
    if (configs.some((config) => config.output?.clean)) {
      this.warnOnce(
        "output.clean does not reach gulp.dest's folder, because webpack writes to memory. " +
          'Delete the folder in an earlier task, or the paths in `removed` of the "build" event.',
      );
    }
  }

  summarize(report: Summary, engine: EngineFormat): void {
    if (this.#options.quiet) return;
    const level = isShown('info') ? 'info' : 'warn';
    const text = level === 'info' ? summarize(report, this.#setsStats, engine) : onlyWarnings(report, engine);
    if (text) log(level, text);
  }

  warn(text: string): void {
    if (!this.#options.quiet) logWarning(text);
  }

  warnOnce(text: string, topic = text): void {
    if (!this.#said.has(topic)) this.warn(text);
    this.#said.add(topic);
  }

  warnOfLeftOut(file: string): void {
    this.warnOnce(
      `${displayPath(file)} still exists but was not piped in this time, so its files can be listed in \`removed\`. ` +
        'A Bundler wants all its entries in every run: take out `since` or gulp-changed, and use `changedOnly`.',
      'left out',
    );
  }
}

function hasProgressPlugin({ options, webpack }: Compiler): boolean {
  return options.plugins.some((plugin) => plugin instanceof webpack.ProgressPlugin);
}
