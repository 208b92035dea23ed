import type { MultiStats, Stats } from 'webpack';
import type { PipedFile } from '../input/collect.js';
import { type BuildError, toFailure, withHidden } from '../report/errors.js';
import { compilationFailure } from '../report/problems.js';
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
  /** Deliver in webpack's order, and not by path. */
  keepsOrder?: boolean;
}

export function collectBuild(
  reported: Stats | MultiStats,
  parts: ConfigBuild[],
  { piped, sourcemaps, base, quiet, pipedContents = true, keepsOrder }: CollectRules,
): Build {
  // A watched array reports only the configs that ran again, but the others' errors still count.
  const all = parts.map((part) => part.stats);
  const stats = 'stats' in reported ? Object.assign(reported, { stats: all }) : reported;
  try {
    const hasFiles = parts.every((part) => part.hasEmitted);
    // With no files there is no summary, which would show the warnings.
    const failed = all.some((each) => each.hasErrors()) && compilationFailure(all, !hasFiles && !quiet);
    const error = failed ? withHidden(failed, 'stats', stats) : undefined;
    if (!hasFiles) return { error };
    const paths = piped.map(({ path }) => path);
    const found = collectAssets(parts, paths, base);
    const assets = hotManifestsLast(keepsOrder ? found : found.sort((a, b) => compareText(a.path, b.path)));
    // A piped file's own map describes its piped contents.
    return {
      error,
      report: { stats, assets: sourcemaps ? pairWithMaps(assets, pipedContents ? piped : []) : assets },
    };
  } catch (thrown) {
    return { error: toFailure(thrown) };
  }
}

/** Replaces a build that was never delivered. Its hot updates stay, as each one builds on the last. */
export function replaceUnsent(older: Build, { report, error }: Build): Build {
  const all = [...(older.report?.assets ?? []).filter(isHotUpdate), ...(report?.assets ?? [])];
  const assets = hotManifestsLast([...new Map(all.map((asset) => [asset.path, asset])).values()]);
  return { error, report: report && { ...report, assets } };
}
