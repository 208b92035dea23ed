// Turns an asset's map into a `file.sourceMap`, whose paths start at `base` and lead to the original sources.
import path from 'node:path';
import type { PipedFile } from '../input/collect.js';
import { toFailure } from '../report/errors.js';
import { displayPath, toSlashes } from '../support/paths.js';
import type { Asset } from './assets.js';
import { composeMaps, type SourceMap, type Upstream } from './compose-maps.js';

export function toGulpMap(asset: Asset, { json, upstream: piped }: NonNullable<Asset['map']>): SourceMap {
  const { sources, names = [], ...others } = parse(json, asset.path);
  const fromBase = (file: string): string => toSlashes(path.relative(asset.base, file));
  const paths = sources.map((source) => sourcePath(source, asset.mapOrigin));
  const map: SourceMap = {
    ...others,
    version: 3,
    file: fromBase(asset.path),
    sources: paths.map((source) => (path.isAbsolute(source) ? fromBase(source) : source)),
    names,
  };
  const upstream = paths.map((source) =>
    upstreamOf(piped.get(source.replace(/\?[\da-f]{4}$/, '')), fromBase),
  );
  return upstream.some(Boolean) ? composeMaps(map, asset.contents.toString(), upstream) : map;
}

/** What a later plugin assigns to `file.sourceMap`. */
type GivenMap = (Partial<SourceMap> & { preExistingComment?: string }) | undefined;

const MAP_NOT_FOUND =
  "gulp-sourcemaps cannot load webpack's source map, because that map is not on the disk. The maps that it writes will not " +
  "lead to your sources. Take gulp-sourcemaps out of the task, or use require('gulp-webpack-pipe') without sourcemaps: false.";

/**
 * After us, gulp-sourcemaps' init() looks for a file's map on the disk, where it finds none or an old one, and says nothing.
 * So when it starts a map for code that is still webpack's, the file gets webpack's map instead. With `warnInstead`, it
 * keeps the wrong map.
 */
export function withMapOnDemand<File extends { contents: Buffer }>(
  file: File,
  asset: Asset,
  mapFile?: Asset,
  warnInstead?: (text: string) => void,
): File {
  if (!mapFile || 'sourceMap' in file) return file;

  const chooseMap = (given: GivenMap): GivenMap => {
    const isFromInit = given?.mappings === '' || given?.preExistingComment !== undefined;
    if (!isFromInit) return given;

    // init() takes the sourceMappingURL comment off the end of the file.
    const isStillWebpacksCode = String(asset.contents).startsWith(String(file.contents).trimEnd());
    if (!isStillWebpacksCode) return given;
    if (!warnInstead) return toGulpMap(asset, { json: mapFile.contents, upstream: new Map() });

    warnInstead(MAP_NOT_FOUND);
    return given;
  };
  const set = (given: GivenMap): void => {
    Object.defineProperty(file, 'sourceMap', { value: chooseMap(given), writable: true, enumerable: true });
  };
  return Object.defineProperty(file, 'sourceMap', { set, configurable: true });
}

function parse(json: Buffer, file: string): Partial<SourceMap> & Pick<SourceMap, 'sources' | 'mappings'> {
  try {
    const map = JSON.parse(json.toString()) as SourceMap;
    if (!Array.isArray(map.sources)) throw new Error('it lists no sources');
    return map;
  } catch (error) {
    throw toFailure(
      error,
      `The source map of ${displayPath(file)} is broken (set sourcemaps: false to pass it on)`,
    );
  }
}

/** An absolute path for a file, and a plain name for anything else, such as webpack's runtime. */
function sourcePath(source: string | null, { context, namespace }: Asset['mapOrigin']): string {
  const name = (source ?? '').replace(`webpack://${namespace}/`, 'webpack:///');
  if (!name.startsWith('webpack:///')) return name;
  const request = name.slice('webpack:///'.length).replaceAll('\0', '');
  return /^\.\.?\//.test(request) ? path.resolve(context, request) : request;
}

function upstreamOf(piped: PipedFile | undefined, fromBase: (file: string) => string): Upstream | undefined {
  const given = piped?.file.sourceMap as SourceMap | string | undefined;
  const map = typeof given === 'string' ? (JSON.parse(given) as SourceMap) : given;
  // gulp.src starts each file with an empty map.
  if (!piped || !map?.mappings) return undefined;
  const { file, contents } = piped;
  const sources = map.sources.map((source) =>
    source.includes('://') ? source : fromBase(path.resolve(file.cwd, file.base, source)),
  );
  return { map: { ...map, sources }, text: String(contents ?? (file.isBuffer() ? file.contents : '')) };
}
