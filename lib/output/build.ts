// Turns webpack's stats into a finished build: its files, its error, or both.
import type { MultiStats, Stats } from 'webpack';
import { adapterFor } from '../engine/engine.js';
import type { PipedFile } from '../input/collect.js';
import { type BuildError, toFailure, withHidden } from '../report/errors.js';
import { compilationFailure } from '../report/problems.js';
import type { WatchLog } from '../report/watch-log.js';
import { compareText } from '../support/paths.js';
import { hotManifestsLast, type Asset, collectAssets, isHotUpdate, type ConfigBuild } from './assets.js';
import { pairWithMaps } from './map-pairs.js';

export interface BuildReport {
  stats: Stats | MultiStats;
  /** What the stream is about to emit. */
  assets: readonly Asset[];
  /** How many files the build has. With `changedOnly` that may be more. */
  total?: number;
}

/** A finished build, which later builds can no longer change. */
export interface Build {
  /** Absent when the build failed and the config did not ask for its files all the same. */
  report?: BuildReport;
  error?: BuildError;
}

export interface CollectRules {
  piped: PipedFile[];
  sourcemaps: boolean;
  base?: string;
  quiet?: boolean;
  pipedContents?: boolean;
  watchLog?: WatchLog;
}

export function collectBuild(
  reported: Stats | MultiStats,
  parts: ConfigBuild[],
  { piped, sourcemaps, base, quiet, pipedContents = true, watchLog }: CollectRules,
): Build {
  // A watched array reports only the configs that ran again, but the others' errors still count.
  const all = parts.map((part) => part.stats);
  const stats = 'stats' in reported ? Object.assign(reported, { stats: all }) : reported;
  const adapter = adapterFor(all[0]?.compilation.compiler.webpack);
  try {
    const hasFiles = parts.every((part) => part.hasEmitted);
    // A build without files prints no summary, so its warnings go into the error.
    const failed =
      all.some((each) => each.hasErrors()) && compilationFailure(all, !hasFiles && !quiet, adapter, watchLog);
    const error = failed ? withHidden(failed, 'stats', stats) : undefined;
    if (!hasFiles) return { error };
    const paths = piped.map(({ path }) => path);
    const assets = hotManifestsLast(collectAssets(parts, paths, base));
    // A piped file's own map describes its piped contents.
    return {
      error,
      report: { stats, assets: sourcemaps ? pairWithMaps(assets, pipedContents ? piped : []) : assets },
    };
  } catch (thrown) {
    return { error: toFailure(thrown) };
  }
}

export function sortedByPath({ report, error }: Build): Build {
  const assets = hotManifestsLast(report?.assets.toSorted((a, b) => compareText(a.path, b.path)) ?? []);
  return { error, report: report && { ...report, assets } };
}

/** Replaces a build that was never emitted. Its hot updates stay, because each update builds on the one before. */
export function replaceUnsent(older: Build, { report, error }: Build): Build {
  const all = [...(older.report?.assets ?? []).filter(isHotUpdate), ...(report?.assets ?? [])];
  const assets = hotManifestsLast([...new Map(all.map((asset) => [asset.path, asset])).values()]);
  return { error, report: report && { ...report, assets } };
}
