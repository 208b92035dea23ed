// Writes the summary of a build.
import path from 'node:path';
import type { MultiStats, Stats, StatsOptions } from 'webpack';
import { toSlashes } from '../support/paths.js';
import { usesColor } from './color.js';
import type { EngineFormat } from './format-problem.js';
import { describeWarnings } from './problems.js';
import type { WatchLog } from './watch-log.js';

export interface Summary {
  stats: Stats | MultiStats;
  assets: readonly { base: string; path: string; contents: Buffer }[];
  total?: number;
}

interface SummaryStyle {
  engine: EngineFormat;
  setsStats: boolean[];
  listsFiles: boolean;
  watchLog?: WatchLog;
}

const MAX_LISTED_FILES = 30;

/** webpack's own text for the configs that set `stats`, and a short list of files and warnings for the others. */
export function summarize({ stats, assets, total = assets.length }: Summary, style: SummaryStyle): string {
  const builds = 'stats' in stats ? stats.stats : [stats];
  const own = builds.filter((_, index) => style.setsStats[index]);
  const plain = builds.filter((build) => !own.includes(build));
  const list =
    style.listsFiles && plain.length > 0 && `${style.engine.name} ${describeAssets(plain, assets, total)}`;
  const warnings = describeWarnings(plain, style.engine, style.watchLog);
  return [...own.map(webpackSummary), list, ...warnings].filter(Boolean).join('\n\n');
}

function webpackSummary(stats: Stats): string {
  const given = stats.compilation.options.stats as StatsOptions;
  // Errors are printed by whoever gets the PluginError.
  return stats
    .toString({ colors: usesColor(), ...given, ...(stats.hasErrors() && { errors: false }) })
    .trim();
}

function describeAssets(builds: Stats[], assets: Summary['assets'], total: number): string {
  const latest = builds.reduce((a, b) => (b.endTime > a.endTime ? b : a));
  const rows = assets.slice(0, MAX_LISTED_FILES).map(({ base, path: file, contents }) => ({
    name: toSlashes(path.relative(base, file)),
    size: describeSize(contents.length),
  }));
  const width = Math.max(...rows.map(({ name }) => name.length));
  const size = describeSize(assets.reduce((sum, { contents }) => sum + contents.length, 0));
  const count = total === 1 ? '1 file' : `${total} files`;
  const what = assets.length === total ? `built ${count}` : `changed ${assets.length} of ${count}`;
  return [
    `${what} (${size}) in ${latest.endTime - latest.startTime} ms`,
    ...rows.map(({ name, size }) => `  ${name.padEnd(width)}  ${size}`),
    ...(assets.length > rows.length ? [`  and ${assets.length - rows.length} more`] : []),
  ].join('\n');
}

function describeSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 1024 ** 2 ? `${(bytes / 1024).toFixed(1)} KiB` : `${(bytes / 1024 ** 2).toFixed(1)} MiB`;
}
