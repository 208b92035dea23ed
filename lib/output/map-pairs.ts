// Pairs each script and stylesheet with its source map.
import path from 'node:path';
import type { PipedFile } from '../input/collect.js';
import { assetPath, realPath, withoutQuery } from '../support/paths.js';
import type { Asset } from './assets.js';

const MARK = '# sourceMappingURL=';
const INLINE_MAP = /^data:[^,]*;base64,/;
const SCRIPT_OR_STYLESHEET = /\.(?:[cm]?js|css)$/i;

/** Moves each script's and stylesheet's map into its asset, unparsed, and takes out the map file and the comment. */
export function pairWithMaps(assets: Asset[], piped: readonly PipedFile[]): Asset[] {
  const upstream = new Map(
    piped.flatMap((each) => [each.path, realPath(each.path)].map((file) => [file, each] as const)),
  );
  const byPath = new Map(assets.map((asset) => [asset.path, asset]));
  const used = new Set<Asset>();

  const paired = assets.map((asset): Asset => {
    if (!SCRIPT_OR_STYLESHEET.test(asset.path)) return asset;
    const comment = findComment(asset.contents);
    const map = findMap(asset, comment?.url, byPath);
    if (!map) return asset;

    if (map.file) used.add(map.file);
    const contents = asset.contents.subarray(0, comment?.start);
    return { ...asset, map: { json: map.json, upstream }, contents };
  });
  return paired.filter((asset) => !used.has(asset));
}

/** `url` is from the asset's comment. An inline map has no `file`. */
function findMap(
  asset: Asset,
  url: string | undefined,
  byPath: Map<string, Asset>,
): { json: Buffer; file?: Asset } | undefined {
  if (url && INLINE_MAP.test(url)) return { json: Buffer.from(url.replace(INLINE_MAP, ''), 'base64') };

  const candidates = mapPaths(asset, url).map((each) => byPath.get(each));
  const file = candidates.find(Boolean);
  return file && { json: file.contents, file };
}

/** The comment that ends a file. One in the middle is part of a string, or of some other file's text. */
function findComment(contents: Buffer): { start: number; url: string } | undefined {
  const start = contents.lastIndexOf(MARK) - 2;
  if (start < 0) return undefined;
  const match =
    /^(?:\/\/# sourceMappingURL=([^\r\n"'`]+?)|\/\*# sourceMappingURL=([^\r\n]+?) ?\*\/)\s*$/.exec(
      contents.toString('utf8', start),
    );
  const url = match?.[1] ?? match?.[2];
  return url === undefined ? undefined : { start: contents[start - 1] === 0x0a ? start - 1 : start, url };
}

function mapPaths({ path: file, outputPath, webpack }: Asset, url: string | undefined): string[] {
  const { sourceMap } = (webpack.info.related ?? {}) as { sourceMap?: string | string[] };
  return [
    ...[sourceMap ?? []].flat().map((name) => assetPath(outputPath, name)),
    ...(url ? [path.join(path.dirname(file), withoutQuery(url))] : []),
    `${file}.map`,
  ];
}
