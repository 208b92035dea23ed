// Collects the files of a finished build, from all its configs.
import type { Stats as FileStats } from 'node:fs';
import path from 'node:path';
import type { Stats } from 'webpack';
import type { PipedFile } from '../input/collect.js';
import { failure } from '../report/errors.js';
import { createStats, defaultFileMode, FILE_MODE } from '../support/file-stats.js';
import { assetPath, commonFolder, compareText, displayPath } from '../support/paths.js';
import { entriesByAsset, sourcesByEntry } from './entry-assets.js';
import type { OutputFileSystem } from './output-file-system.js';

export interface FileData {
  /** The entries that use the file. */
  entries: string[];
  /** The paths of those entries' piped files. */
  sources: string[];
  /** webpack's asset info. */
  info: Record<string, unknown>;
}

/** One file of a build, before it becomes a Vinyl. */
export interface Asset {
  path: string;
  base: string;
  /** The `output.path` of the config that made it. */
  outputPath: string;
  contents: Buffer;
  stat: FileStats;
  /** The target, when the asset is a symbolic link. */
  symlink?: string;
  /** @internal How webpack named the sources in its map. */
  mapOrigin: { context: string; namespace: string };
  /** @internal With `sourcemaps`: its map, parsed only if the asset is emitted, and the piped files' own maps. */
  map?: { json: Buffer; upstream: ReadonlyMap<string, PipedFile> };
  /** @internal For a file that a plugin wrote without declaring it: whether its compiler has been closed since. */
  writtenIn?: { isClosed: boolean };
  webpack: FileData;
}

/** The part of a finished build that comes from one config. */
export interface ConfigBuild {
  stats: Stats;
  output: OutputFileSystem;
  /** False when errors kept webpack from writing. */
  hasEmitted: boolean;
}

/** All files of a build, in webpack's order. */
export function collectAssets(
  parts: ConfigBuild[],
  piped: string[],
  baseOption: string | undefined,
): Asset[] {
  const outputPaths = parts.map(({ stats: { compilation } }) =>
    path.resolve(compilation.getPath(compilation.compiler.outputPath, {})),
  );
  const base = baseOption === undefined ? commonFolder(outputPaths) : path.resolve(baseOption);
  const byPath = new Map<string, { asset: Asset; part: ConfigBuild }>();

  // Each config after those that it depends on, whose files it may overwrite.
  const earlier = new Map(parts.map((part) => [part, partsBefore(part, parts)]));
  const inOrder = [...earlier].sort(([, a], [, b]) => a.size - b.size);
  for (const [part, before] of inOrder) {
    const outputPath = outputPaths[parts.indexOf(part)] as string;
    for (const asset of assetsOf(part, outputPath, base ?? outputPath, piped)) {
      const duplicate = byPath.get(asset.path);
      const kept = duplicate ? chooseOrMerge(duplicate.asset, asset, before.has(duplicate.part)) : asset;
      byPath.set(asset.path, { asset: kept, part });
    }
  }
  return [...byPath.values()].map(({ asset }) => asset);
}

function partsBefore(part: ConfigBuild, parts: ConfigBuild[]): Set<ConfigBuild> {
  const found = new Set([part]);
  for (const { stats } of found) {
    const { dependencies = [] } = stats.compilation.compiler.options;
    for (const other of parts) {
      if (dependencies.includes(other.stats.compilation.compiler.name ?? '')) found.add(other);
    }
  }
  found.delete(part);
  return found;
}

export function isHotUpdate(asset: Asset): boolean {
  return asset.webpack.info.hotModuleReplacement === true;
}

/** A hot update's manifest has to be written after the files that it lists. */
export function hotManifestsLast(assets: Asset[]): Asset[] {
  const rank = (asset: Asset): number => Number(isHotUpdate(asset) && /\.json(?:\.mjs)?$/.test(asset.path));
  return assets.sort((a, b) => rank(a) - rank(b));
}

function assetsOf(
  { stats: { compilation }, output }: ConfigBuild,
  outputPath: string,
  base: string,
  piped: string[],
): Asset[] {
  const files = new Map(output.take().map((file) => [file.path, file]));
  const users = entriesByAsset(
    compilation,
    (name) => files.get(assetPath(outputPath, name))?.contents.toString() ?? '',
  );
  const sources = sourcesByEntry(compilation, piped);
  const declared = new Map<string, FileData>();
  for (const { name, info } of compilation.getAssets()) {
    const entries = [...(users.get(name) ?? [])].sort(compareText);
    const data = { entries, sources: unique(entries.flatMap((entry) => sources.get(entry) ?? [])), info };
    const file = assetPath(outputPath, name);
    const duplicate = declared.get(file);
    declared.set(file, duplicate ? mergeData(duplicate, data) : data);
  }

  const { devtoolNamespace, uniqueName } = compilation.options.output;
  const mapOrigin = {
    context: compilation.compiler.context,
    namespace: devtoolNamespace ?? uniqueName ?? '',
  };
  const plainMode = defaultFileMode();
  const inOrder = [...new Set([...declared.keys(), ...files.keys()])].flatMap(
    (file) => files.get(file) ?? [],
  );
  return inOrder.map(({ path: file, contents, mode, mtimeMs, symlink, isHotUpdate, writtenIn }) => ({
    path: file,
    base,
    outputPath,
    mapOrigin,
    writtenIn,
    contents,
    stat: createStats(mode === FILE_MODE ? plainMode : mode, contents.length, mtimeMs),
    ...(symlink !== undefined && { symlink }),
    webpack: declared.get(file) ?? {
      entries: [],
      sources: [],
      info: isHotUpdate ? { hotModuleReplacement: true } : {},
    },
  }));
}

/** For two configs that write the same path. */
function chooseOrMerge(first: Asset, second: Asset, mayOverwrite: boolean): Asset {
  if (first.contents.equals(second.contents)) {
    return { ...first, webpack: mergeData(first.webpack, second.webpack) };
  }
  if (mayOverwrite) return second;

  const fix = first.webpack.info.pipeManifest
    ? "a name, with manifest: '[name].manifest.json'"
    : 'its own file names';
  throw failure(
    `Two configs write different contents to ${displayPath(first.path)}. Give each config its own output.path, or ${fix}. ` +
      'If one config should overwrite the file of the other, list the other in its `dependencies`.',
  );
}

function mergeData(first: FileData, second: FileData): FileData {
  return {
    entries: unique([...first.entries, ...second.entries]).sort(compareText),
    sources: unique([...first.sources, ...second.sources]),
    info: first.info,
  };
}

function unique(items: string[]): string[] {
  return [...new Set(items)];
}
