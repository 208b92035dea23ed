import type { MultiStats, Stats } from 'webpack';
import type { PipedFile } from '../input/collect.js';
import { type BuildError, withHidden } from '../report/errors.js';
import { compilationFailure } from '../report/problems.js';
import { type Asset, collectAssets, inDeliveryOrder, isHotUpdate, type Part } from './assets.js';
import { pairWithMaps } from './map-pairs.js';

export interface BuildReport {
  stats: Stats | MultiStats;
  /** What the stream is about to emit. */
  assets: readonly Asset[];
}

export interface Compiled {
  stats: Stats | MultiStats;
  parts: Part[];
}

/** A finished build, which later builds can no longer change. */
export interface Build {
  stats: Stats | MultiStats;
  /** Absent when the build failed and the config did not ask for its files all the same. */
  assets?: Asset[];
  error?: BuildError;
}

export function harvest(
  { stats, parts }: Compiled,
  { piped, sourcemaps, base }: { piped: PipedFile[]; sourcemaps: boolean; base?: string },
): Build {
  const failed = parts.map((part) => part.stats).filter((each) => each.hasErrors());
  const error = failed.length > 0 ? withHidden(compilationFailure(failed), 'stats', stats) : undefined;
  if (!parts.every((part) => part.hasEmitted)) return { stats, error };
  const assets = collectAssets(
    parts,
    piped.map(({ path }) => path),
    base,
  );
  return { stats, error, assets: sourcemaps ? pairWithMaps(assets, piped) : assets };
}

/** Replaces a build that was never delivered. Its hot updates stay, as each one builds on the last. */
export function supersede(older: Build, newer: Build): Build {
  const assets = [...(older.assets ?? []).filter(isHotUpdate), ...(newer.assets ?? [])];
  return {
    ...newer,
    assets: inDeliveryOrder([...new Map(assets.map((asset) => [asset.path, asset])).values()]),
  };
}
